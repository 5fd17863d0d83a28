/* Warns of the constants in the bodies of queries and rules that occur nowhere, and of a ?_ that
 * joins. Both are mostly attempts to write a variable. */
#ifndef ENGINE_INPUT_LINT_CONSTANTS_H
#define ENGINE_INPUT_LINT_CONSTANTS_H

#include "engine/input/knowledge.h"
#include "engine/input/lint/usage.h"

/* Only rules that the queries can need are checked, since only their data is sure to be loaded.
 * `signature` is that of the queries. Throws. */
void warn_of_constants(struct arena *arena, const struct knowledge *knowledge,
                       const struct signature *signature, const query_list *queries,
                       const struct usage *usage);

#endif
