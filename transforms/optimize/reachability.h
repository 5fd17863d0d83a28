/* Drops the rules that no goal can depend on, judging by predicates alone. */
#ifndef TRANSFORMS_OPTIMIZE_REACHABILITY_H
#define TRANSFORMS_OPTIMIZE_REACHABILITY_H

#include "transforms/program/program.h"

/* Keeps, in order, the rules for the goal, for equality and for `kept` (which may be NULL), and all
 * that those depend on. */
struct program prune_unreachable(struct arena *arena, const struct program *program,
                                 const predicate_list *kept);

#endif
