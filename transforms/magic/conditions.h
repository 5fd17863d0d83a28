/* What magic sets do differently for rules with conditions. */
#ifndef TRANSFORMS_MAGIC_CONDITIONS_H
#define TRANSFORMS_MAGIC_CONDITIONS_H

#include "transforms/magic/demands.h"

/* Puts the guard first. A result cannot be traced back to its inputs, so the guard gets a variable
 * of its own in place of one. */
struct rule rule_with_guard(struct arena *arena, struct rule rule, struct atom guard);

/* Marks its conditions as being so. */
struct rule rule_on_demand(struct arena *arena, struct rule rule);

/* The rules that demand the classes of the results of a rule's aggregates, and of what follows from
 * them, where the rule compares those. They are the only magic rules that wait for a stratum. */
rule_list demand_late_results(struct arena *arena, const struct rule *rule,
                              struct demands *demands);

/* Whether a rule needs a class that no magic rule can demand in time: that of a variable which only
 * a negated atom has, of an aggregate's result in a defeasible condition, or of a null's arguments.
 */
bool compares_undemanded_values(struct arena *arena, const struct program *program);

#endif
