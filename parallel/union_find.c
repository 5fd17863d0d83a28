#include "parallel/union_find.h"

#include "base/hash.h"
#include "base/prefetch.h"
#include "parallel/tables.h"

bool union_find_reserve(struct union_find *sets, struct team *team, size_t size) {
    if (size <= sets->size)
        return true;
    /* Pages that are never touched cost nothing, and the slack saves most later copies. */
    size += size / 2;
    void *parents = table_extend(team, (void *)sets->parents, sets->size, size, sizeof(uint32_t));
    if (!parents)
        return false;
    sets->parents = parents;
    sets->size = size;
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
    if (sets->is_preferred) {
        bool preferred = sets->is_preferred(sets->context, left);
        if (preferred != sets->is_preferred(sets->context, right))
            return preferred;
    }
    /* hash_step is a bijection, so there are no ties. */
    return hash_step(0, left) > hash_step(0, right);
}

bool union_find_prepare(const struct union_find *sets, const uint32_t *pairs, size_t count) {
    for (size_t i = 0; i < 2 * count; i++) {
        if (pairs[i] >= sets->size)
            return false;
        prefetch(&sets->parents[pairs[i]]);
    }
    for (const uint32_t *pair = pairs; pair < pairs + 2 * count; pair += 2) {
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
        uint32_t root = 0;
        if (atomic_compare_exchange_strong_explicit(&sets->parents[merge->loser], &root,
                                                    merge->winner + 1, memory_order_relaxed,
                                                    memory_order_relaxed))
            return true;
    }
}
