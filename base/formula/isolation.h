/* Solves a comparison for one of its inputs: x - p > 995 holds only where x is above p + 995.
 * Threads: any. */
#ifndef BASE_FORMULA_ISOLATION_H
#define BASE_FORMULA_ISOLATION_H

#include "base/formula/formula.h"

enum { LOWER_BOUND, UPPER_BOUND };

enum { MOST_ISOLATING_STEPS = 4 };

struct interval {
    double low, high;
};

struct isolation {
    const struct formula *limit; /* the side without the input */
    bool is_lesser;              /* the side with it */
    bool gives[2];               /* by bound, if no factor is negative */

    /* The operations around the input, from the outside in. */
    uint32_t step_count;
    struct isolating_step {
        const struct invertible *operation;
        const struct formula *operand; /* NULL if it has only one argument */
    } steps[MOST_ISOLATING_STEPS];
};

/* Returns false unless the formula is a comparison that bounds the input. */
bool formula_isolate(const struct formula *formula, uint32_t input, struct isolation *isolation);

/* Finds a bound beyond which the comparison is false, rather than true or undefined, for any value
 * of the bound's kind. Of numbers, only those in `numbers` count. Returns false if it finds none.
 * The result lasts until the calculator is next used. */
bool isolation_bound(const struct isolation *isolation, struct calculator *calculator,
                     const struct scalar *inputs, struct interval numbers, int bound,
                     struct scalar *result);

#endif
