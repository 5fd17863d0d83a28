/* Warns if a usual marker of missing values, such as NA, repeats where an EGD joins or equates it:
 * all who lack a value would become one. */
#ifndef ENGINE_INPUT_LINT_MARKERS_H
#define ENGINE_INPUT_LINT_MARKERS_H

#include "engine/input/knowledge.h"

/* Reads no row unless the data has a marker and the rules have an EGD. Throws. */
void warn_of_markers(struct arena *arena, struct team *team, const struct knowledge *knowledge);

#endif
