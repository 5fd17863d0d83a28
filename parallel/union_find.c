#include "parallel/union_find.h"

#include <string.h>

#include "base/hash.h"

enum { COPY_GRAIN = 1 << 19 };

struct copy {
    const _Atomic uint32_t *from;
    _Atomic uint32_t *to;
};

static void copy_parents(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct copy *copy = context;
    memcpy((void *)(copy->to + begin), (const void *)(copy->from + begin),
           (end - begin) * sizeof *copy->to);
}

bool union_find_reserve(struct union_find *sets, struct team *team, size_t size) {
    if (size <= sets->size)
        return true;
    /* Pages that are never touched cost nothing, and the slack saves most later copies. */
    size += size / 2;
    struct copy copy = {sets->parents, memory_allocate_zeroed(team->job, size, sizeof(uint32_t))};
    if (!copy.to)
        return false;
    bool copied = team_for(team, sets->size, team_grain(team, COPY_GRAIN), copy_parents, &copy);
    memory_free((void *)sets->parents);
    sets->parents = copy.to;
    sets->size = size;
    return copied;
}

void union_find_destroy(struct union_find *sets) {
    if (sets)
        memory_free((void *)sets->parents);
}

static bool outranks(const struct union_find *sets, uint32_t left, uint32_t right) {
    if (sets->is_preferred) {
        bool preferred = sets->is_preferred(sets->context, left);
        if (preferred != sets->is_preferred(sets->context, right))
            return preferred;
    }
    /* hash_step is a bijection, so there are no ties. */
    return hash_step(0, left) > hash_step(0, right);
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
