/* Folds the values of one group into one. The result does not depend on their order: a sum is
 * exact until it is rounded, once. `min` and `max` put numbers before text, and give a value as it
 * is spelled; of 7 and 007, both give the least by bytes. */
#ifndef BASE_FORMULA_AGGREGATE_H
#define BASE_FORMULA_AGGREGATE_H

#include "base/formula/formula.h"

enum aggregate { AGGREGATE_COUNT, AGGREGATE_SUM, AGGREGATE_MIN, AGGREGATE_MAX, AGGREGATE_AVG };

/* As the native syntax writes it. */
const char *aggregate_name(enum aggregate aggregate);

/* Whether the aggregate can take the value; if not, its tuple is left out. */
undefined aggregate_accepts(enum aggregate aggregate, const struct scalar *value);

/* There is at least one value, and all were accepted. They may be reordered. Not for counts, which
 * need no values. */
undefined aggregate_fold(enum aggregate aggregate, struct scalar *values, size_t count,
                         struct scalar *result);

/* The value that `min` or `max` gives, of at least one. */
const struct scalar *aggregate_extreme(enum aggregate aggregate, const struct scalar *values,
                                       size_t count);

#endif
