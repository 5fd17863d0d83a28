/* The steps that run a join's checks, a batch of tuples at a time. Private to the pipeline. */
#ifndef ENGINE_JOIN_CHECKS_CHECKS_H
#define ENGINE_JOIN_CHECKS_CHECKS_H

#include "engine/join/access.h"

/* A step's output while it is filled. */
struct outcome {
    struct pipeline *pipeline;
    const struct step *step;
    struct step_state *state;
    const term_id *input;
    term_id *results; /* NULL unless a later step or an action needs them */
    uint32_t count;
    uint32_t sources[BATCH];
};

enum { WORK_BETWEEN_POLLS = 1 << 16 };

/* Counts one turn of a loop that the size of a batch does not bound. Returns false if the job has
 * failed. */
static inline bool check_count_work(struct pipeline *pipeline) {
    return ++pipeline->tally.work % WORK_BETWEEN_POLLS != 0 || job_poll(pipeline->job);
}

/* Goes on with the waiting tuples. */
void check_produce(struct pipeline *pipeline, uint32_t at);

/* The two halves of a STEP_RANGE. */
void range_begin(struct pipeline *pipeline, uint32_t at);
void range_produce(struct pipeline *pipeline, uint32_t at);

void calculation_produce(struct outcome *outcome);
void folding_produce(struct outcome *outcome);

static inline term_id outcome_operand(const struct outcome *outcome, uint32_t operand,
                                      uint32_t tuple) {
    struct reference reference = outcome->step->operands[operand];
    return reference.kind == REFERENCE_CONSTANT ? reference.at
                                                : lane(outcome->input, reference.at)[tuple];
}

/* Keeps the tuple if the result is new to it, or is the one that it has. Returns whether other
 * results could add anything. */
bool outcome_add_result(struct outcome *outcome, uint32_t tuple, const struct scalar *result);

static inline void outcome_note_fault(const struct outcome *outcome, undefined fault) {
    struct check *check = outcome->step->check;
    if (!atomic_load_explicit(&check->fault, memory_order_relaxed) &&
        !job_failed(outcome->pipeline->job))
        atomic_store_explicit(&check->fault, fault, memory_order_relaxed);
}

#endif
