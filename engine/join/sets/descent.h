/* Walks the levels of a set-at-a-time join, depth first.
 * Threads: any worker, with its own walker. */
#ifndef ENGINE_JOIN_SETS_DESCENT_H
#define ENGINE_JOIN_SETS_DESCENT_H

#include "engine/join/sets/walker.h"

/* Lists the values of the first level in the walker's candidates[0]. */
void descent_list_roots(struct walker *walker);

/* Finds the matches that start with these values, and buffers or stores their facts. */
void descent_run(struct walker *walker, const uint32_t *roots, size_t count);

#endif
