/* Makes random recursive scenarios: closures, same-generation and cyclic bodies over graphs of up
 * to CONSTANT_COUNT nodes. Their chase ends.
 *
 * Every second seed has EGDs, most of which merge nodes while a closure is still growing. */
#ifndef TESTS_DIFFERENTIAL_RECURSIVE_GENERATOR_H
#define TESTS_DIFFERENTIAL_RECURSIVE_GENERATOR_H

#include "tests/differential/reference.h"

void generate_recursive(uint64_t seed, struct scenario *scenario, struct verdict *verdict);

#endif
