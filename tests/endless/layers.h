/* Random stratified ontologies. Their nulls nest deeply, but along a finite chain of steps in the
 * data, so the plain chase ends and has the right answers. */
#ifndef TESTS_ENDLESS_LAYERS_H
#define TESTS_ENDLESS_LAYERS_H

#include "tests/differential/trial.h"

/* If it is `tame`, the conditions are about constants alone, and so hold alike in all universal
 * models. Free the result with inputs_free. */
struct inputs layers_generate(uint64_t seed, bool is_tame);

#endif
