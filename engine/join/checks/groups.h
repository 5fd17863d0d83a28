/* The values of a fold's groups. A group is one chain of an index, which one worker walks. The few
 * that hold much of their relation are folded by the whole team, in one pass over its rows. */
#ifndef ENGINE_JOIN_CHECKS_GROUPS_H
#define ENGINE_JOIN_CHECKS_GROUPS_H

#include "engine/join/checks/valuer.h"

struct group_values {
    undefined fault; /* why a tuple was left out, if one was */
    struct accumulator accumulator;
};

void group_start(struct group_values *group, const struct check *fold);

/* Adds a tuple for each of at most BATCH terms. */
void group_add(struct group_values *group, struct valuer *valuer, const term_id *terms,
               uint32_t count);

/* Those of one fold, for one run of the executor. */
struct large_groups {
    const struct check *fold;
    struct interner keys;
    struct group_values *groups; /* by key */
    const struct large_groups *next;
};

void large_groups_define(struct valuation *valuation, const struct team *team);

/* A group of so many rows is worth the team's pass. */
size_t large_group_size(const struct valuation *valuation, const struct check *fold);

struct executor;

/* Gives each of the executor's pipelines the fold's large groups, unless they have them. It finds
 * them in a sample, so it may miss one. Only for the leader; throws. */
void large_groups_fold(struct executor *executor, struct arena *arena, const struct check *fold);

/* They belong to one run. */
void large_groups_forget(struct executor *executor);

/* NULL if the team has not folded them. */
const struct large_groups *large_groups_of(const struct pipeline *pipeline,
                                           const struct check *fold);

#endif
