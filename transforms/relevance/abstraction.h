/* A small instance into which the data maps homomorphically.
 *
 * The map depends on the value alone. The constant kept[i] becomes the abstract value
 * SORT_COUNT + i. Anything else, nulls included, becomes the star of its sort, whose number is that
 * of the sort. */
#ifndef TRANSFORMS_RELEVANCE_ABSTRACTION_H
#define TRANSFORMS_RELEVANCE_ABSTRACTION_H

#include "base/graph.h"
#include "transforms/program/evaluator.h"

struct abstraction {
    VECTOR(constant_id) kept; /* ascending */

    /* Over abstract values, one for each predicate with stored rows. One that would be too large
     * has a count but no rows. */
    fact_table_list tables;
};

/* The abstraction of the same data that keeps no constant. Its tables may repeat rows. */
struct abstraction *abstraction_coarsen(struct arena *arena, const struct abstraction *fine,
                                        const struct signature *signature);

/* From predicates to the columns in which the data may have nulls. */
edge_list abstraction_null_columns(struct arena *arena, const struct abstraction *abstraction);

#endif
