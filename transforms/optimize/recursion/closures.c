#include "transforms/optimize/recursion/closures.h"

#include "transforms/desingularize.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

enum { MOST_RECURSIVE_ATOMS = 8 }; /* in a rule whose pairs of atoms are tried */

/* Whether the head has only constants and distinct variables. */
static bool has_plain_head(struct arena *arena, const struct rule *rule) {
    const uint32_t *counts = count_occurrences(arena, rule, rule->head, 1);
    for (uint32_t i = 0; i < rule->head->arity; i++) {
        struct term term = rule->head->terms[i];
        if (term.kind == TERM_FUNCTION || (term.kind == TERM_VARIABLE && counts[term.id] > 1))
            return false;
    }
    return true;
}

/* The only column in which the atoms differ, or NO_ID. */
static uint32_t only_difference(const struct atom *atom, const struct atom *head) {
    uint32_t found = NO_ID, count = 0;
    for (uint32_t i = 0; atom->predicate == head->predicate && i < head->arity; i++) {
        if (!term_equal(&atom->terms[i], &head->terms[i])) {
            found = i;
            count++;
        }
    }
    return count == 1 ? found : NO_ID;
}

static bool occurs_twice(const uint32_t *counts, struct term term) {
    return term.kind == TERM_VARIABLE && counts[term.id] == 2;
}

static bool match_pair(struct closure *closure, const struct atom *head, const struct atom *left,
                       const struct atom *right, const uint32_t *counts) {
    uint32_t source = closure->source = only_difference(right, head);
    uint32_t target = closure->target = only_difference(left, head);
    return source < target && target != NO_ID &&
           term_equal(&left->terms[target], &right->terms[source]) &&
           occurs_twice(counts, left->terms[target]) && occurs_twice(counts, head->terms[source]) &&
           occurs_twice(counts, head->terms[target]);
}

static bool match_transitivity(struct arena *arena, struct closure *closure, struct rule rule) {
    const uint32_t *counts = count_in_rule(arena, &rule);
    for (uint32_t left = 0; left < rule.body_count; left++) {
        if (rule.body[left].predicate != rule.head->predicate)
            continue;
        for (uint32_t right = 0; right < rule.body_count; right++) {
            if (!match_pair(closure, rule.head, &rule.body[left], &rule.body[right], counts))
                continue;
            bool *dropped = arena_array(arena, bool, rule.body_count);
            dropped[left] = dropped[right] = true;
            for (uint32_t i = 0; i < right; i++)
                closure->second_atom += !atom_is_equality(&rule.body[i]);
            closure->guard = rule_without_atoms(arena, rule, dropped);
            return has_plain_head(arena, &rule);
        }
    }
    return false;
}

static bool is_symmetry(struct arena *arena, const struct closure *closure, struct rule rule) {
    if (count_recursive_atoms(&rule) != 1)
        return false;
    const struct atom *pattern = closure->guard.head;
    for (uint32_t i = 0; i < pattern->arity; i++)
        if (!closure->is_variable[i] && !term_equal(&rule.head->terms[i], &pattern->terms[i]))
            return false;
    rule = desingularize_rule(arena, rule, NULL);
    for (uint32_t i = 0; i < pattern->arity; i++) {
        uint32_t from = i == closure->source   ? closure->target
                        : i == closure->target ? closure->source
                                               : i;
        if (rule.body_count != 1 || rule.head->terms[i].kind != pattern->terms[i].kind ||
            !term_equal(&rule.head->terms[i], &rule.body->terms[from]))
            return false;
    }
    return has_plain_head(arena, &rule);
}

static void complete(struct arena *arena, struct closure *closure, const struct program *program,
                     const struct graph *rules_of) {
    const struct atom *pattern = closure->guard.head;
    closure->is_variable = arena_array(arena, bool, pattern->arity);
    for (uint32_t i = 0; i < pattern->arity; i++) {
        closure->is_variable[i] = pattern->terms[i].kind == TERM_VARIABLE;
        closure->width += closure->is_variable[i];
    }
    for (uint32_t at = rules_of->starts[pattern->predicate];
         at < rules_of->starts[pattern->predicate + 1] && !closure->guard.body_count; at++)
        if (is_symmetry(arena, closure, program->rules.items[rules_of->targets[at]]))
            closure->symmetry = rules_of->targets[at];
}

static bool may_be_transitivity(const struct rule *rule) {
    uint32_t count = count_recursive_atoms(rule);
    return count >= 2 && count <= MOST_RECURSIVE_ATOMS && !atom_is_equality(rule->head) &&
           !rule_has_conditions(rule);
}

closure_list closures_find(struct arena *arena, const struct program *program) {
    closure_list closures = {0};
    bool any = false;
    for (size_t i = 0; i < program->rules.count && !any; i++)
        any = may_be_transitivity(&program->rules.items[i]);
    if (!any)
        return closures;

    struct graph rules_of = rules_by_head(arena, program);
    for (size_t at = 0; at < program->rules.count; at++) {
        struct closure closure = {.transitivity = rules_of.targets[at], .symmetry = NO_ID};
        const struct rule *rule = &program->rules.items[closure.transitivity];
        if (may_be_transitivity(rule) &&
            match_transitivity(arena, &closure, desingularize_rule(arena, *rule, NULL))) {
            complete(arena, &closure, program, &rules_of);
            vector_push(arena, &closures, closure);
        }
    }
    return closures;
}
