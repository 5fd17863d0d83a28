/* Singularization spells out, as body equalities, every comparison that a rule makes: joins,
 * constants, and the outputs of the goal. The passes after it need no congruence axioms.
 *
 * In the result, a relational body atom holds only variables, each in one place. A variable keeps
 * its first occurrence, so heads and frontiers stay as they were. */
#ifndef TRANSFORMS_SINGULARIZE_H
#define TRANSFORMS_SINGULARIZE_H

#include "transforms/program/program.h"

/* Adds no symbols, so rules and queries can be singularized apart. */
struct program singularize(struct arena *arena, const struct program *program);

/* The same for one rule, whose body has no function term. Its first atom stays first. */
struct rule singularize_rule(struct arena *arena, struct rule rule);

#endif
