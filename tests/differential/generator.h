/* Makes random weakly acyclic scenarios. A seed gives the same one on every machine.
 *
 * One seed in five has no EGD. The answers of all others change if the EGDs are removed, and half
 * of those satisfy UNA. */
#ifndef TESTS_DIFFERENTIAL_GENERATOR_H
#define TESTS_DIFFERENTIAL_GENERATOR_H

#include "tests/differential/reference.h"

void generate(uint64_t seed, struct scenario *scenario, struct verdict *verdict);

/* Advances the state. */
int random_below(uint64_t *state, int bound);

/* The seeds to test: QUARRY_CASES of them, from QUARRY_SEED on, where those are set. */
struct seeds {
    uint64_t begin, end;
};

struct seeds seeds_to_test(uint64_t default_count);

#endif
