/* What magic sets cannot do for conditions. */
#ifndef TRANSFORMS_MAGIC_CONDITIONS_H
#define TRANSFORMS_MAGIC_CONDITIONS_H

#include "transforms/program/program.h"

/* Puts the guard first. A result cannot be traced back to its inputs, so the guard gets a variable
 * of its own in place of one. */
struct rule rule_with_guard(struct arena *arena, struct rule rule, struct atom guard);

/* Marks its conditions as being so. */
struct rule rule_on_demand(struct arena *arena, struct rule rule);

/* Whether a rule compares a value whose class no magic rule can demand: an aggregate's result, or a
 * variable that only a negated atom has. */
bool compares_undemanded_values(struct arena *arena, const struct program *program);

#endif
