#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/sizes.h"

/* Older C libraries lack the name. Linux before 5.14 refuses the advice, which costs only time. */
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

/* Sits in front of every block. */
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

static union header *header_of(void *block) {
    return block ? (union header *)block - 1 : NULL;
}

/* Completes a block for which `charged` bytes were charged, or takes those back if it is NULL. */
static void *finish(struct job *job, union header *header, size_t bytes, size_t charged) {
    struct memory *memory = job->memory;
    if (!header) {
        memory->used -= charged;
        return out_of_memory(job);
    }
    header->memory = memory;
    header->bytes = bytes;
    if (is_mapped(bytes) && memory->place) {
        struct extent all = pages_extent(header + 1, bytes);
        memory->place(memory->place_context, all.start, all.bytes);
    }
    return header + 1;
}

enum purpose { FOR_ANYTHING, FOR_ZEROS, FOR_GROWING };

static void *allocate(struct job *job, size_t bytes, enum purpose purpose) {
    if (bytes == 0) {
        job_fail(job, QUARRY_LIMIT, "error: out of memory: no machine has enough for this");
        return NULL;
    }
    if (!charge(job, bytes))
        return NULL;
    union header *header = is_mapped(bytes) ? header_of(pages_map(bytes, purpose == FOR_GROWING))
                           : purpose == FOR_ZEROS ? calloc(1, bytes)
                                                  : malloc(bytes);
    return finish(job, header, bytes, bytes);
}

void *memory_allocate(struct job *job, size_t count, size_t size) {
    return allocate(job, gross_size(count, size), FOR_ANYTHING);
}

void *memory_allocate_zeroed(struct job *job, size_t count, size_t size) {
    return allocate(job, gross_size(count, size), FOR_ZEROS);
}

/* The block stays mapped, or stays on the heap. */
static void *grow(struct job *job, union header *header, size_t bytes) {
    size_t growth = bytes - header->bytes;
    if (!charge(job, growth))
        return NULL;
    header = is_mapped(bytes) ? header_of(pages_grow(header + 1, header->bytes, bytes))
                              : realloc(header, bytes);
    return finish(job, header, bytes, growth);
}

static void *trim(union header *header, size_t bytes) {
    pages_trim(header + 1, header->bytes, bytes);
    header->memory->used -= header->bytes - bytes;
    header->bytes = bytes;
    return header + 1;
}

void *memory_resize(struct job *job, void *block, size_t count, size_t size) {
    size_t bytes = gross_size(count, size);
    if (!block)
        return allocate(job, bytes, FOR_GROWING);
    union header *header = header_of(block);
    if (bytes == header->bytes)
        return block;
    if (is_mapped(bytes) && bytes < header->bytes)
        return trim(header, bytes);
    if (is_mapped(bytes) == is_mapped(header->bytes) && bytes > header->bytes)
        return grow(job, header, bytes);
    void *moved = allocate(job, bytes, FOR_GROWING);
    if (moved) {
        memcpy(moved, block, net_size(smaller(bytes, header->bytes)));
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
        pages_unmap(block, header->bytes);
    else
        free(header);
}
