/* Warns if a rule calculates with a column that has no numbers, or orders it against a number. */
#ifndef ENGINE_INPUT_LINT_OPERANDS_H
#define ENGINE_INPUT_LINT_OPERANDS_H

#include "engine/input/knowledge.h"
#include "engine/input/lint/usage.h"

/* Only rules that the queries can need are checked. `signature` is that of the queries. Throws. */
void warn_of_operands(struct arena *arena, const struct knowledge *knowledge,
                      const struct signature *signature, const query_list *queries,
                      const struct usage *usage);

#endif
