/* What one worker has seen at one level of a join, within the current scope. It is small enough to
 * stay in the worker's cache, and forgetting costs no more than remembering did.
 * Threads: each worker has its own. */
#ifndef ENGINE_JOIN_SETS_SEEN_H
#define ENGINE_JOIN_SETS_SEEN_H

#include "storage/relation/sets/bits.h"
#include "storage/relation/sets/set.h"

enum { RECENT_TUPLES = 1 << 13 };

/* Zeroed, it is empty. */
struct numbers {
    uint32_t *items;
    size_t count, capacity;
};

/* Returns false if the job fails. */
bool numbers_grow(struct numbers *numbers, struct job *job, size_t extra);

/* Leaves a spare item, for loops that write before they test. */
static inline bool numbers_reserve(struct numbers *numbers, struct job *job, size_t extra) {
    return numbers->count + extra < numbers->capacity || numbers_grow(numbers, job, extra);
}

/* Zeroed, it needs seen_prepare. */
struct seen {
    uint64_t *bits; /* bit 0 is always set, so that a free slot of a set is never new */
    size_t word_count;
    struct numbers members;    /* in order of arrival */
    const struct set *assumed; /* a bitmap that is in `bits` but not in `members`, or NULL */

    uint32_t *recent; /* tuples, each after the stamp of its scope */
    uint32_t tuple_width, stamp;
};

/* Readies an empty one for numbers up to `highest` or, unless it is 0, for tuples of this width.
 * Returns false if the job fails. */
bool seen_prepare(struct seen *seen, struct job *job, uint32_t highest, uint32_t tuple_width);
void seen_forget(struct seen *seen);
void seen_free(struct seen *seen);

static inline bool seen_has(const struct seen *seen, uint32_t number) {
    return seen->bits[number / 64] >> (number % 64) & 1;
}

/* `members` must have room for them all. */
static inline void seen_add(struct seen *seen, const uint32_t *numbers, size_t count) {
    uint64_t *bits = seen->bits;
    uint32_t *out = seen->members.items + seen->members.count;
    for (size_t i = 0; i < count; i++) {
        uint32_t number = *out = numbers[i];
        uint64_t word = bits[number / 64];
        out += ~word >> (number % 64) & 1;
        bits[number / 64] = word | (uint64_t)1 << (number % 64);
    }
    seen->members.count = (size_t)(out - seen->members.items);
}

/* Likewise. */
static inline void seen_add_bitmap(struct seen *seen, bits_uniter *unite, const struct set *set) {
    uint32_t *end = unite(seen->bits + set->first_word, set->words, set->room, 64 * set->first_word,
                          seen->members.items + seen->members.count);
    seen->members.count = (size_t)(end - seen->members.items);
}

/* Takes a bitmap's members as seen without listing them. At most once in a scope. */
void seen_assume(struct seen *seen, const struct set *set);

/* Returns false if it remembers the tuple, as it does most of the recent ones. */
bool seen_add_tuple(struct seen *seen, const uint32_t *tuple);

#endif
