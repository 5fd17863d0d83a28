#include "base/pages.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Moving pages stops every thread, so a block that grows looks for a gap this many times its size.
 * It does not hold on to the gap, which Linux fills from the far end. */
enum { ROOM_TO_GROW = 32 };

struct extent pages_extent(void *block, size_t bytes) {
    size_t page = (size_t)getpagesize();
    return (struct extent){(char *)block - page, page + bytes};
}

/* Takes the addresses for a block, at the start of a gap. They cannot be used yet. */
static char *reserve(size_t bytes, size_t gap) {
    char *start = mmap(NULL, gap + HUGE_PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    char *block = start + HUGE_PAGE - (uintptr_t)start % HUGE_PAGE, *end = start + gap + HUGE_PAGE;
    char *first = pages_extent(block, bytes).start;
    if (first > start)
        munmap(start, (size_t)(first - start));
    if (end > block + bytes)
        munmap(block + bytes, (size_t)(end - block) - bytes);
    return block;
}

/* Under `ulimit -v`, even a brief search could make another thread's mapping fail. */
static char *reserve_to_grow(size_t bytes) {
    struct rlimit limit;
    bool may_search = bytes < SIZE_MAX / 2 / ROOM_TO_GROW && getrlimit(RLIMIT_AS, &limit) == 0 &&
                      limit.rlim_cur == RLIM_INFINITY;
    return may_search ? reserve(bytes, ROOM_TO_GROW * bytes) : NULL;
}

void *pages_map(size_t bytes, bool may_grow) {
    char *block = may_grow ? reserve_to_grow(bytes) : NULL;
    if (!block && !(block = reserve(bytes, bytes)))
        return NULL;
    struct extent all = pages_extent(block, bytes);
    if (mprotect(all.start, all.bytes, PROT_READ | PROT_WRITE) != 0) {
        pages_unmap(block, bytes);
        return NULL;
    }
    madvise(all.start, all.bytes, MADV_HUGEPAGE);
    return block;
}

/* No way needs more memory than the growth, so a block can come close to any limit. */
static char *remap(struct extent old, size_t new_bytes) {
    size_t page = (size_t)getpagesize(), length = page + new_bytes;
    char *start = mremap(old.start, old.bytes, length, 0);
    char *target = start == MAP_FAILED ? reserve_to_grow(new_bytes) : NULL;
    /* If this fails, the target may be another thread's by now. Leaving it costs only addresses. */
    if (target)
        start = mremap(old.start, old.bytes, length, MREMAP_MAYMOVE | MREMAP_FIXED, target - page);
    if (start == MAP_FAILED)
        start = mremap(old.start, old.bytes, length, MREMAP_MAYMOVE);
    return start == MAP_FAILED ? NULL : start + page;
}

void *pages_grow(void *block, size_t bytes, size_t new_bytes) {
    void *grown = PAGES_CAN_MOVE ? remap(pages_extent(block, bytes), new_bytes) : NULL;
    if (grown || (PAGES_CAN_MOVE && errno == ENOMEM))
        return grown;
    grown = pages_map(new_bytes, true);
    if (grown) {
        memcpy(grown, block, bytes);
        pages_unmap(block, bytes);
    }
    return grown;
}

void pages_trim(void *block, size_t bytes, size_t new_bytes) {
    munmap((char *)block + new_bytes, bytes - new_bytes);
}

void pages_unmap(void *block, size_t bytes) {
    struct extent all = pages_extent(block, bytes);
    munmap(all.start, all.bytes);
}
