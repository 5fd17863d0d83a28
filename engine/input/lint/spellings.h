/* Warns if a column that no schema declares meets a numeric one or computed numbers, and spells a
 * number otherwise. */
#ifndef ENGINE_INPUT_LINT_SPELLINGS_H
#define ENGINE_INPUT_LINT_SPELLINGS_H

#include "engine/input/knowledge.h"

/* `signature` is that of the queries. Throws. */
void warn_of_spellings(struct arena *arena, const struct knowledge *knowledge,
                       const struct signature *signature, const query_list *queries,
                       bool has_built_ins);

#endif
