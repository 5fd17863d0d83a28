#include "transforms/analysis/sizes.h"

#include "base/heap.h"
#include "transforms/program/rules.h"

struct estimation {
    struct arena *scratch;
    struct heap heap;
    size_t *sizes;
};

static void raise_size(struct estimation *estimation, predicate_id predicate, size_t size) {
    if (size <= estimation->sizes[predicate])
        return;
    estimation->sizes[predicate] = size;
    heap_offer(estimation->scratch, &estimation->heap, predicate, -(double)size);
}

/* Predicates are settled from the largest down, so a rule's last one is its smallest. */
size_t *estimate_sizes(struct arena *arena, const struct program *program,
                       const size_t *stored_rows) {
    uint32_t count = program->signature->predicate_count;
    struct arena *scratch = arena_child(arena);
    struct estimation estimation = {.scratch = scratch, .sizes = arena_array(arena, size_t, count)};
    uint32_t *unsettled = arena_array(scratch, uint32_t, program->rules.count);
    edge_list uses = {0};
    for (uint32_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        for (uint32_t j = 0; j < rule->body_count; j++) {
            predicate_id predicate = rule->body[j].predicate;
            if (!atom_matches(&rule->body[j]))
                continue;
            unsettled[i]++;
            vector_push(scratch, &uses, (struct edge){predicate, i});
            raise_size(&estimation, predicate,
                       stored_rows_of(program->signature, stored_rows, predicate));
        }
        if (unsettled[i] == 0)
            raise_size(&estimation, rule->head->predicate, 1);
    }

    struct graph users = graph_from_edges(scratch, count, &uses);
    bool *settled = arena_array(scratch, bool, count);
    for (predicate_id next; (next = heap_take(&estimation.heap, settled)) != NO_ID;)
        for (uint32_t at = users.starts[next]; at < users.starts[next + 1]; at++)
            if (--unsettled[users.targets[at]] == 0)
                raise_size(&estimation, program->rules.items[users.targets[at]].head->predicate,
                           estimation.sizes[next]);
    arena_release(scratch);
    return estimation.sizes;
}
