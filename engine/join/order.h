/* Chooses the order of a join's patterns, and how to reach each, from the relations' real sizes.
 * Costs are in units of one row scanned. */
#ifndef ENGINE_JOIN_ORDER_H
#define ENGINE_JOIN_ORDER_H

#include "engine/join/checks/range_index.h"

enum { FEW_ROWS = 4 }; /* no index beats scanning these */

enum method {
    METHOD_SCAN,
    METHOD_MEMBER,      /* every column is bound: ask the relation's set */
    METHOD_ONE_COLUMN,  /* an index on `column`, testing the other bound ones */
    METHOD_ALL_COLUMNS, /* an index on all bound columns */
    METHOD_RANGE        /* the same, sorted by the column of `range` */
};

struct visit {
    uint32_t pattern;
    enum method method;
    uint32_t column;
    bool first_match;          /* it binds nothing that is used later */
    const struct range *range; /* NULL unless comparisons bound a column */
    double range_saving;       /* by a range index, were it built */

    double tuples; /* expected after the visit */
    double cost;
    double index_cost; /* of building an index, before the relation's rent is deducted */
};

struct order {
    const struct join *join;
    struct delta delta;          /* if there is one, its pattern is scanned first */
    const bool *needed;          /* by variable: the actions have it */
    const uint32_t *occurrences; /* by variable, in the patterns and checks */
    struct visit *visits;
    uint32_t visit_count;
    double tuples, cost;
    double index_cost;
    uint32_t narrowest; /* the delta's pattern, or else the one that leaves the fewest tuples */
    bool is_futile;     /* it can find nothing new */
};

enum caution {
    TRUST_ESTIMATES,
    /* Follow the join tree, and never test what an index could select. On reduced tables,
     * that keeps the work near the size of the result. */
    GUARD_WORST_CASE
};

struct order order_join(struct arena *arena, struct team *team, const struct join *join,
                        struct delta delta, enum caution caution);

#endif
