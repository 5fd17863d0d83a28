/* Hashing. Snapshots store tables laid out by these functions, so they must not change. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

static inline uint64_t hash_bytes(const void *bytes, size_t length) {
    return XXH3_64bits(bytes, length);
}

/* Folds one more word into a hash that started as 0. Only the high half is well mixed. */
static inline uint64_t hash_step(uint64_t hash, uint64_t word) {
    uint64_t mixed = (hash ^ word) * 0x9E3779B97F4A7C15U;
    return (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93U;
}

static inline uint32_t hash_tag(uint64_t hash) {
    return (uint32_t)(hash >> 32);
}

/* A tag that no other number has. */
static inline uint32_t hash_permute(uint32_t number) {
    uint32_t mixed = number * 0x9E3779B1U;
    return (mixed ^ (mixed >> 16)) * 0x85EBCA6BU;
}

/* Maps a tag to [0, size) and keeps its order, so a table is rehashed in one sequential sweep. */
static inline size_t hash_slot(uint32_t tag, size_t size) {
    return (size_t)(((unsigned __int128)tag * size) >> 32);
}

#endif
