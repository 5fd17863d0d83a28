#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Sits in front of every block. That of a mapped block has a small page to itself, so that
 * allocating does not wait for a huge one to be cleared. */
union header {
    struct {
        struct memory *memory;
        size_t bytes; /* with the header if not mapped, and else a multiple of HUGE_PAGE */
    };
    char padding[CACHE_LINE];
};

static bool is_mapped(size_t bytes) {
    return bytes >= HUGE_PAGE;
}

static void *out_of_memory(struct job *job) {
    job_fail(job, QUARRY_LIMIT, "error: out of memory: the system gives no more than %zu MiB",
             job->memory->used >> 20);
    return NULL;
}

static bool fail_at_limit(struct job *job) {
    return job_fail(job, QUARRY_LIMIT,
                    job->memory->is_limit_default
                        ? "error: out of memory: the %.1f MiB that were available are used up"
                        : "error: the memory limit of %.1f MiB was reached (--max-memory)",
                    (double)job->memory->limit / (1 << 20));
}

static size_t net_size(size_t bytes) {
    return is_mapped(bytes) ? bytes : bytes - sizeof(union header);
}

/* Returns 0 if the size overflows. */
static size_t gross_size(size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        return 0;
    size_t with_header = bytes + sizeof(union header);
    return is_mapped(with_header) ? (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE : with_header;
}

static bool charge(struct job *job, size_t bytes) {
    struct memory *memory = job->memory;
    if (memory->fail_countdown > 0 && --memory->fail_countdown == 0)
        return out_of_memory(job);
    size_t used = atomic_fetch_add(&memory->used, bytes) + bytes;
    if (memory->limit && used > memory->limit) {
        memory->used -= bytes;
        return fail_at_limit(job);
    }
    size_t peak = memory->peak;
    while (used > peak && !atomic_compare_exchange_weak(&memory->peak, &peak, used)) {
    }
    return true;
}

static void unmap_header(union header *header, size_t bytes_after) {
    size_t page = (size_t)getpagesize();
    munmap((char *)(header + 1) - page, page + bytes_after);
}

/* Maps a small page, and after it `bytes` that start at a huge one. */
static union header *map(size_t bytes) {
    char *start =
        mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    size_t page = (size_t)getpagesize(), before = HUGE_PAGE - (uintptr_t)start % HUGE_PAGE;
    if (before > page)
        munmap(start, before - page);
    if (before < HUGE_PAGE)
        munmap(start + before + bytes, HUGE_PAGE - before);
    return (union header *)(start + before) - 1;
}

static void *finish(struct job *job, union header *header, size_t bytes) {
    struct memory *memory = job->memory;
    header->memory = memory;
    header->bytes = bytes;
    if (is_mapped(bytes)) {
        madvise(header + 1, bytes, MADV_HUGEPAGE);
        if (memory->place)
            memory->place(memory->place_context, header + 1, bytes);
    }
    return header + 1;
}

static void *allocate(struct job *job, size_t bytes, bool zeroed) {
    if (bytes == 0) {
        job_fail(job, QUARRY_LIMIT, "error: out of memory: no machine has enough for this");
        return NULL;
    }
    if (!charge(job, bytes))
        return NULL;
    union header *header = is_mapped(bytes) ? map(bytes)
                           : zeroed         ? calloc(1, bytes)
                                            : malloc(bytes);
    if (!header) {
        job->memory->used -= bytes;
        return out_of_memory(job);
    }
    return finish(job, header, bytes);
}

void *memory_allocate(struct job *job, size_t count, size_t size) {
    return allocate(job, gross_size(count, size), false);
}

void *memory_allocate_zeroed(struct job *job, size_t count, size_t size) {
    return allocate(job, gross_size(count, size), true);
}

/* Moves pages instead of copying them. */
static void *remap(struct job *job, union header *header, size_t bytes) {
    size_t growth = bytes - header->bytes;
    if (!charge(job, growth))
        return NULL;
    union header *moved = map(bytes);
    if (moved && mremap(header + 1, header->bytes, bytes, MREMAP_MAYMOVE | MREMAP_FIXED,
                        moved + 1) != MAP_FAILED) {
        unmap_header(header, 0);
        return finish(job, moved, bytes);
    }
    /* A failed move may have unmapped its target, which another thread may have by now. */
    if (moved)
        unmap_header(moved, 0);
    job->memory->used -= growth;
    return out_of_memory(job);
}

static void *trim(union header *header, size_t bytes) {
    munmap((char *)(header + 1) + bytes, header->bytes - bytes);
    header->memory->used -= header->bytes - bytes;
    header->bytes = bytes;
    return header + 1;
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

void *memory_resize(struct job *job, void *block, size_t count, size_t size) {
    if (!block)
        return memory_allocate(job, count, size);
    union header *header = (union header *)block - 1;
    size_t bytes = gross_size(count, size);
    if (bytes == header->bytes)
        return block;
    if (is_mapped(bytes) && bytes < header->bytes)
        return trim(header, bytes);
    if (CAN_REMAP && is_mapped(header->bytes) && bytes > header->bytes)
        return remap(job, header, bytes);
    void *moved = allocate(job, bytes, false);
    if (moved) {
        memcpy(moved, block, net_size(bytes < header->bytes ? bytes : header->bytes));
        memory_free(block);
    }
    return moved;
}

void memory_prepare_ahead(const void *block, size_t begin, size_t end) {
    const union header *header = (const union header *)block - 1;
    size_t page = end / HUGE_PAGE;
    if (page != begin / HUGE_PAGE && (page + 2) * HUGE_PAGE <= header->bytes)
        madvise((char *)block + (page + 1) * HUGE_PAGE, HUGE_PAGE, MADV_POPULATE_WRITE);
}

void memory_free(void *block) {
    if (!block)
        return;
    union header *header = (union header *)block - 1;
    header->memory->used -= header->bytes;
    if (is_mapped(header->bytes))
        unmap_header(header, header->bytes);
    else
        free(header);
}
