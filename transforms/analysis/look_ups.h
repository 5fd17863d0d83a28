/* Tells whether a program asks a closure about a few values, even if its goals have no constant.
 * Magic sets are then worth a real trial. */
#ifndef TRANSFORMS_ANALYSIS_LOOK_UPS_H
#define TRANSFORMS_ANALYSIS_LOOK_UPS_H

#include "transforms/program/program.h"

/* Whether a rule reads a recursion of wide facts from outside it, beside a constant or a stored
 * relation that is tiny among the others. Needs a Skolemized program, singularized or not.
 * `stored_rows` is indexed by predicate and not read for helpers. */
bool program_has_look_up(struct arena *arena, const struct program *program,
                         const size_t *stored_rows);

#endif
