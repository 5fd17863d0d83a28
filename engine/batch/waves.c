#include "engine/batch/waves.h"

#include "engine/batch/execution.h"
#include "engine/batch/passes.h"

enum { SMALL_QUERY_WORK = 1 << 17, LEAST_WAVE = 64, QUERIES_FOR_A_WORKER = 32 };

/* When time is up, the answers that are ready may still be written for this long. */
static const double GRACE_SECONDS = 0.5;

struct waves {
    struct context *context;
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
static void prepare_route(struct context *context, struct route *route) {
    if (route->mode == MODE_MAT || route->prepared_mode == route->mode || route->waiting < 2)
        return;
    struct pipeline_state state = pipeline_resume(context->arena, context, route);
    pipeline_finish(&state, context, route->mode, PASS_DESINGULARIZE);
    route->prepared = state.program;
    route->prepared_passes = state.passes.bytes;
    route->prepared_mode = route->mode;
}

static void attempt_small(void *object, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct waves *waves = object;
    uint64_t small = team_grain(waves->context->team, SMALL_QUERY_WORK);
    for (struct execution *execution = waves->executions + begin;
         execution < waves->executions + end; execution++) {
        uint64_t budget = execution_route(execution)->budget;
        execution_attempt(execution, NULL, budget && budget < small ? budget : small);
    }
}

static void note_failure(struct waves *waves, struct execution *execution) {
    struct job *job = waves->context->arena->job;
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
        prepare_route(waves->context, route);
        execution_attempt(execution, waves->context->team, route->budget);
        bool is_over_limit =
            execution->job.status == QUARRY_LIMIT && !job_interrupted(&execution->job);
        if (execution->is_answered || !route->budget ||
            (job_failed(&execution->job) && !is_over_limit))
            break;
        context_enter_phase(waves->context, PHASE_CHASE);
        strategy_retreat(waves->strategy, route);
    }
    if (!execution->is_answered)
        note_failure(waves, execution);
}

static bool is_settled(const struct execution *execution) {
    return execution->is_answered || execution->answers.status != QUARRY_OK;
}

static void deliver_settled(struct waves *waves) {
    struct context *context = waves->context;
    for (; waves->delivered < waves->count && is_settled(&waves->executions[waves->delivered]);
         waves->delivered++) {
        struct execution *execution = &waves->executions[waves->delivered];
        double share = context->shared_seconds / (double)waves->unanswered--;
        context->shared_seconds -= share;
        execution->answers.seconds += share;
        execution_route(execution)->waiting--;
        if (waves->strategy)
            strategy_account(waves->strategy, &execution->answers);
        execution_report(execution, context);
        context_enter_phase(context, PHASE_OUTPUT);
        waves->deliver(context, waves->object, &execution->answers);
        context_enter_phase(context, PHASE_CHASE);
        arena_release(&execution->arena);
    }
}

static void run_wave(struct waves *waves, const struct instance *instances, size_t count) {
    struct context *context = waves->context;
    for (size_t i = 0; i < count; i++) {
        execution_init(&waves->executions[waves->count++], context, &instances[i]);
        prepare_route(context, execution_route(&waves->executions[i]));
    }
    if (count > 1 && !waves->is_out_of_time &&
        !team_for(context->team, count, 1, attempt_small, waves))
        job_unwind(context->arena->job);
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

void waves_run(struct context *context, struct strategy *strategy, size_t begin, size_t end,
               answers_callback *deliver, void *object) {
    size_t size = (size_t)context->team->size * QUERIES_FOR_A_WORKER;
    size = size < LEAST_WAVE ? LEAST_WAVE : size;
    size = size > end - begin ? end - begin : size;
    struct waves *waves = arena_new(context->arena, struct waves);
    *waves = (struct waves){.context = context,
                            .strategy = strategy,
                            .deliver = deliver,
                            .object = object,
                            .unanswered = context->queries.count - begin,
                            .executions = arena_array(context->arena, struct execution, size)};
    arena_defer(context->arena, release_wave, waves);
    context->shared_seconds += context_enter_phase(context, PHASE_CHASE);
    for (; begin < end; begin += size) {
        if (strategy && !waves->is_out_of_time)
            strategy_review(strategy);
        run_wave(waves, &context->templates.instances.items[begin],
                 size < end - begin ? size : end - begin);
    }
}
