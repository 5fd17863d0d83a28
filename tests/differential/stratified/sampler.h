/* Makes random samples. Their answers change if the
 * EGDs are removed or, where there are none, the negations and inequalities. */
#ifndef TESTS_DIFFERENTIAL_STRATIFIED_SAMPLER_H
#define TESTS_DIFFERENTIAL_STRATIFIED_SAMPLER_H

#include "tests/differential/stratified/oracle.h"

enum sample_class {
    SAMPLE_INTEGRAL,     /* no EGDs, no nulls, and only the built-ins that gringo has */
    SAMPLE_WITHOUT_EGDS, /* with any built-in, and often with nulls */
    SAMPLE_EARLY_MERGES, /* EGDs below every negation */
    SAMPLE_LATE_MERGES,  /* also EGDs above negations that cannot see what they merge */
    SAMPLE_ANY_MERGES,   /* EGDs anywhere, so Quarry may refuse it */
    SAMPLE_UNSTRATIFIED, /* a predicate depends on its own negation or aggregate */
    SAMPLE_CLASS_COUNT
};

enum sample_class sample_class_of(uint64_t seed);

/* The caller frees the judgement's answers. */
struct judgement sample_draw(uint64_t seed, enum sample_class class, struct sample *sample);

#endif
