/* A symmetric and transitive predicate holds between the members of each connected component. This
 * pass gives each node a null, and has the chase's union-find merge the nulls along the edges:
 *
 *     p(?x,?y) -> f(?x) = f(?y), member(?x,f(?x)), member(?y,f(?y)) .
 *
 * Bodies then read `member(?x,?c), member(?y,?c)`, so the pairs are listed only where a rule or a
 * query asks for them. */
#ifndef TRANSFORMS_OPTIMIZE_RECURSION_COMPONENTS_H
#define TRANSFORMS_OPTIMIZE_RECURSION_COMPONENTS_H

#include "transforms/program/program.h"

/* Needs a Skolemized and desingularized program, and the result is not fit for magic sets. Goal
 * rules stay, one for one and in order. */
struct program merge_components(struct arena *arena, const struct program *program);

/* The same for just those predicates whose pairs need not all be listed. For the others, linear
 * transitivity is faster, since a chase without merges keeps sets of values. */
struct program merge_unlisted_components(struct arena *arena, const struct program *program);

#endif
