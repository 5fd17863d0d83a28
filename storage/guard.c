#include "storage/guard.h"

#include "base/hash.h"
#include "base/search.h"

enum { BLOCKS_BETWEEN_POLLS = 1 << 12 };

/* The seed ties a block to its file and its place, so a stray copy of a good block fails too. */
void guard_checksums(uint64_t salt, size_t offset, const char *bytes, size_t length,
                     uint64_t *checksums) {
    for (size_t at = 0; at < length; at += GUARD_BLOCK) {
        size_t size = length - at < GUARD_BLOCK ? length - at : GUARD_BLOCK;
        *checksums++ = hash_bytes(bytes + at, size) ^ hash_step(salt, offset + at);
    }
}

bool guard_reject(const struct guard *guard, struct job *job, const char *cause, size_t offset) {
    return job_fail(job, QUARRY_INPUT,
                    "%s:1:1: error: this snapshot is damaged: %s at byte %zu; copy it again, or "
                    "make it anew with `quarry load`",
                    guard->name, cause, offset);
}

/* The loops have no early exit, so that they are vectorised. */
static bool is_in_bounds(const struct guarded_array *array, const void *block, size_t start,
                         size_t length) {
    const uint32_t *numbers = block;
    const uint64_t *slots = block;
    uint32_t faults = 0, lowest = array->lowest, highest = array->highest;
    uint32_t count = (uint32_t)(length / sizeof *numbers);
    uint32_t first_row = (uint32_t)(start / sizeof *numbers);
    switch (array->content) {
    case CONTENT_NUMBERS:
        for (uint32_t i = 0; i < count; i++)
            faults |= (numbers[i] < lowest) | (numbers[i] > highest);
        break;
    case CONTENT_SLOTS:
        for (uint32_t i = 0; i < count / 2; i++)
            faults |= (uint32_t)slots[i] > highest;
        break;
    case CONTENT_CHAINS:
        for (uint32_t i = 0; i < count; i++)
            faults |= numbers[i] > first_row + i;
        break;
    case CONTENT_BYTES:
        break;
    }
    return faults == 0;
}

static bool verify_block(const struct guard *guard, struct job *job, size_t block) {
    size_t offset = block * GUARD_BLOCK;
    const struct guarded_array *array =
        &guard->arrays[last_at_most(guard->offsets, guard->array_count, offset)];
    size_t start = offset - array->offset, left = array->bytes - start;
    size_t length = left < GUARD_BLOCK ? left : GUARD_BLOCK;
    const uint64_t *checksums =
        (const void *)(guard->file + array->offset + guard_checksums_at(array->bytes));
    uint64_t checksum = 0;
    guard_checksums(guard->salt, offset, guard->file + offset, length, &checksum);
    if (checksum != checksums[start / GUARD_BLOCK])
        return guard_reject(guard, job, "wrong checksum for the block", offset);
    if (!is_in_bounds(array, guard->file + offset, start, length))
        return guard_reject(guard, job, "a number out of range in the block", offset);
    atomic_fetch_or_explicit(&guard->verified[block / 64], (uint64_t)1 << (block % 64),
                             memory_order_relaxed);
    return block % BLOCKS_BETWEEN_POLLS != 0 || job_poll(job);
}

bool guard_verify(const struct guard *guard, struct job *job, const void *bytes, size_t length) {
    size_t offset = (size_t)((const char *)bytes - guard->file);
    size_t end = length ? guard_block_count(offset + length) : 0;
    for (size_t block = offset / GUARD_BLOCK; block < end; block++)
        if (!guard_has_verified(guard, block) && !verify_block(guard, job, block))
            return false;
    return true;
}
