/* One query's way from its route to its answers. It is a job of its own, so a limit that it reaches
 * leaves the other queries alone.
 * Threads: different executions may run at once, each without a team. */
#ifndef ENGINE_BATCH_EXECUTION_H
#define ENGINE_BATCH_EXECUTION_H

#include "engine/batch/bounds/bounds.h"

struct execution {
    const struct batch_state *state;
    const struct instance *instance;
    struct job job;
    struct arena arena;
    struct arena *attempt; /* holds the chase */
    struct arena *values;  /* that it has computed, which the answers need */
    struct team solo;

    /* Kept from one attempt to the next, while the route's mode stays. */
    struct program program;
    const char *passes;

    struct chase *chase;             /* kept only if it is to be explained */
    struct bounds_report bounds;     /* of the latest attempt, if it had no single chase */
    struct profile profile;          /* of all its attempts */
    uint64_t last_budget, last_work; /* of the latest attempt */
    bool is_answered;
    struct answers answers;
};

void execution_init(struct execution *execution, const struct batch_state *state,
                    const struct instance *instance);

static inline struct route *execution_route(const struct execution *execution) {
    return &execution->state->routes[execution->instance->template_number];
}

/* A bound on work that has proved too small on the route's present mode, or 0. */
static inline uint64_t execution_outgrown(const struct execution *execution) {
    return execution->answers.mode == execution_route(execution)->mode ? execution->last_budget : 0;
}

/* Tries to answer within `budget`, on `team` or, if that is NULL, on the calling
 * thread alone. Never throws: a failure is the execution's job's. */
void execution_attempt(struct execution *execution, struct team *team, struct budget budget);

/* Says what the settings ask to be told of a finished execution. Called by the leader. */
void execution_report(struct execution *execution, struct batch_state *state);

#endif
