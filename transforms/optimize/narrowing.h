/* Gives derived predicates narrower helpers, without the columns that are not needed. */
#ifndef TRANSFORMS_OPTIMIZE_NARROWING_H
#define TRANSFORMS_OPTIMIZE_NARROWING_H

#include "transforms/analysis/needed_columns.h"

/* Needs a Skolemized program, singularized or not, and drops its unreachable rules too. Predicates
 * with stored rows keep their width. Goal rules stay, one for one and in order. `stored_rows` is
 * indexed by predicate and not read for helpers. */
struct program prune_columns(struct arena *arena, const struct program *program,
                             const size_t *stored_rows);

#endif
