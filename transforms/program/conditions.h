/* The conditions of a body: negated atoms, inequalities, tests, assignments and aggregates.
 *
 * Invariant of a safe rule: the conditions can be put in an order in which each has its inputs from
 * positive atoms, equalities and earlier results. A variable that occurs only in one negated atom
 * is no input. A result may be any term; if that has a value already, the two must be equal.
 * All aggregates of a rule have one group, and none needs another's result. Of the variables that
 * need no aggregate's result, the head and the conditions that do need one have only the group's.
 */
#ifndef TRANSFORMS_PROGRAM_CONDITIONS_H
#define TRANSFORMS_PROGRAM_CONDITIONS_H

#include "transforms/program/program.h"

/* A formula as a reader builds it, with terms at its leaves. */
struct expression {
    const struct operation *operation; /* NULL for a term */
    struct term term;
    uint32_t argument_count;
    const struct expression *arguments;
};

/* These add a helper to the signature, in whose arena the atom lives. A variable that an expression
 * repeats is one input. */
struct atom condition_different(struct signature *signature, struct term left, struct term right);
struct atom condition_test(struct signature *signature, const struct expression *expression);
struct atom condition_assignment(struct signature *signature, const struct expression *expression,
                                 struct term result);
struct atom condition_aggregate(struct signature *signature, enum aggregate aggregate,
                                const term_list *group, const term_list *arguments,
                                struct term result);

/* Whether more facts, or more merges, could make it false. */
static inline bool condition_is_defeasible(const struct atom *atom) {
    return atom->role == ATOM_NEGATED || atom->role == ATOM_DIFFERENT ||
           atom->role == ATOM_AGGREGATE;
}

/* If ?x = ?y is all that a rule derives, ?x != ?y in its body makes no difference. */
bool condition_is_idle(const struct rule *rule, const struct atom *atom);

bool rule_has_role(const struct rule *rule, enum atom_role role);
bool rule_has_conditions(const struct rule *rule);
bool rules_have_conditions(const rule_list *rules);
bool rules_tell_nulls_apart(const rule_list *rules);

/* What a body gives values to. */
struct binding_order {
    bool *is_bound;       /* by variable */
    bool *is_local;       /* by variable: it occurs only in one negated atom */
    bool *is_ready;       /* by body atom: it is positive, or a condition that has its inputs */
    uint32_t *conditions; /* those that are ready, each after the ones whose results it needs */
    uint32_t condition_count;
};

/* Without aggregates, it stops before them and before all that needs their results. */
struct binding_order binding_order_of(struct arena *arena, const struct rule *rule,
                                      bool with_aggregates);

#endif
