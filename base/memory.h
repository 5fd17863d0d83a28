/* The one allocation layer: overflow-checked, counted against a limit, and able to fail on demand.
 * Large blocks are mapped, as whole huge pages, and go back to the system when freed.
 * On failure these functions fail the job and return NULL; they never throw.
 * Threads: any. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stddef.h>

#include "base/job.h"
#include "base/pages.h"

enum { CACHE_LINE = 64 };

struct memory {
    size_t limit;          /* 0 for none */
    bool is_limit_default; /* it is what was available, and nobody asked for it */
    _Atomic size_t used;
    _Atomic size_t peak;
    _Atomic int64_t fail_countdown; /* if positive, the allocation that brings it to 0 fails */

    /* Spreads a freshly mapped block over the NUMA nodes. May be NULL. */
    void (*place)(void *context, void *address, size_t bytes);
    void *place_context;
};

void *memory_allocate(struct job *job, size_t count, size_t size);
void *memory_allocate_zeroed(struct job *job, size_t count, size_t size);

/* Keeps the contents. New bytes are zero if the block had at least HUGE_PAGE and has never shrunk,
 * and else undefined. On failure `block` stays valid. */
void *memory_resize(struct job *job, void *block, size_t count, size_t size);

/* Many threads append to `block`, and this one has just taken the bytes from `begin` to `end`. If
 * that enters a huge page, it readies the next. Otherwise all would fault on it at once, and each
 * clear it. */
void memory_prepare_ahead(const void *block, size_t begin, size_t end);

void memory_free(void *block);

#endif
