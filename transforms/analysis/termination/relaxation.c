#include "transforms/analysis/termination/relaxation.h"

#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

static bool holds_constant(const struct atom *atom, uint32_t column) {
    return atom->role == ATOM_TEST || atom->role == ATOM_ASSIGNMENT ||
           (atom->role == ATOM_AGGREGATE && column + 1 == atom->arity);
}

static atom_list relax_body(struct arena *arena, const struct rule *rule, predicate_id constants) {
    atom_list body = {0};
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        if (!atom_is_condition(atom))
            vector_push(arena, &body, *atom);
        for (uint32_t column = 0; column < atom->arity; column++)
            if (holds_constant(atom, column) && atom->terms[column].kind == TERM_VARIABLE)
                vector_push(arena, &body, atom_over(constants, 1, &atom->terms[column]));
    }
    return body;
}

struct program relax_conditions(struct arena *arena, const struct program *program) {
    if (!rules_have_conditions(&program->rules))
        return *program;
    struct program relaxed = {signature_create(arena, program->signature), {0}};
    /* It is no helper, so the tests take it for stored data. */
    predicate_id constants = signature_add_predicate(
        relaxed.signature, (struct predicate){.name = "(a constant)", .arity = 1});
    atom_list body = {0};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        if (i == 0 || !rule_shares_body(rule, rule - 1))
            body = relax_body(arena, rule, constants);
        vector_push(arena, &relaxed.rules, rule_with_body(*rule, &body));
    }
    return relaxed;
}
