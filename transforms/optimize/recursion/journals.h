/* Linear transitivity for a chase that keeps proofs. Its rules come in pairs, `body -> journal` and
 * `journal -> head`, and each entry of a journal must be a match of the user's rule. So the rules
 * stay, but one atom of transitivity, and that of symmetry, reads only the base. */
#ifndef TRANSFORMS_OPTIMIZE_RECURSION_JOURNALS_H
#define TRANSFORMS_OPTIMIZE_RECURSION_JOURNALS_H

#include "transforms/program/program.h"

/* Needs a Skolemized program, singularized or not, in which no derived predicate has stored rows.
 */
struct program linearize_journals(struct arena *arena, const struct program *program);

#endif
