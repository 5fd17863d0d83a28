#include "transforms/analysis/look_ups.h"

#include "transforms/program/rules.h"

enum { MOST_STARTS = 1024, ROWS_FOR_A_START = 100 };

struct survey {
    const uint32_t *components; /* by predicate */
    bool *needs_closure;        /* by component */
    bool *is_tiny;              /* by predicate */
};

static bool is_look_up(const struct survey *survey, const struct rule *rule) {
    bool reads_closure = false, has_start = false;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        uint32_t component = survey->components[atom->predicate];
        if (!atom_is_equality(atom) && component == survey->components[rule->head->predicate])
            return false;
        reads_closure |= !atom_is_equality(atom) && survey->needs_closure[component];
        has_start |= !atom_is_condition(atom) &&
                     (atom_has_constant(atom) || survey->is_tiny[atom->predicate]);
    }
    return reads_closure && has_start;
}

static void find_closures(struct arena *arena, struct survey *survey, const struct graph *graph,
                          const struct signature *signature) {
    edge_list users = {0};
    survey->needs_closure = arena_array(arena, bool, graph->node_count);
    for (predicate_id id = 0; id < graph->node_count; id++) {
        for (uint32_t at = graph->starts[id]; at < graph->starts[id + 1]; at++) {
            struct edge use = {survey->components[graph->targets[at]], survey->components[id]};
            survey->needs_closure[use.to] |=
                use.from == use.to && signature_predicate(signature, id)->arity > 1;
            vector_push(arena, &users, use);
        }
    }
    struct graph upwards = graph_from_edges(arena, graph->node_count, &users);
    graph_mark_reachable(arena, &upwards, survey->needs_closure);
}

bool program_has_look_up(struct arena *arena, const struct program *program,
                         const size_t *stored_rows) {
    const struct signature *signature = program->signature;
    struct arena *scratch = arena_child(arena);
    struct graph graph = predicate_dependencies(scratch, program);
    struct survey survey = {.components = graph_components(scratch, &graph),
                            .is_tiny = arena_array(scratch, bool, graph.node_count)};
    find_closures(scratch, &survey, &graph, signature);
    size_t most_rows = 0;
    for (uint32_t at = 0; at < graph.starts[graph.node_count]; at++) {
        size_t rows = stored_rows_of(signature, stored_rows, graph.targets[at]);
        most_rows = rows > most_rows ? rows : most_rows;
    }
    for (predicate_id id = 0; id < graph.node_count; id++) {
        size_t rows = stored_rows_of(signature, stored_rows, id);
        survey.is_tiny[id] = graph.starts[id] == graph.starts[id + 1] && rows &&
                             rows <= MOST_STARTS && rows * ROWS_FOR_A_START <= most_rows;
    }
    bool found = false;
    for (size_t i = 0; i < program->rules.count && !found; i++)
        found = is_look_up(&survey, &program->rules.items[i]);
    arena_release(scratch);
    return found;
}
