/* Makes transitivity linear. `p(?x,?y), p(?y,?z) -> p(?x,?z)` finds a fact once for every node on
 * a path, but one side needs only the *base*, the facts from p's other rules:
 *
 *     base(?x,?y) -> p(?x,?y) .        p(?x,?y), base(?y,?z) -> p(?x,?z) .
 *
 * With symmetry, the base is followed in both directions. */
#ifndef TRANSFORMS_OPTIMIZE_RECURSION_TRANSITIVITY_H
#define TRANSFORMS_OPTIMIZE_RECURSION_TRANSITIVITY_H

#include "transforms/program/program.h"

/* Needs a Skolemized program, singularized or not. Goal rules stay, one for one and in order.
 * `stored_rows` is indexed by predicate and not read for helpers. */
struct program linearize_transitivity(struct arena *arena, const struct program *program,
                                      const size_t *stored_rows);

#endif
