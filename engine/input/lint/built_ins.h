/* What the warnings know of built-ins. */
#ifndef ENGINE_INPUT_LINT_BUILT_INS_H
#define ENGINE_INPUT_LINT_BUILT_INS_H

#include "transforms/program/value_flow.h"

/* Whether all its arguments must be numbers. */
bool operation_is_arithmetic(const struct operation *operation);

bool formula_gives_number(const struct formula *formula);

/* Whether it computes a result that is always a number, in the canonical spelling. */
bool atom_gives_number(const struct signature *signature, const struct atom *atom);

/* How many of its first terms a formula reads. A null there ends the match. */
static inline uint32_t formula_inputs(const struct atom *atom) {
    return atom->role == ATOM_TEST         ? atom->arity
           : atom->role == ATOM_ASSIGNMENT ? atom->arity - 1
                                           : 0;
}

/* Flags the variables that hold a result, or only those that hold a computed number. Returns
 * whether there are any. */
bool flag_results(const struct value_flow *flow, bool only_numbers, bool *nodes);

#endif
