/* The classes of equal terms in one chase. A class that has a constant is represented by one.
 * Threads: merge and look up from any worker; everything else between phases. */
#ifndef ENGINE_CHASE_EQUALITY_EQUALITY_H
#define ENGINE_CHASE_EQUALITY_EQUALITY_H

#include "engine/input/vocabulary.h"
#include "parallel/union_find.h"
#include "storage/relation/relation.h"
#include "storage/term_buffer.h"

struct equality {
    struct team *team;
    struct union_find sets;
    struct term_space space;
    const struct vocabulary *unique_names; /* see struct chase_options */

    /* The terms that stopped being representatives since the last rewriting, by worker. */
    struct term_buffer *displaced;
    _Atomic uint64_t *marks; /* a bit for each term: unlike `sets`, it stays in the caches */
    size_t mark_words;
    atomic_bool constants_merged;
    _Atomic term_id *next_members;
};

struct equality *equality_create(struct arena *arena, struct team *team, struct term_space space,
                                 const struct vocabulary *unique_names);

static inline term_id equality_representative(const struct equality *equality, term_id term) {
    return union_find_root(&equality->sets, term);
}

struct effect_counts {
    uint64_t rows, merges, failed_exchanges;
};

/* Merges the two terms of each pair, because of the rule at `place`. Returns false if the job fails
 * or if `sets` does not cover the terms; repeating the call is harmless. */
bool equality_merge(struct equality *equality, uint32_t worker, const term_id *pairs,
                    uint32_t count, const struct place *place, struct effect_counts *counts);

/* Inserts a batch of rows. Where the relation has a key and a row's key is taken, merges the values
 * instead. Returns false as equality_merge does, or if the relation has no room. */
bool equality_insert(struct equality *equality, uint32_t worker, struct relation *relation,
                     const term_id *rows, uint32_t count, const struct place *place,
                     struct effect_counts *counts);

/* Brings equality_is_displaced up to date, for the terms below `limit`, and makes `sets` cover
 * them. Returns the lowest term in `displaced`. Throws. */
term_id equality_mark_displaced(struct equality *equality, term_id limit);

static inline bool equality_is_displaced(const struct equality *equality, term_id term) {
    return atomic_load_explicit(&equality->marks[term / 64], memory_order_relaxed) >> (term % 64) &
           1;
}

/* Once no more merges come, prepares for equality_next_member. Throws. */
void equality_list_members(struct equality *equality);

/* Leads from a representative through the other constants of its class, and then to TERM_PADDING.
 */
static inline term_id equality_next_member(const struct equality *equality, term_id constant) {
    if (!equality->next_members)
        return TERM_PADDING;
    return atomic_load_explicit(&equality->next_members[constant], memory_order_relaxed);
}

#endif
