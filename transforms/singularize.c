#include "transforms/singularize.h"

#include "transforms/program/rules.h"

struct singular_rule {
    struct arena *arena;
    atom_list body;
    uint32_t variable_count;
    bool *taken; /* by original variable: it has had its one occurrence */
};

/* Replaces each term that is taken, or a constant, by a new variable that is equated with it. */
static struct atom separate_terms(struct singular_rule *rule, struct atom atom, uint32_t first) {
    struct term *terms = arena_copy(rule->arena, atom.terms, atom.arity, sizeof *terms);
    for (struct term *term = terms + first; term < terms + atom.arity; term++) {
        if (term->kind == TERM_VARIABLE && !rule->taken[term->id]) {
            rule->taken[term->id] = true;
            continue;
        }
        struct term fresh = term_variable(rule->variable_count++);
        vector_push(rule->arena, &rule->body, ATOM(rule->arena, PREDICATE_EQUALITY, fresh, *term));
        *term = fresh;
    }
    atom.terms = terms;
    return atom;
}

struct rule singularize_rule(struct arena *arena, struct rule rule) {
    struct singular_rule singular = {.arena = arena,
                                     .variable_count = rule.variable_count,
                                     .taken = arena_array(arena, bool, rule.variable_count)};
    for (uint32_t i = 0; i < rule.body_count; i++) {
        size_t position = singular.body.count;
        vector_push(arena, &singular.body, rule.body[i]);
        /* A condition takes its inputs up to equality by itself. */
        if (atom_matches(&rule.body[i]) || atom_computes(&rule.body[i])) {
            uint32_t first = atom_computes(&rule.body[i]) ? rule.body[i].arity - 1 : 0;
            struct atom separated = separate_terms(&singular, rule.body[i], first);
            singular.body.items[position] = separated;
        }
    }
    if (rule.head_count == 1 && rule.head->predicate == PREDICATE_GOAL)
        rule = rule_with_head(arena, rule, separate_terms(&singular, *rule.head, 0));
    rule_extend_variables(arena, &rule, singular.variable_count);
    return rule_with_body(rule, &singular.body);
}

struct program singularize(struct arena *arena, const struct program *program) {
    struct program result = program_like(arena, program);
    for (size_t i = 0; i < program->rules.count; i++)
        vector_push(arena, &result.rules, singularize_rule(arena, program->rules.items[i]));
    return result;
}
