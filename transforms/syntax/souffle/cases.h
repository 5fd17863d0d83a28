/* Splits a body at its disjunctions, as far as that is cheap or cannot be avoided. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_CASES_H
#define TRANSFORMS_SYNTAX_SOUFFLE_CASES_H

#include "transforms/syntax/souffle/tree.h"

struct dl_surroundings {
    uint32_t variable_count;
    const bool *is_given;  /* it has a value before the body */
    const bool *is_wanted; /* the head uses it */
};

/* Returns conjunctions, of which one must hold. A disjunction that is left in one is *closed*: it
 * has no aggregate, and each branch grounds all that it shares with the rest, given the literals
 * and the closed disjunctions before it. So a helper can stand for it. */
dl_node_list dl_cases(struct arena *arena, const struct dl_node *literal,
                      const struct dl_surroundings *surroundings);

#endif
