/* Chooses among jemalloc's arenas, called heaps here, if the executable links it. Each holds huge
 * pages that the memory limit does not count, so how many are used depends on that limit.
 * Threads: any. */
#ifndef PARALLEL_HEAPS_H
#define PARALLEL_HEAPS_H

#include <stddef.h>
#include <stdint.h>

/* How many heaps the threads may use under a limit, which is 0 for none. 0 without jemalloc. */
uint32_t heaps_affordable(size_t memory_limit);

/* Call it before that many threads start. If jemalloc was told to use huge pages throughout, and
 * the limit has no room for that, this turns them off for the process. */
void heaps_expect_threads(size_t memory_limit, uint32_t threads);

/* For the calling thread. `heap` is below the affordable number. */
void heaps_use(unsigned heap);

#endif
