/* Cuts rules with conditions into ones that a single join can run well. This happens for each
 * chase, so the passes see a rule as one, and a query stays a union of goal rules. */
#ifndef ENGINE_CHASE_CONDITIONS_HELPERS_H
#define ENGINE_CHASE_CONDITIONS_HELPERS_H

#include "transforms/program/program.h"

enum { LONGEST_BODY = 64 }; /* longer ones are not tuned, as that can take cubic time */

/* An aggregated rule becomes: for each aggregate, a rule that collects its group and arguments in a
 * helper; one that lists the groups; and one that folds each. There an ATOM_AGGREGATE is on its
 * helper, and has just the group and the result. */
struct program collect_for_aggregates(struct arena *arena, const struct program *program);

/* A test of an arithmetic result gets the formula itself. The result then needs a term only if it
 * passes, and the test can bound a column. This is wrong if constants may merge, since a result may
 * then have other names. */
struct program inline_results(struct arena *arena, const struct program *program);

/* Where a result is joined, and the join may have to be made from the other side, a helper keeps
 * the results. An index on it makes that a hash join. */
struct program tabulate_results(struct arena *arena, const struct program *program);

/* A rule and its fallback, which are numbered alike from 1. Only one of them is awake. */
struct alternative {
    uint32_t number;
    bool is_fallback;
    bool filters_late; /* its fallback keeps matches before the last conditions have seen them */
};

/* Only pipelines run checks, and some joins need another method. So a rule may get a *fallback*:
 * rules that filter single atoms first, join without conditions, and filter the results. Sets
 * `alternatives`, by rule. */
struct program add_fallbacks(struct arena *arena, const struct program *program,
                             const struct alternative **alternatives);

/* Applies all four. The helpers go into a signature of their own. */
const struct program *program_with_helpers(struct arena *arena, const struct program *program,
                                           bool may_merge_constants,
                                           const struct alternative **alternatives);

#endif
