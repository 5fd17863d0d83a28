#include "transforms/magic/conditions.h"

#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/program/variables.h"

struct rule rule_with_guard(struct arena *arena, struct rule rule, struct atom guard) {
    if (!rule_has_conditions(&rule))
        return rule_with_first_atom(arena, rule, guard);
    struct variable_classes classes = variable_classes_of(arena, &rule, NULL);
    bool *is_matched = arena_array(arena, bool, rule.variable_count);
    for (struct occurrences at = occurrences_in(rule.body, rule.body_count); occurrences_next(&at);)
        is_matched[classes.root[at.variable]] |= atom_matches(&rule.body[at.atom]);
    struct atom loosened = guard;
    for (struct occurrences at = occurrences_in(&guard, 1); occurrences_next(&at);)
        if (!is_matched[classes.root[at.variable]] &&
            class_term(&classes, at.variable).kind == TERM_VARIABLE)
            loosened = atom_with_term(arena, loosened, at.column, rule_add_variable(arena, &rule));
    return rule_with_first_atom(arena, rule, loosened);
}

struct rule rule_on_demand(struct arena *arena, struct rule rule) {
    if (!rule_has_conditions(&rule))
        return rule;
    struct atom *body = arena_copy(arena, rule.body, rule.body_count, sizeof *body);
    for (uint32_t i = 0; i < rule.body_count; i++)
        body[i].is_on_demand = condition_is_defeasible(&body[i]);
    rule.body = body;
    return rule;
}

static bool has_undemanded_value(struct arena *arena, const struct rule *rule) {
    struct binding_order order = binding_order_of(arena, rule, false);
    const uint32_t *counts = count_occurrences(arena, rule, rule->body, rule->body_count);
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        const struct atom *atom = &rule->body[at.atom];
        bool is_result = atom->role == ATOM_AGGREGATE && at.column + 1 == atom->arity;
        if ((order.is_local[at.variable] || is_result) && counts[at.variable] > 1)
            return true;
    }
    return false;
}

bool compares_undemanded_values(struct arena *arena, const struct program *program) {
    for (size_t i = 0; i < program->rules.count; i++)
        if (rule_has_conditions(&program->rules.items[i]) &&
            has_undemanded_value(arena, &program->rules.items[i]))
            return true;
    return false;
}
