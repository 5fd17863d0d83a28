/* Makes random weakly acyclic scenarios.
 *
 * One seed in five has no EGD. The answers of all others change if the EGDs are removed, and half
 * of those satisfy UNA. */
#ifndef TESTS_DIFFERENTIAL_GENERATOR_H
#define TESTS_DIFFERENTIAL_GENERATOR_H

#include "tests/differential/reference.h"
#include "tests/support/random.h"

void generate(uint64_t seed, struct scenario *scenario, struct verdict *verdict);

#endif
