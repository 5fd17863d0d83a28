/* Evaluates a join that a single pipeline cannot do cheaply.
 *
 * Each pattern becomes a table of the rows that survive semi-joins along a join tree, without the
 * columns that nothing uses. Variables that the actions do not need are then eliminated one at a
 * time, which amounts to a tree decomposition, and what remains is joined with worst-case caution.
 * An acyclic body costs about its input plus its output. */
#ifndef ENGINE_JOIN_DECOMPOSITION_H
#define ENGINE_JOIN_DECOMPOSITION_H

#include "engine/join/executor.h"

/* The join tree is rooted at `driver`, which is the delta's pattern if there is one. */
void decomposition_run(struct executor *executor, struct arena *scratch, const struct join *join,
                       struct delta delta, uint32_t driver);

#endif
