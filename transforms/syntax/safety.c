#include "transforms/syntax/safety.h"

#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

static bool is_result(const struct atom *atom, uint32_t column) {
    return atom_computes(atom) && column + 1 == atom->arity;
}

/* Moves the variables of the atoms that are still flagged to the list. */
static void collect(struct arena *arena, const struct atom *atoms, uint32_t count, bool *is_flagged,
                    term_list *list) {
    for (struct occurrences at = occurrences_in(atoms, count); occurrences_next(&at);) {
        if (is_flagged[at.variable] &&
            (atoms[at.atom].role != ATOM_AGGREGATE || is_result(&atoms[at.atom], at.column))) {
            is_flagged[at.variable] = false;
            vector_push(arena, list, term_variable(at.variable));
        }
    }
}

term_list safety_least_group(struct arena *arena, const struct rule *rule) {
    struct binding_order early = binding_order_of(arena, rule, false);
    term_list group = {0};
    collect(arena, rule->head, rule->head_count, early.is_bound, &group);
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (!early.is_ready[i])
            collect(arena, &rule->body[i], 1, early.is_bound, &group);
    return group;
}

static struct hazard find_unbound(struct arena *arena, const struct rule *rule) {
    struct binding_order order = binding_order_of(arena, rule, true);
    bool *is_computed = arena_array(arena, bool, rule->variable_count);
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);)
        is_computed[at.variable] |= is_result(&rule->body[at.atom], at.column);

    /* A result that lacks an input is to blame only if nothing else is. */
    uint32_t circular = NO_ID;
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        if (order.is_ready[at.atom] || order.is_bound[at.variable] || order.is_local[at.variable])
            continue;
        if (!is_computed[at.variable])
            return (struct hazard){
                rule->body[at.atom].role == ATOM_NEGATED
                    ? "is unsafe: a negated atom gives it no value; add a positive atom that does"
                    : "is unsafe: no positive atom of the body, and no assignment, gives it a "
                      "value",
                at.variable};
        if (circular == NO_ID)
            circular = at.variable;
    }
    if (circular != NO_ID)
        return (struct hazard){"is unsafe: it is computed in a circle, which no atom starts",
                               circular};
    return (struct hazard){0};
}

static bool has_same_group(const struct atom *left, const struct atom *right, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (!term_equal(&left->terms[i], &right->terms[i]))
            return false;
    return true;
}

static struct hazard check_aggregates(struct arena *arena, const struct signature *signature,
                                      const struct rule *rule) {
    struct binding_order early = binding_order_of(arena, rule, false);
    const struct atom *first = NULL;
    uint32_t group_count = 0;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        if (atom->role != ATOM_AGGREGATE)
            continue;
        for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
            if (!is_result(atom, at.column) && !early.is_bound[at.variable])
                return (struct hazard){"needs one aggregate's result, so it cannot be in another; "
                                       "use two rules",
                                       at.variable};
        uint32_t count = signature_predicate(signature, atom->predicate)->group_count;
        if (first && (count != group_count || !has_same_group(first, atom, count)))
            return (struct hazard){"the aggregates of one rule must have one group; use two rules",
                                   NO_ID};
        first = atom;
        group_count = count;
    }
    if (!first)
        return (struct hazard){0};
    bool *is_in_group = arena_array(arena, bool, rule->variable_count);
    for (struct occurrences at = occurrences_in(first, 1); occurrences_next(&at);)
        is_in_group[at.variable] |= at.column < group_count;
    term_list needed = safety_least_group(arena, rule);
    for (size_t i = 0; i < needed.count; i++)
        if (!is_in_group[needed.items[i].id])
            return (struct hazard){"is used with an aggregate's result, so it must be in its group",
                                   needed.items[i].id};
    return (struct hazard){0};
}

struct hazard safety_check(struct arena *arena, const struct signature *signature,
                           const struct rule *rule) {
    struct hazard hazard = find_unbound(arena, rule);
    return hazard.cause ? hazard : check_aggregates(arena, signature, rule);
}

void safety_append_denial(struct arena *arena, struct rule *rule, uint32_t index,
                          struct atom form) {
    struct arena *scratch = arena_child(arena);
    const bool *is_local = binding_order_of(scratch, rule, true).is_local;
    struct term *image = arena_array(scratch, struct term, rule->variable_count);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        image[variable] = term_variable(variable);
    for (struct occurrences at = occurrences_in(&rule->body[index], 1); occurrences_next(&at);)
        if (is_local[at.variable] && image[at.variable].id == at.variable)
            image[at.variable] = rule_add_variable(arena, rule);
    atom_list body = {0};
    atoms_append(arena, &body, rule->body, rule->body_count);
    vector_push(arena, &body, *atoms_substitute(arena, &form, 1, image));
    *rule = rule_with_body(*rule, &body);
    arena_release(scratch);
}
