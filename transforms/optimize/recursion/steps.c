#include "transforms/optimize/recursion/steps.h"

#include "transforms/program/rules.h"
#include "transforms/program/variables.h"

enum { MOST_COMPARED_FEEDERS = 64 };

/* The position in the body of the fact that the step changes, or NO_ID. */
static uint32_t find_step(struct arena *arena, const struct rule *rule, uint32_t kept,
                          uint32_t changed) {
    struct term start = rule->head->terms[kept];
    if (start.kind != TERM_VARIABLE || count_in_rule(arena, rule)[start.id] != 2)
        return NO_ID;
    for (uint32_t at = 0; at < rule->body_count; at++) {
        bool agrees = rule->body[at].predicate == rule->head->predicate;
        for (uint32_t i = 0; i < rule->head->arity && agrees; i++)
            agrees = i == changed || term_equal(&rule->body[at].terms[i], &rule->head->terms[i]);
        if (agrees)
            return at;
    }
    return NO_ID;
}

bool rule_is_step(struct arena *arena, const struct rule *rule, uint32_t kept, uint32_t changed) {
    return find_step(arena, rule, kept, changed) != NO_ID;
}

bool rule_is_implied_step(struct arena *arena, const struct rule *rule, uint32_t kept,
                          uint32_t changed, const rule_list *feeders) {
    uint32_t position = find_step(arena, rule, kept, changed);
    if (position == NO_ID || feeders->count > MOST_COMPARED_FEEDERS)
        return false;
    bool *dropped = arena_array(arena, bool, rule->body_count);
    dropped[position] = true;
    struct atom edge =
        atom_with_term(arena, *rule->head, kept, rule->body[position].terms[changed]);
    struct rule as_feeder = rule_with_head(arena, rule_without_atoms(arena, *rule, dropped), edge);
    for (size_t i = 0; i < feeders->count; i++)
        if (rules_are_alike(arena, as_feeder, feeders->items[i]))
            return true;
    return false;
}
