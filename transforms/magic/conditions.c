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

rule_list demand_late_results(struct arena *arena, const struct rule *rule,
                              struct demands *demands) {
    rule_list rules = {0};
    const bool *is_early = binding_order_of(arena, rule, false).is_ready;
    struct binding_order order = binding_order_of(arena, rule, true);
    const uint32_t *counts = count_occurrences(arena, rule, rule->body, rule->body_count);
    bool *dropped = arena_array(arena, bool, rule->body_count);
    for (uint32_t i = 0; i < rule->body_count; i++)
        dropped[i] = !is_early[i];
    for (uint32_t i = 0; i < order.condition_count; i++) {
        const struct atom *atom = &rule->body[order.conditions[i]];
        if (is_early[order.conditions[i]] || !atom_computes(atom))
            continue;
        dropped[order.conditions[i]] = false;
        struct term result = atom->terms[atom->arity - 1];
        if (result.kind == TERM_VARIABLE && counts[result.id] > 1)
            vector_push(arena, &rules,
                        rule_with_head(arena, rule_without_atoms(arena, *rule, dropped),
                                       ATOM(arena, demands_request_equality(demands), result)));
    }
    return rules;
}

static bool has_undemanded_value(struct arena *arena, const struct rule *rule) {
    struct binding_order order = binding_order_of(arena, rule, false);
    const uint32_t *counts = count_occurrences(arena, rule, rule->body, rule->body_count);
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        enum atom_role role = rule->body[at.atom].role;
        bool waits_for_result =
            !order.is_ready[at.atom] && (role == ATOM_NEGATED || role == ATOM_DIFFERENT);
        if ((order.is_local[at.variable] && counts[at.variable] > 1) ||
            (waits_for_result && rule->head->predicate != PREDICATE_GOAL))
            return true;
    }
    return false;
}

bool compares_undemanded_values(struct arena *arena, const struct program *program) {
    for (size_t i = 0; i < program->rules.count; i++)
        if (rule_has_conditions(&program->rules.items[i]) &&
            has_undemanded_value(arena, &program->rules.items[i]))
            return true;
    return rules_tell_nulls_apart(&program->rules);
}
