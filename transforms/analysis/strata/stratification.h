/* Orders the defeasible conditions, so that each is read only when all that could falsify it is
 * done.
 *
 * A rule depends on the rules of its body's predicates, and on every EGD that may merge a value
 * that it compares. Which values those are is told by the data, but that is asked only if assuming
 * the worst leaves a cycle. Computed values cannot be foreseen: if need be, they are assumed to
 * merge with no other constant, and the chase checks that. */
#ifndef TRANSFORMS_ANALYSIS_STRATA_STRATIFICATION_H
#define TRANSFORMS_ANALYSIS_STRATA_STRATIFICATION_H

#include "transforms/analysis/strata/merge_reach.h"

struct stratification {
    rule_list rules; /* with their strata */

    /* By rule: how many layers of defeasible conditions lie in and below it. */
    const uint32_t *layers;
    uint32_t layer_count;
};

/* For rules as the readers leave them, and goal rules. Throws QUARRY_INPUT if a condition depends
 * on itself. */
struct stratification stratify(struct arena *arena, const struct program *program,
                               const struct stored_values *data, bool una);

/* For a rule on whose head nothing depends. */
struct rule rule_in_top_stratum(struct arena *arena, struct rule rule);

#endif
