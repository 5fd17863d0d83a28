/* The rules of owl2rl know a string from a relative IRI only by the declaration of its property.
 * This warns where one is missing, so that strings which must be equal would be merged. */
#ifndef ENGINE_INPUT_LINT_LITERALS_H
#define ENGINE_INPUT_LINT_LITERALS_H

#include "engine/input/knowledge.h"

/* Throws. */
void warn_of_undeclared_literals(struct arena *arena, const struct knowledge *knowledge);

#endif
