/* Repeatable test data without state, so that any worker can compute any item. */
#ifndef TESTS_SUPPORT_SCATTER_H
#define TESTS_SUPPORT_SCATTER_H

#include "base/hash.h"

/* Item `position` of the pseudo-random sequence `stream`. It is below `bound`. */
static inline uint32_t scatter(uint64_t stream, uint64_t position, uint32_t bound) {
    return (uint32_t)hash_slot(hash_tag(hash_step(hash_step(1, stream), position)), bound);
}

#endif
