/* A small instance into which the data maps homomorphically.
 *
 * The map depends on the value alone. The constant kept[i] becomes the abstract value
 * SORT_COUNT + i. Anything else, nulls included, becomes the star of its sort, whose number is that
 * of the sort. */
#ifndef TRANSFORMS_ABSTRACTION_H
#define TRANSFORMS_ABSTRACTION_H

#include "transforms/evaluator.h"

struct abstraction {
    VECTOR(constant_id) kept; /* ascending */

    /* Over abstract values, one for each predicate with stored rows. One that would be too large
     * has a count but no rows. */
    fact_table_list tables;
};

#endif
