/* One worker's pass through a plan. All its state is explicit, so it can stop at any batch, wait
 * for a table to grow, and go on.
 * Threads: each worker has its own. */
#ifndef ENGINE_JOIN_PIPELINE_H
#define ENGINE_JOIN_PIPELINE_H

#include "engine/join/merger.h"
#include "engine/join/plan.h"

struct step_state {
    uint32_t produced; /* tuples in the step's output */
    uint32_t waiting;  /* incoming tuples that may have more matches */
    uint32_t turn;     /* which of them is next */
    bool is_midway;    /* through the names of that one's values */
    bool is_defined;   /* for some of them */
};

/* What a worker has done since it last reported. */
struct tally {
    uint64_t work, matches, effects, facts, failed_exchanges;
};

struct pipeline {
    struct job *job;
    struct merger *merger;
    _Atomic uint64_t *next_term;
    uint32_t worker;
    const struct valuation *valuation;       /* NULL unless a check reads values */
    struct valuer *valuer;                   /* made when one first does */
    const struct large_groups *large_groups; /* see checks/groups.h */
    const struct check *awaited_fold; /* it cannot go on without the large groups of this one */

    const struct plan *plan;
    size_t row, end; /* what is left of the morsel */
    uint32_t depth;  /* the step to run next; step_count for the actions */
    uint32_t floor;  /* the step at which the morsel ends */
    uint32_t action; /* the one to apply next */
    term_id *memory;
    struct step_state *states;
    struct tally tally;
    uint64_t *effects; /* by action, since it last reported */
};

static inline uint32_t *pipeline_lane(const struct pipeline *pipeline, uint32_t step,
                                      uint32_t number) {
    return pipeline->memory + pipeline->plan->steps[step].offset + (size_t)number * BATCH;
}

static inline term_id *pipeline_output(const struct pipeline *pipeline, uint32_t step) {
    return pipeline_lane(pipeline, step, STATE_LANES);
}

/* Writes `count` rows of `width` terms to the scratch lanes, filling the first `given` columns. */
term_id *pipeline_gather_rows(const struct pipeline *pipeline, const term_id *tuples,
                              const struct reference *references, uint32_t given, uint32_t width,
                              uint32_t count);

/* Makes the step's output of these tuples of its input, but for its fresh columns. */
void step_carry(struct pipeline *pipeline, uint32_t at, const uint32_t *sources, uint32_t count);

/* Hands a step the output of the one before. */
void step_begin(struct pipeline *pipeline, uint32_t at);

/* Fills the step's output, after a bounded amount of work; it may be left empty. Returns false once
 * the step's input is used up. */
bool step_produce(struct pipeline *pipeline, uint32_t at);

/* Applies the actions to the last step's output. Returns NULL, or the action that found no room or
 * failed the job. The next call goes on from there. */
const struct action *actions_apply(struct pipeline *pipeline);

#endif
