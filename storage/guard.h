/* Verifies the blocks of a mapped snapshot when they are first read.
 *
 * Invariant: a verified block has its checksum, and no number in it leads out of an array or round
 * a cycle. So the engine is safe even on a file that was made to deceive.
 * Threads: any. The blocks never change, so their flags need no ordering. */
#ifndef STORAGE_GUARD_H
#define STORAGE_GUARD_H

#include "base/job.h"

enum { GUARD_BLOCK = 1024 };

enum guarded_content {
    CONTENT_BYTES,   /* its readers check what they take */
    CONTENT_NUMBERS, /* of 32 bits, from `lowest` to `highest` */
    CONTENT_SLOTS,   /* of 64 bits, whose low half is at most `highest` */
    CONTENT_CHAINS   /* a link for each row, to an earlier row or to none */
};

/* It starts a block. The checksums of its blocks follow it, at guard_checksums_at. */
struct guarded_array {
    size_t offset, bytes;
    enum guarded_content content;
    uint32_t lowest, highest;
};

struct guard {
    const char *name, *file;
    uint64_t salt;
    _Atomic uint64_t *verified; /* a bit for each block of the file */

    const struct guarded_array *arrays; /* ascending, and apart */
    const size_t *offsets;              /* of the arrays */
    size_t array_count;
};

static inline size_t guard_block_count(size_t bytes) {
    return (bytes + GUARD_BLOCK - 1) / GUARD_BLOCK;
}

/* Where the checksums of an array of this size start and end, counted from the array's start. */
static inline size_t guard_checksums_at(size_t bytes) {
    return (bytes + sizeof(uint64_t) - 1) / sizeof(uint64_t) * sizeof(uint64_t);
}

static inline size_t guard_extent(size_t bytes) {
    return guard_checksums_at(bytes) + guard_block_count(bytes) * sizeof(uint64_t);
}

/* Computes the checksums of the blocks in `bytes`, which belong at `offset` of the file. */
void guard_checksums(uint64_t salt, size_t offset, const char *bytes, size_t length,
                     uint64_t *checksums);

/* Fails the job, saying what is wrong with the file. Returns false. */
bool guard_reject(const struct guard *guard, struct job *job, const char *cause, size_t offset);

/* Whether these bytes of one array may be read. If not, it fails the job with the cause. */
bool guard_verify(const struct guard *guard, struct job *job, const void *bytes, size_t length);

static inline bool guard_has_verified(const struct guard *guard, size_t block) {
    uint64_t flags = atomic_load_explicit(&guard->verified[block / 64], memory_order_relaxed);
    return flags >> (block % 64) & 1;
}

/* guard_verify with the common cases inline. Memory that no snapshot backs has a NULL guard. */
static inline bool guard_allows(const struct guard *guard, struct job *job, const void *bytes,
                                size_t length) {
    if (!guard)
        return true;
    size_t offset = (size_t)((const char *)bytes - guard->file);
    return (offset % GUARD_BLOCK + length <= GUARD_BLOCK &&
            guard_has_verified(guard, offset / GUARD_BLOCK)) ||
           guard_verify(guard, job, bytes, length);
}

#endif
