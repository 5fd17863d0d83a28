/* Warns of variables that make a condition mean something else than it seems to: one under `not`
 * that was meant to join, and one that a sum was meant to range over. */
#ifndef ENGINE_INPUT_LINT_VARIABLES_H
#define ENGINE_INPUT_LINT_VARIABLES_H

#include "transforms/program/document.h"

/* `signature` is that of the queries. Throws. */
void warn_of_variables(struct arena *arena, const struct document *document,
                       const struct signature *signature, const query_list *queries);

#endif
