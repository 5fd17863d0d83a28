/* Recognises rules that extend a path already, like `p(?x,?y), e(?y,?z) -> p(?x,?z)`. Such a *step*
 * changes one column of a fact of its own predicate, and takes no notice of the kept column. */
#ifndef TRANSFORMS_OPTIMIZE_RECURSION_STEPS_H
#define TRANSFORMS_OPTIMIZE_RECURSION_STEPS_H

#include "transforms/program/program.h"

/* Both need Skolemized and desingularized rules. */

bool rule_is_step(struct arena *arena, const struct rule *rule, uint32_t kept, uint32_t changed);

/* Whether it is a step along what one of the feeders derives, which transitivity takes anyway. */
bool rule_is_implied_step(struct arena *arena, const struct rule *rule, uint32_t kept,
                          uint32_t changed, const rule_list *feeders);

#endif
