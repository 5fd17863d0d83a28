#include "engine/batch/waves.h"

#include "engine/batch/execution.h"

enum { SMALL_QUERY_WORK = 1 << 17, LEAST_WAVE = 64, QUERIES_FOR_A_WORKER = 32 };

/* When time is up, the answers that are ready may still be written for this long. */
static const double GRACE_SECONDS = 0.5;

struct waves {
    struct batch_state *state;
    struct strategy *strategy;
    answers_callback *deliver;
    void *object;
    size_t unanswered; /* in the whole batch */
    bool is_out_of_time;

    struct execution *executions;
    size_t count, delivered;
};

static void release_wave(void *object) {
    struct waves *waves = object;
    for (size_t i = 0; i < waves->count; i++)
        arena_release(&waves->executions[i].arena);
    waves->count = waves->delivered = 0;
}

/* A template with one query is transformed by the worker that answers it. */
static void prepare_route(struct batch_state *state, struct route *route) {
    if (route->mode == MODE_MAT || route->prepared_mode == route->mode || route->waiting < 2)
        return;
    struct transformation finished = route_transformation(state->arena, state, route);
    passes_run(&finished, STAGE_QUERY, recipe_of(state->settings->mode, route->mode));
    route->prepared = finished.program;
    route->prepared_passes = finished.counts.bytes;
    route->prepared_mode = route->mode;
}

static void attempt_small(void *object, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct waves *waves = object;
    uint64_t small = team_grain(waves->state->team, SMALL_QUERY_WORK);
    for (struct execution *execution = waves->executions + begin;
         execution < waves->executions + end; execution++) {
        uint64_t budget = execution_route(execution)->budget;
        execution_attempt(execution, NULL, budget && budget < small ? budget : small);
    }
}

static void note_failure(struct waves *waves, struct execution *execution) {
    struct job *job = waves->state->arena->job;
    if (execution->job.status != QUARRY_LIMIT || (job->monitor && job->monitor->cancelled))
        job_inherit(job, &execution->job);
    execution->answers.status = QUARRY_LIMIT;
    execution->answers.message = execution->job.message;
    execution->answers.count = 0;
    if (!waves->is_out_of_time && job->monitor && job_interrupted(job)) {
        waves->is_out_of_time = true;
        job->monitor->deadline = clock_seconds() + GRACE_SECONDS;
    }
}

static void attempt_large(struct waves *waves, struct execution *execution) {
    struct route *route = execution_route(execution);
    if (waves->is_out_of_time) {
        job_time_out(&execution->job);
        execution->answers.mode = route->mode;
    }
    while (!waves->is_out_of_time) {
        prepare_route(waves->state, route);
        execution_attempt(execution, waves->state->team, route->budget);
        bool is_over_limit =
            execution->job.status == QUARRY_LIMIT && !job_interrupted(&execution->job);
        if (execution->is_answered || !route->budget ||
            (job_failed(&execution->job) && !is_over_limit))
            break;
        batch_enter_phase(waves->state, PHASE_CHASE);
        strategy_retreat(waves->strategy, route);
    }
    if (!execution->is_answered)
        note_failure(waves, execution);
}

static bool is_settled(const struct execution *execution) {
    return execution->is_answered || execution->answers.status != QUARRY_OK;
}

static void deliver_settled(struct waves *waves) {
    struct batch_state *state = waves->state;
    for (; waves->delivered < waves->count && is_settled(&waves->executions[waves->delivered]);
         waves->delivered++) {
        struct execution *execution = &waves->executions[waves->delivered];
        double share = state->shared_seconds / (double)waves->unanswered--;
        state->shared_seconds -= share;
        execution->answers.seconds += share;
        execution_route(execution)->waiting--;
        if (waves->strategy)
            strategy_account(waves->strategy, &execution->answers);
        execution_report(execution, state);
        batch_enter_phase(state, PHASE_OUTPUT);
        waves->deliver(state, waves->object, &execution->answers);
        batch_enter_phase(state, PHASE_CHASE);
        arena_release(&execution->arena);
    }
}

static void run_wave(struct waves *waves, const struct instance *instances, size_t count) {
    struct batch_state *state = waves->state;
    for (size_t i = 0; i < count; i++) {
        execution_init(&waves->executions[waves->count++], state, &instances[i]);
        prepare_route(state, execution_route(&waves->executions[i]));
    }
    if (count > 1 && !waves->is_out_of_time &&
        !team_for(state->team, count, 1, attempt_small, waves))
        job_unwind(state->arena->job);
    /* Those that may not end go last, or they could use up the others' time. */
    for (int doubtful = 0; doubtful < 2; doubtful++) {
        for (size_t i = 0; i < count; i++) {
            struct execution *execution = &waves->executions[i];
            if (!is_settled(execution) && execution_route(execution)->may_not_end == doubtful)
                attempt_large(waves, execution);
            deliver_settled(waves);
        }
    }
    release_wave(waves);
}

void waves_run(struct batch_state *state, struct strategy *strategy, size_t begin, size_t end,
               answers_callback *deliver, void *object) {
    size_t size = (size_t)state->team->size * QUERIES_FOR_A_WORKER;
    size = size < LEAST_WAVE ? LEAST_WAVE : size;
    size = size > end - begin ? end - begin : size;
    struct waves *waves = arena_new(state->arena, struct waves);
    *waves = (struct waves){.state = state,
                            .strategy = strategy,
                            .deliver = deliver,
                            .object = object,
                            .unanswered = state->queries.count - begin,
                            .executions = arena_array(state->arena, struct execution, size)};
    arena_defer(state->arena, release_wave, waves);
    state->shared_seconds += batch_enter_phase(state, PHASE_CHASE);
    for (; begin < end; begin += size) {
        if (strategy && !waves->is_out_of_time)
            strategy_review(strategy);
        run_wave(waves, &state->templates.instances.items[begin],
                 size < end - begin ? size : end - begin);
    }
}
