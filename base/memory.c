#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

/* Sits in front of every block. Its size keeps a mapped block aligned to a cache line. */
union header {
    struct {
        struct memory *memory;
        size_t bytes; /* with the header; a multiple of HUGE_PAGE if mapped */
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

/* Returns 0 if the size overflows. */
static size_t gross_size(size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        return 0;
    bytes += sizeof(union header);
    return is_mapped(bytes) ? (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE : bytes;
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

static void *advise(const struct memory *memory, void *address, size_t bytes) {
    if (address == MAP_FAILED)
        return NULL;
    madvise(address, bytes, MADV_HUGEPAGE);
    if (memory->place)
        memory->place(memory->place_context, address, bytes);
    return address;
}

static void *allocate(struct job *job, size_t bytes, bool zeroed) {
    if (bytes == 0) {
        job_fail(job, QUARRY_LIMIT, "error: out of memory: no machine has enough for this");
        return NULL;
    }
    if (!charge(job, bytes))
        return NULL;
    union header *header = NULL;
    if (is_mapped(bytes)) {
        void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        header = advise(job->memory, pages, bytes);
    } else {
        header = zeroed ? calloc(1, bytes) : malloc(bytes);
    }
    if (!header) {
        job->memory->used -= bytes;
        return out_of_memory(job);
    }
    header->memory = job->memory;
    header->bytes = bytes;
    return header + 1;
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
    header = advise(job->memory, mremap(header, header->bytes, bytes, MREMAP_MAYMOVE), bytes);
    if (!header) {
        job->memory->used -= growth;
        return out_of_memory(job);
    }
    header->bytes = bytes;
    return header + 1;
}

static void *trim(union header *header, size_t bytes) {
    munmap((char *)header + bytes, header->bytes - bytes);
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
        memcpy(moved, block, (bytes < header->bytes ? bytes : header->bytes) - sizeof *header);
        memory_free(block);
    }
    return moved;
}

void memory_prepare_ahead(const void *block, size_t begin, size_t end) {
    const union header *header = (const union header *)block - 1;
    size_t page = (sizeof *header + end) / HUGE_PAGE;
    if (page != (sizeof *header + begin) / HUGE_PAGE && (page + 2) * HUGE_PAGE <= header->bytes)
        madvise((char *)header + (page + 1) * HUGE_PAGE, HUGE_PAGE, MADV_POPULATE_WRITE);
}

void memory_free(void *block) {
    if (!block)
        return;
    union header *header = (union header *)block - 1;
    header->memory->used -= header->bytes;
    if (is_mapped(header->bytes))
        munmap(header, header->bytes);
    else
        free(header);
}
