/* When a chase that is only a trial gives up.
 * Threads: any, each with its own chase. */
#ifndef ENGINE_BATCH_BUDGET_H
#define ENGINE_BATCH_BUDGET_H

#include "engine/chase/chase.h"

/* 0 for none. Only one with a bound on work may have a bound on facts. */
struct budget {
    uint64_t work, facts;
};

void budget_apply(struct budget budget, struct chase_options *options);

/* Runs a chase that has the budget in its options, and that `job` leads. Returns false if the
 * budget ran out. The user's limits are thrown. */
bool budget_run(struct budget budget, struct chase *chase, struct job *job);

/* The work of a chase that was given up. It counts as no more than its budget, since its own figure
 * includes the steps that it declined to take. */
uint64_t budget_lost(struct budget budget, const struct chase *chase);

#endif
