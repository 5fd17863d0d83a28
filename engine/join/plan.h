/* A plan is a pipeline of steps. Each turns a batch of tuples into batches of longer or fewer ones,
 * stored by column, and keeps only the variables that are still to be used.
 * A plan is valid until one of its relations is published again. */
#ifndef ENGINE_JOIN_PLAN_H
#define ENGINE_JOIN_PLAN_H

#include "engine/join/order.h"
#include "storage/relation/index.h"

enum reference_kind {
    REFERENCE_CONSTANT,    /* `at` is the term */
    REFERENCE_TUPLE,       /* a column of the incoming batch */
    REFERENCE_ROW,         /* a column of the row at hand */
    REFERENCE_ANY_CONSTANT /* in a test: anything but a null */
};

struct reference {
    enum reference_kind kind;
    uint32_t at;
};

struct test {
    uint32_t column;
    struct reference expected;
};

/* A way to find the rows that extend a tuple. */
struct access {
    const struct relation *relation;
    const struct index *index;             /* NULL to try every row */
    const struct range_index *range_index; /* in place of that, for a STEP_RANGE */
    struct reference *keys;
    struct test *tests;
    uint32_t key_count, test_count;
    bool asks_set;
    uint32_t *fresh_columns; /* where the row holds each variable that the step adds */
};

enum step_kind {
    STEP_UNIT,   /* first only: one empty tuple */
    STEP_SCAN,   /* first only: the rows of a morsel */
    STEP_PROBE,  /* the rows that extend each tuple */
    STEP_RANGE,  /* those of them that lie between two bounds */
    STEP_MEMBER, /* the tuples that the relation's set has */
    STEP_CHECK   /* the tuples that pass a check, with its result if that is new */
};

/* Its output has the carried columns of its input, and then the fresh ones. */
struct step {
    enum step_kind kind;
    bool first_match;
    struct access access;
    struct check *check;
    struct reference *operands; /* of the check, but for its locals and a result that is new */
    bool binds_result;
    const struct range *range;
    struct reference **limit_operands; /* by the range's limit; REFERENCE_ROW for its column */

    /* Where only the checks after a probe read its rows, a tuple needs just one row that passes.
     * Those steps have the probe's number here, and the last of them reports back to it. */
    uint32_t searching_probe;
    bool ends_search;
    uint32_t *carried;
    uint32_t carried_count, fresh_count;
    size_t offset; /* of its lanes in a worker's memory */
};

/* A lane is BATCH words. A step has some for its own state, followed by its output. */
enum { LINK_LANE, WAITING_LANE, SOURCE_LANE, SATISFIED_LANE, END_LANE, STATE_LANES };

struct plan {
    const struct join *join;
    struct step *steps;
    uint32_t step_count;
    struct reference **arguments; /* of each action; invented nulls follow the last output */
    size_t begin, end;            /* the first step's rows */
    size_t scratch_offset, lane_count;
    bool is_boolean; /* one match does all that any number would */
    double tuples, cost;
};

/* Also builds the indexes that the order relies on. */
struct plan *plan_create(struct arena *arena, struct team *team, const struct order *order);

#endif
