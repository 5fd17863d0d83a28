/* Model-faithful acyclicity: the chase of the critical instance, which has every fact over the
 * rules' constants and one more, never applies a function to a term that holds it already.
 * With EGDs the singularized program is chased, with equality as an ordinary congruence, since
 * merging the critical instance's terms would hide cycles that other data has. */
#ifndef TRANSFORMS_ANALYSIS_TERMINATION_FAITHFUL_H
#define TRANSFORMS_ANALYSIS_TERMINATION_FAITHFUL_H

#include "transforms/analysis/termination/flow.h"

struct faithful_verdict {
    bool acyclic, out_of_budget;
    function_id culprit; /* one of the suspects, unless the program is acyclic */
};

/* Needs a Skolemized program, to whose signature it adds, and at least one suspect. */
struct faithful_verdict faithful_check(struct arena *arena, const struct program *program,
                                       const family_list *suspects, struct evaluator *evaluator);

#endif
