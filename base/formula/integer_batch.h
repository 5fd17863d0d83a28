/* Evaluates a formula of comparisons and plain arithmetic for many tuples of integers at once. It
 * leaves all that is unusual, such as an overflow, to formula_evaluate.
 * Threads: any. */
#ifndef BASE_FORMULA_INTEGER_BATCH_H
#define BASE_FORMULA_INTEGER_BATCH_H

#include "base/formula/formula.h"

enum { INTEGER_BATCH_SIZE = 512, INTEGER_BATCH_INPUTS = 6 };

struct integer_batch {
    uint32_t count;
    int64_t inputs[INTEGER_BATCH_INPUTS][INTEGER_BATCH_SIZE];
    int64_t results[INTEGER_BATCH_SIZE]; /* of a test, 1 or 0 */
    bool is_odd[INTEGER_BATCH_SIZE];     /* it has no result here */
};

bool integer_batch_suits(const struct formula *formula);

/* If the formula holds only where one of its two arguments is at most the other, in the order of
 * scalar_compare, the number of that one; else NO_ID. */
uint32_t formula_lesser_argument(const struct formula *formula);

/* Only adds to `is_odd`. */
void integer_batch_evaluate(struct integer_batch *batch, const struct formula *formula);

#endif
