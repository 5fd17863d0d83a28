/* Warns if a column that no schema declares meets a numeric one, and spells a number otherwise. */
#ifndef ENGINE_INPUT_LINT_SPELLINGS_H
#define ENGINE_INPUT_LINT_SPELLINGS_H

#include "engine/input/knowledge.h"

/* `signature` is that of the queries. Throws. */
void warn_of_spellings(struct arena *arena, const struct knowledge *knowledge,
                       const struct signature *signature, const query_list *queries);

#endif
