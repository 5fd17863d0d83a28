/* Says so if a table's missing values can reach the output of a query, whose answers then lack
 * those rows. It follows columns and not rows, except for the constants of the query's own atoms.
 */
#ifndef ENGINE_INPUT_LINT_MISSING_H
#define ENGINE_INPUT_LINT_MISSING_H

#include "engine/input/knowledge.h"

/* `signature` is that of the queries. Throws. */
void note_missing_values(struct arena *arena, const struct knowledge *knowledge,
                         const struct signature *signature, const query_list *queries);

#endif
