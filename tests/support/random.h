/* What the random tests share. A seed gives the same case with any one compiler: some expressions
 * draw several times, in an order that C leaves open. */
#ifndef TESTS_SUPPORT_RANDOM_H
#define TESTS_SUPPORT_RANDOM_H

#include <stdint.h>

/* Advances the state. */
int random_below(uint64_t *state, int bound);

/* The seeds to test: QUARRY_CASES of them, from QUARRY_SEED on, where those are set. */
struct seeds {
    uint64_t begin, end;
};

struct seeds seeds_to_test(uint64_t default_count);

#endif
