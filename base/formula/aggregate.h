/* Folds the values of one group into one. The result does not depend on their order: a sum is
 * exact until it is rounded, once. `min` and `max` put numbers before text, and give a value as it
 * is spelled; of 7 and 007, both give the least by bytes. */
#ifndef BASE_FORMULA_AGGREGATE_H
#define BASE_FORMULA_AGGREGATE_H

#include "base/formula/formula.h"

enum aggregate { AGGREGATE_COUNT, AGGREGATE_SUM, AGGREGATE_MIN, AGGREGATE_MAX, AGGREGATE_AVG };

static inline bool aggregate_is_extreme(enum aggregate aggregate) {
    return aggregate == AGGREGATE_MIN || aggregate == AGGREGATE_MAX;
}

/* As the native syntax writes it. */
const char *aggregate_name(enum aggregate aggregate);

/* Whether the aggregate can take the value; if not, its tuple is left out. */
undefined aggregate_accepts(enum aggregate aggregate, const struct scalar *value);

enum { LIMB_COUNT = 72 };

/* A fixed-point number that holds any sum of doubles exactly. Carries wait in the limbs. */
struct exact_sum {
    __int128 limbs[LIMB_COUNT];
};

/* Some of a group's values. It points to the text of an extreme. */
struct accumulator {
    enum aggregate aggregate;
    bool has_doubles;
    size_t count; /* for a count, which needs no values, the caller adds to it */
    struct scalar extreme;
    __int128 integers;
    struct exact_sum doubles; /* not set until there is one */
};

void accumulator_start(struct accumulator *accumulator, enum aggregate aggregate);

/* The aggregate accepts the value. */
void accumulator_add(struct accumulator *accumulator, const struct scalar *value);
void accumulator_merge(struct accumulator *accumulator, const struct accumulator *other);

/* Its count is not 0. */
undefined accumulator_result(const struct accumulator *accumulator, struct scalar *result);

/* The result for at least one value, all at once. A count reads none of them. */
undefined aggregate_fold(enum aggregate aggregate, const struct scalar *values, size_t count,
                         struct scalar *result);

/* The value that `min` or `max` gives, of at least one. */
const struct scalar *aggregate_extreme(enum aggregate aggregate, const struct scalar *values,
                                       size_t count);

#endif
