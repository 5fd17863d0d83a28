/* Cuts rules with conditions into ones that a single join can run well. This happens for each chase,
 * so the passes see a rule as one, and a query stays a union of goal rules. */
#ifndef ENGINE_CHASE_CONDITIONS_HELPERS_H
#define ENGINE_CHASE_CONDITIONS_HELPERS_H

#include "transforms/program/program.h"

/* An aggregated rule becomes: for each aggregate, a rule that collects its group and arguments in a
 * helper; one that lists the groups; and one that folds each. There an ATOM_AGGREGATE is on its
 * helper, and has just the group and the result. */
struct program collect_for_aggregates(struct arena *arena, const struct program *program);

/* Where a result is joined, and the join may have to be made from the other side, a helper keeps
 * the results. An index on it makes that a hash join. */
struct program tabulate_results(struct arena *arena, const struct program *program);

#endif
