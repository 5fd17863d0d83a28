#include "base/pages.h"

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Moving pages stops every thread, so a block that grows looks for a gap this many times its size.
 * It does not hold on to the gap, which Linux fills from the far end. */
enum { ROOM_TO_GROW = 32 };

static char *map_in_gap(size_t bytes, size_t gap) {
    char *start = mmap(NULL, gap + HUGE_PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    size_t page = (size_t)getpagesize(), before = HUGE_PAGE - (uintptr_t)start % HUGE_PAGE;
    size_t after = gap + HUGE_PAGE - before - bytes;
    char *block = start + before;
    if (before > page)
        munmap(start, before - page);
    if (after)
        munmap(block + bytes, after);
    if (mprotect(block - page, page + bytes, PROT_READ | PROT_WRITE) != 0) {
        pages_unmap(block, bytes);
        return NULL;
    }
    madvise(block, bytes, MADV_HUGEPAGE);
    return block;
}

/* Under `ulimit -v`, even a brief search could make another thread's mapping fail. */
static bool has_addresses_to_spare(size_t bytes) {
    struct rlimit limit;
    return bytes < SIZE_MAX / 2 / ROOM_TO_GROW && getrlimit(RLIMIT_AS, &limit) == 0 &&
           limit.rlim_cur == RLIM_INFINITY;
}

void *pages_map(size_t bytes, bool may_grow) {
    char *block =
        may_grow && has_addresses_to_spare(bytes) ? map_in_gap(bytes, ROOM_TO_GROW * bytes) : NULL;
    return block ? block : map_in_gap(bytes, bytes);
}

/* ThreadSanitizer does not follow mremap, and would blame the addresses' previous owner. */
#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define CAN_REMAP false
#endif
#endif
#ifndef CAN_REMAP
#define CAN_REMAP true
#endif

void *pages_grow(void *block, size_t bytes, size_t new_bytes) {
    if (CAN_REMAP && mremap(block, bytes, new_bytes, 0) != MAP_FAILED)
        return block;
    void *moved = pages_map(new_bytes, true);
    if (!moved)
        return NULL;
    if (!CAN_REMAP) {
        memcpy(moved, block, bytes);
        pages_unmap(block, bytes);
        return moved;
    }
    bool has_moved =
        mremap(block, bytes, new_bytes, MREMAP_MAYMOVE | MREMAP_FIXED, moved) != MAP_FAILED;
    /* A failed move may have unmapped its target, and another thread may own that by now. */
    pages_unmap(has_moved ? block : moved, 0);
    return has_moved ? moved : NULL;
}

void pages_trim(void *block, size_t bytes, size_t new_bytes) {
    munmap((char *)block + new_bytes, bytes - new_bytes);
}

void pages_unmap(void *block, size_t bytes) {
    size_t page = (size_t)getpagesize();
    munmap((char *)block - page, page + bytes);
}
