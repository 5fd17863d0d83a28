/* Evaluates a join that a single pipeline cannot do cheaply.
 *
 * Each pattern becomes a table of the rows that survive semi-joins along a join tree, without the
 * columns that nothing uses. A part that is cyclic or short is then left to one set-at-a-time join.
 * From the others, variables that the actions do not need are eliminated one by one, which amounts
 * to a tree decomposition. */
#ifndef ENGINE_JOIN_DECOMPOSITION_H
#define ENGINE_JOIN_DECOMPOSITION_H

#include "engine/join/sets/set_join.h"

/* The join tree is rooted at `driver`, which is the delta's pattern if there is one. */
void decomposition_run(struct executor *executor, struct set_joiner *joiner, struct arena *scratch,
                       const struct join *join, struct delta delta, uint32_t driver);

#endif
