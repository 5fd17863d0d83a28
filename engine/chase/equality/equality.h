/* The classes of equal terms in one chase. A class that has a constant is represented by one.
 * Threads: merge and look up from any worker; everything else between phases. */
#ifndef ENGINE_CHASE_EQUALITY_EQUALITY_H
#define ENGINE_CHASE_EQUALITY_EQUALITY_H

#include "engine/input/vocabulary.h"
#include "engine/join/merger.h"
#include "storage/term_buffer.h"

struct equality {
    struct merger merger;
    struct team *team;
    struct union_find sets;
    struct term_space space;
    term_id first_late; /* it and later terms came after the first fixpoint of a lasting chase */
    const struct vocabulary *unique_names; /* see struct chase_options */

    /* The terms that stopped being representatives since the last rewriting, by worker. */
    struct term_buffer *displaced;
    /* A bit for each term: unlike `sets`, it stays in the caches. While `sets` is a small hash
     * table, so is this, and terms share its bits. */
    _Atomic uint64_t *marks;
    size_t mark_words, mark_mask;

    atomic_bool constants_merged;
    struct term_buffer *renamed; /* if set, it also gets the displaced constants; see names.h */

    /* Once they are listed: each class of several constants as its size, its representative and
     * its other constants. By representative, where it stands there; by other member, how far
     * behind that; else 0. */
    term_id *members;
    _Atomic uint32_t *positions;
    term_id *listed; /* if they are few, a hash table of those constants; `positions` is by slot */
    size_t listed_slots;
    term_id listed_limit; /* all constants are below it */
    size_t member_cells, member_capacity;
    size_t tight_cells; /* the classes among these have no room to grow */
    bool keeps_members;
};

struct equality *equality_create(struct arena *arena, struct team *team, struct term_space space,
                                 const struct vocabulary *unique_names);

static inline term_id equality_representative(const struct equality *equality, term_id term) {
    return union_find_root(&equality->sets, term);
}

/* Marks the displaced terms, which are below `limit`, and makes `sets` cover
 * them. Returns the lowest term in `displaced`. Throws. */
term_id equality_mark_displaced(struct equality *equality, term_id limit);

static inline const _Atomic uint64_t *equality_mark_word(const struct equality *equality,
                                                         term_id term) {
    return &equality->marks[term / 64 & equality->mark_mask];
}

static inline bool equality_is_marked(const struct equality *equality, term_id term) {
    uint64_t word = atomic_load_explicit(equality_mark_word(equality, term), memory_order_relaxed);
    return word >> (term % 64) & 1;
}

/* Once no more merges come, prepares for the functions below. Throws. */
void equality_list_members(struct equality *equality);

/* The same where more will come, with room for the terms below the limit. Throws. */
void equality_keep_members(struct equality *equality, term_id term_limit);

/* If the members are kept, takes in the displaced terms. Throws. */
void equality_update_members(struct equality *equality, term_id term_limit);

#define TOO_MANY_MEMBERS "error: more constants are equal to others than can be listed"

/* The place of a constant in `positions`. */
static inline size_t equality_entry(const struct equality *equality, term_id term) {
    if (!equality->listed)
        return term;
    size_t at = hash_slot(hash_permute(term), equality->listed_slots);
    while (equality->listed[at] != term && equality->listed[at] != TERM_PADDING)
        at = at + 1 < equality->listed_slots ? at + 1 : 0;
    return at;
}

static inline uint32_t equality_position(const struct equality *equality, term_id term) {
    if (!equality->members || term >= equality->listed_limit)
        return 0;
    return atomic_load_explicit(&equality->positions[equality_entry(equality, term)],
                                memory_order_relaxed);
}

struct class {
    const term_id *constants;
    uint32_t size;
};

/* The constants of a representative's class. If it is alone, that is the given term itself. */
static inline struct class equality_class(const struct equality *equality,
                                          const term_id *representative) {
    uint32_t at = equality_position(equality, *representative);
    return at ? (struct class){equality->members + at, equality->members[at - 1]}
              : (struct class){representative, 1};
}

#endif
