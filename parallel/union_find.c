#include "parallel/union_find.h"

#include "base/hash.h"
#include "base/prefetch.h"
#include "parallel/tables.h"

enum {
    FIRST_SLOTS = 256,
    ELEMENTS_FOR_SLOT = 64 /* with fewer, the array is worth its size */
};

size_t union_find_slot(const struct union_find *sets, uint32_t element) {
    size_t at = hash_slot(hash_permute(element), sets->slot_count);
    while (atomic_load_explicit(&sets->parents[at], memory_order_relaxed) &&
           sets->keys[at] != element)
        at = (at + 1) & (sets->slot_count - 1);
    return at;
}

uint32_t union_find_hashed_root(const struct union_find *sets, uint32_t element) {
    _Atomic uint32_t *below = NULL;
    for (;;) {
        _Atomic uint32_t *link = &sets->parents[union_find_slot(sets, element)];
        uint32_t parent = atomic_load_explicit(link, memory_order_relaxed);
        if (!parent)
            return element;
        if (below)
            atomic_store_explicit(below, parent, memory_order_relaxed);
        below = link;
        element = parent - 1;
    }
}

/* Where to write the element's parent. */
static inline _Atomic uint32_t *claim_link(struct union_find *sets, uint32_t element) {
    if (!sets->keys)
        return &sets->parents[element];
    size_t at = union_find_slot(sets, element);
    sets->keys[at] = element;
    sets->key_count++;
    return &sets->parents[at];
}

/* Moves what the hash table has into a larger one or, if that would be too large, into an array. */
static bool rebuild(struct union_find *sets, size_t slot_count) {
    struct union_find old = *sets;
    bool is_hashed = slot_count <= sets->most_slots;
    uint32_t *table =
        memory_allocate_zeroed(sets->job, is_hashed ? 2 * slot_count : sets->size, sizeof *table);
    if (!table)
        return false;
    sets->parents = (_Atomic uint32_t *)table;
    sets->keys = is_hashed ? table + slot_count : NULL;
    sets->slot_count = slot_count;
    sets->key_count = 0;
    for (size_t at = 0; old.keys && at < old.slot_count; at++) {
        uint32_t parent = atomic_load_explicit(&old.parents[at], memory_order_relaxed);
        if (parent)
            atomic_store_explicit(claim_link(sets, old.keys[at]), parent, memory_order_relaxed);
    }
    union_find_destroy(&old);
    return true;
}

bool union_find_reserve(struct union_find *sets, struct team *team, size_t size) {
    if (size <= sets->size && !(sets->keys && team->size > 1))
        return true;
    /* Pages that are never touched cost nothing, and the slack saves most later copies. */
    size = size > sets->size ? size + size / 2 : sets->size;
    struct union_find grown = *sets;
    grown.size = size;
    grown.job = team->job;
    grown.most_slots = team->size > 1 ? 0 : size / team_grain(team, ELEMENTS_FOR_SLOT);
    if (sets->parents && !sets->keys) {
        grown.parents =
            table_extend(team, (void *)sets->parents, sets->size, size, sizeof(uint32_t));
        if (!grown.parents)
            return false;
    } else if (!sets->keys || sets->slot_count > grown.most_slots) {
        if (!rebuild(&grown, sets->keys ? sets->slot_count : FIRST_SLOTS))
            return false;
    }
    *sets = grown;
    return true;
}

void union_find_destroy(struct union_find *sets) {
    if (sets)
        memory_free((void *)sets->parents);
}

static inline uint32_t parent_or_self(const struct union_find *sets, uint32_t element) {
    uint32_t parent = atomic_load_explicit(&sets->parents[element], memory_order_relaxed);
    return parent ? parent - 1 : element;
}

static inline bool outranks(const struct union_find *sets, uint32_t left, uint32_t right) {
    if (sets->tier) {
        uint32_t own = sets->tier(sets->context, left), other = sets->tier(sets->context, right);
        if (own != other)
            return own > other;
    }
    /* hash_step is a bijection, so there are no ties. */
    return hash_step(0, left) > hash_step(0, right);
}

void union_find_roots(const struct union_find *sets, uint32_t *elements, size_t count) {
    for (size_t i = 0; !sets->keys && i < count; i++)
        if (elements[i] < sets->size)
            prefetch(&sets->parents[elements[i]]);
    for (size_t i = 0; i < count; i++)
        union_find_look_ahead(sets, elements[i]);
    for (size_t i = 0; i < count; i++)
        elements[i] = union_find_root(sets, elements[i]);
}

bool union_find_prepare(const struct union_find *sets, const uint32_t *pairs, size_t count) {
    for (size_t i = 0; i < 2 * count; i++) {
        if (pairs[i] >= sets->size)
            return false;
        if (!sets->keys)
            prefetch(&sets->parents[pairs[i]]);
    }
    for (const uint32_t *pair = pairs; !sets->keys && pair < pairs + 2 * count; pair += 2) {
        uint32_t left = parent_or_self(sets, pair[0]), right = parent_or_self(sets, pair[1]);
        if (left == right)
            continue;
        bool left_wins = outranks(sets, left, right);
        prefetch(&sets->parents[left_wins ? left : right]);
        prefetch_to_write(&sets->parents[left_wins ? right : left]);
    }
    return true;
}

bool union_find_unite(struct union_find *sets, uint32_t left, uint32_t right, struct merge *merge) {
    for (;; merge->failed_exchanges++) {
        left = union_find_root(sets, left);
        right = union_find_root(sets, right);
        if (left == right)
            return false;
        merge->winner = outranks(sets, left, right) ? left : right;
        merge->loser = left ^ right ^ merge->winner;
        if (sets->keys && 2 * sets->key_count >= sets->slot_count &&
            !rebuild(sets, 4 * sets->slot_count))
            return false;
        uint32_t root = 0;
        if (atomic_compare_exchange_strong_explicit(claim_link(sets, merge->loser), &root,
                                                    merge->winner + 1, memory_order_relaxed,
                                                    memory_order_relaxed))
            return true;
    }
}
