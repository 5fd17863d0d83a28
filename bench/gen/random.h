/* Seeded pseudo-random numbers that depend on nothing but their keys, so that any thread can
 * generate any part of a workload. */
#ifndef BENCH_GEN_RANDOM_H
#define BENCH_GEN_RANDOM_H

#include <stdint.h>

/* A new key from a key and a number: the output function of SplitMix64. */
static inline uint64_t random_key(uint64_t key, uint64_t number) {
    uint64_t mixed = key + (number + 1) * 0x9E3779B97F4A7C15U;
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9U;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBU;
    return mixed ^ (mixed >> 31);
}

struct random {
    uint64_t key, drawn;
};

static inline uint32_t random_below(struct random *random, uint32_t limit) {
    return (uint32_t)((random_key(random->key, random->drawn++) >> 32) * limit >> 32);
}

/* Both ends are included. */
static inline uint32_t random_between(struct random *random, uint32_t least, uint32_t most) {
    return least + random_below(random, most - least + 1);
}

/* Where the key's permutation of [0, count) takes `index`. Each step of a round is a bijection on
 * the enclosing power of two, and walking along a cycle always comes back into the range. */
static inline uint64_t random_permute(uint64_t key, uint64_t index, uint64_t count) {
    int bits = 64 - __builtin_clzll(count);
    uint64_t mask = UINT64_MAX >> (64 - bits);
    do {
        for (int round = 0; round < 4; round++) {
            index = (index + (key >> (round * 8))) * 0xD6E8FEB86659FD93U & mask;
            index ^= index >> ((bits + 1) / 2);
        }
    } while (index >= count);
    return index;
}

#endif
