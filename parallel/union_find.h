/* A concurrent union-find over the numbers below `size`.
 *
 * Invariant: a parent outranks its child in one fixed total order. So there are no cycles, a stale
 * parent is still an ancestor (which is why relaxed accesses suffice), and a class's root is its
 * best member however the unions interleave. Higher tiers rank first; within one the order
 * is pseudo-random, so an element's root changes only a logarithmic number of times on average.
 *
 * A team of one starts with a small hash table, so that a query which merges a few of many terms
 * pays for the few. That turns into the array once it has a fraction of the array's size.
 *
 * Threads: find and unite from any worker of the team that reserved; reserve and destroy between
 * phases. */
#ifndef PARALLEL_UNION_FIND_H
#define PARALLEL_UNION_FIND_H

#include "base/prefetch.h"
#include "parallel/team.h"

struct union_find {
    /* The parent plus one, or 0 for a root: by element, or by slot while there are `keys`. Other
     * modules may prefetch parents[element], but not read it. */
    _Atomic uint32_t *parents;
    size_t size;

    uint32_t *keys; /* the element of each slot that has a parent; NULL in the array form */
    size_t slot_count, key_count, most_slots;
    struct job *job;

    uint32_t (*tier)(const void *context, uint32_t element); /* may be NULL */
    const void *context;
};

/* What a union did. Every element is the loser of at most one. */
struct merge {
    uint32_t winner, loser;
    uint32_t failed_exchanges;
};

/* Covers at least the numbers below `size`. Returns false if the job fails. */
bool union_find_reserve(struct union_find *sets, struct team *team, size_t size);
void union_find_destroy(struct union_find *sets);

/* For the functions below. A root has a free slot. */
size_t union_find_slot(const struct union_find *sets, uint32_t element);
uint32_t union_find_hashed_root(const struct union_find *sets, uint32_t element);

/* A number that is not covered is a class of its own. */
static inline bool union_find_is_root(const struct union_find *sets, uint32_t element) {
    if (element >= sets->size)
        return true;
    size_t at = sets->keys ? union_find_slot(sets, element) : element;
    return atomic_load_explicit(&sets->parents[at], memory_order_relaxed) == 0;
}

static inline uint32_t union_find_root(const struct union_find *sets, uint32_t element) {
    if (element >= sets->size)
        return element;
    if (sets->keys)
        return union_find_hashed_root(sets, element);
    uint32_t parent = atomic_load_explicit(&sets->parents[element], memory_order_relaxed);
    while (parent) {
        uint32_t above = atomic_load_explicit(&sets->parents[parent - 1], memory_order_relaxed);
        if (above)
            atomic_store_explicit(&sets->parents[element], above, memory_order_relaxed);
        element = parent - 1;
        parent = above;
    }
    return element;
}

/* Starts to fetch the second step from an element towards its root. */
static inline void union_find_look_ahead(const struct union_find *sets, uint32_t element) {
    if (element >= sets->size || sets->keys)
        return;
    uint32_t parent = atomic_load_explicit(&sets->parents[element], memory_order_relaxed);
    prefetch(&sets->parents[parent ? parent - 1 : element]);
}

/* Replaces each element by its root, with the cache misses overlapped. */
void union_find_roots(const struct union_find *sets, uint32_t *elements, size_t count);

/* Starts to fetch what uniting these pairs will need. Returns false unless all are covered. */
bool union_find_prepare(const struct union_find *sets, const uint32_t *pairs, size_t count);

/* Both must be covered. Returns false if they were in one class already, or if the job fails. */
bool union_find_unite(struct union_find *sets, uint32_t left, uint32_t right, struct merge *merge);

#endif
