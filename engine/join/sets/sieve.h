/* Where a cycle closes, most values fetch a set that has nothing in common with one that was bound
 * earlier: the sieve. They are dropped in bulk, before any is bound. A sieve that is used often
 * enough is copied to a bitmap, which is faster to test.
 * Threads: any worker, with its own walker. */
#ifndef ENGINE_JOIN_SETS_SIEVE_H
#define ENGINE_JOIN_SETS_SIEVE_H

#include "engine/join/sets/walker.h"

/* Copies to `kept` those of at most VALUES_AT_ONCE values that pass, and returns how many. */
size_t sieve_keep(struct walker *walker, const struct level *level, const uint32_t *values,
                  size_t count, uint32_t *kept);

#endif
