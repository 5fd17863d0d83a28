#include "engine/batch/merge_causes.h"

#include "base/graph.h"
#include "transforms/program/conditions.h"

bool *find_merge_causes(struct arena *arena, const struct document *document,
                        uint32_t predicate_count) {
    bool *marks = arena_array(arena, bool, predicate_count);
    struct arena *scratch = arena_child(arena);
    edge_list edges = {0};
    for (size_t i = 0; i < document->rules.count; i++) {
        const struct rule *rule = &document->rules.items[i];
        for (uint32_t head = 0; head < rule->head_count; head++)
            for (uint32_t at = 0; at < rule->body_count; at++)
                vector_push(scratch, &edges,
                            (struct edge){rule->head[head].predicate, rule->body[at].predicate});
    }
    struct graph graph = graph_from_edges(scratch, predicate_count, &edges);
    marks[PREDICATE_EQUALITY] = true;
    graph_mark_reachable(scratch, &graph, marks);
    arena_release(scratch);
    return marks;
}

bool is_defeasible(const struct document *document) {
    for (size_t i = 0; i < document->rules.count; i++)
        for (uint32_t at = 0; at < document->rules.items[i].body_count; at++)
            if (condition_is_defeasible(&document->rules.items[i].body[at]))
                return true;
    /* A model has no violation to take back, but a new value of an aggregate can be one. */
    for (size_t i = 0; i < document->constraints.count; i++)
        if (rule_has_role(&document->constraints.items[i], ATOM_AGGREGATE))
            return true;
    return false;
}
