#include "engine/batch/monotony.h"

#include "base/graph.h"
#include "transforms/program/conditions.h"

static bool is_aggregated(const struct rule *rule) {
    for (uint32_t at = 0; at < rule->body_count; at++)
        if (rule->body[at].role == ATOM_AGGREGATE)
            return true;
    return false;
}

static void mark_defeaters(const struct rule *rule, bool *marks) {
    bool marks_all = is_aggregated(rule);
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        marks[atom->predicate] |= marks_all || atom->role == ATOM_NEGATED;
        marks[PREDICATE_EQUALITY] |= condition_is_defeasible(atom);
    }
}

bool *find_defeaters(struct arena *arena, const struct document *document,
                     uint32_t predicate_count) {
    bool *marks = arena_array(arena, bool, predicate_count);
    struct arena *scratch = arena_child(arena);
    edge_list edges = {0};
    for (size_t i = 0; i < document->rules.count; i++) {
        const struct rule *rule = &document->rules.items[i];
        mark_defeaters(rule, marks);
        for (uint32_t head = 0; head < rule->head_count; head++)
            for (uint32_t at = 0; at < rule->body_count; at++)
                vector_push(scratch, &edges,
                            (struct edge){rule->head[head].predicate, rule->body[at].predicate});
    }
    /* A model has no violation to take back, but a new value of an aggregate can be one. */
    for (size_t i = 0; i < document->constraints.count; i++)
        if (is_aggregated(&document->constraints.items[i]))
            mark_defeaters(&document->constraints.items[i], marks);
    struct graph graph = graph_from_edges(scratch, predicate_count, &edges);
    graph_mark_reachable(scratch, &graph, marks);
    arena_release(scratch);
    return marks;
}
