/* Where the values can be that an EGD may merge, and where nulls can be. */
#ifndef TRANSFORMS_ANALYSIS_STRATA_MERGE_REACH_H
#define TRANSFORMS_ANALYSIS_STRATA_MERGE_REACH_H

#include "transforms/program/value_flow.h"

/* What the analysis may ask of the data. */
struct stored_values {
    bool (*has_rows)(const struct stored_values *self, predicate_id predicate);
    bool (*has_nulls)(const struct stored_values *self, predicate_id predicate, uint32_t column);

    /* Takes a word of flags for each column, numbered as in `flow`, and for each constant. Gives
     * each the flags of all that share a value with it. */
    void (*share_flags)(const struct stored_values *self, struct arena *arena,
                        const struct value_flow *flow, uint32_t *by_column, uint32_t *by_constant);
};

/* A value flow through equalities too, and the places where values enter it. */
struct sources {
    struct value_flow flow;
    struct graph forwards, backwards;
    struct graph merging; /* also from its arguments to a null, which merges if they do */
    const struct stored_values *data;
    edge_list constants;                                 /* from a constant to a node */
    bool *is_stored, *is_null, *is_invented, *is_result; /* by node */
};

struct sources sources_create(struct arena *arena, const struct program *program,
                              const struct stored_values *data);

/* By node. */
bool *sources_spread(struct arena *arena, const struct sources *sources, const bool *starts);

/* What one EGD may merge. */
struct merge_reach {
    bool *nodes, *constants;
    bool *nodes_with_results; /* the same, if results may be among its constants by chance */
};

enum { EGDS_AT_ONCE = 32 };

/* For at most EGDS_AT_ONCE rules, given by number. */
struct merge_reach *merge_reach_of(struct arena *arena, const struct sources *sources,
                                   const uint32_t *egds, uint32_t count, bool una);

#endif
