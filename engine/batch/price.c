#include "engine/batch/price.h"

#include "transforms/program/rules.h"

enum { PRICE_OF_A_CLOSED_ROW = 32 };

/* From each rule's head to its body, apart from equality, which would tie all rules together. */
static struct graph dependencies(struct arena *arena, const struct program *program) {
    edge_list edges = {0};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        for (uint32_t at = 0; at < rule->body_count; at++)
            if (!atom_is_equality(&rule->body[at]))
                vector_push(arena, &edges,
                            (struct edge){rule->head->predicate, rule->body[at].predicate});
    }
    return graph_from_edges(arena, program->signature->predicate_count, &edges);
}

static bool is_closure(const struct rule *rule, const uint32_t *components) {
    uint32_t joined = 0;
    bool is_recursive = false;
    for (uint32_t at = 0; at < rule->body_count; at++) {
        const struct atom *atom = &rule->body[at];
        if (!atom_matches(atom))
            continue;
        joined++;
        is_recursive |= components[atom->predicate] == components[rule->head->predicate];
    }
    return is_recursive && joined > 1 && rule->head->arity > 1;
}

static uint64_t rows_below_closures(struct arena *arena, const struct program *program,
                                    const size_t *stored_rows) {
    const struct signature *signature = program->signature;
    struct graph graph = dependencies(arena, program);
    const uint32_t *components = graph_components(arena, &graph);
    bool *is_below = arena_array(arena, bool, signature->predicate_count);
    for (size_t i = 0; i < program->rules.count; i++)
        if (is_closure(&program->rules.items[i], components))
            is_below[program->rules.items[i].head->predicate] = true;
    graph_mark_reachable(arena, &graph, is_below);
    uint64_t rows = 0;
    for (predicate_id id = 0; id < signature->predicate_count; id++)
        rows += is_below[id] ? stored_rows_of(signature, stored_rows, id) : 0;
    return rows;
}

struct price price_of(struct arena *arena, const struct program *program,
                      const size_t *stored_rows) {
    const struct signature *signature = program->signature;
    uint64_t rows = 0;
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        for (uint32_t at = 0; rule->head->predicate != PREDICATE_GOAL && at < rule->body_count;
             at++)
            rows += stored_rows_of(signature, stored_rows, rule->body[at].predicate);
        /* Rules that add to a stored relation copy it. */
        rows += stored_rows_of(signature, stored_rows, rule->head->predicate);
    }
    struct arena *scratch = arena_child(arena);
    uint64_t closed_rows = rows_below_closures(scratch, program, stored_rows);
    arena_release(scratch);
    return (struct price){.reading = PRICE_OF_A_ROW * rows + PRICE_OF_A_RULE * program->rules.count,
                          .closure = PRICE_OF_A_CLOSED_ROW * closed_rows,
                          .has_egds = program_has_egds(program)};
}
