#include "engine/batch/bounds/paths.h"

#include "transforms/program/rules.h"

/* Returns the number of steps in the rule's body. */
static uint32_t add_steps(struct arena *arena, struct paths *paths, bool *is_listed,
                          const struct rule *rule) {
    uint32_t steps = 0;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        if (!atom_matches(atom) || atom->arity < 2)
            continue;
        steps++;
        if (!is_listed[atom->predicate])
            vector_push(arena, &paths->relations, atom->predicate);
        is_listed[atom->predicate] = true;
    }
    return steps;
}

struct paths paths_of(struct arena *arena, const struct program *program,
                      const struct findings *findings) {
    struct graph rules_of = rules_by_head(arena, program);
    bool *is_listed = arena_array(arena, bool, rules_of.node_count);
    struct paths paths = {0};
    for (size_t i = 0; i < findings->count; i++) {
        predicate_id goal = findings->items[i].goal.predicate;
        for (uint32_t at = rules_of.starts[goal];
             at < rules_of.starts[goal + 1] && !findings_is_settled(findings, i); at++) {
            uint32_t steps =
                add_steps(arena, &paths, is_listed, &program->rules.items[rules_of.targets[at]]);
            paths.length = steps > paths.length ? steps : paths.length;
        }
    }
    for (size_t i = 0; i < paths.relations.count; i++) {
        predicate_id id = paths.relations.items[i];
        for (uint32_t at = rules_of.starts[id]; at < rules_of.starts[id + 1]; at++)
            add_steps(arena, &paths, is_listed, &program->rules.items[rules_of.targets[at]]);
    }
    return paths;
}
