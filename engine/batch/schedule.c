#include "engine/batch/schedule.h"

#include "base/sizes.h"
#include "engine/batch/execution.h"

enum {
    SMALL_QUERY_WORK = 1 << 17, /* a team would gain little on it */
    MEDIUM_QUERY_WORK = 1 << 20,
    MANY_QUERIES = 32,
    LEAST_STREAK = 8,
    ROOM_FOR_A_PEER = 4, /* a query may cost this many times what another did, and be like it */
    FIRST_ROUND = 8,
    ROUND_GROWTH = 8,
    LEAST_WINDOW = 256,
    WINDOW_FOR_A_WORKER = 16,
    MOST_HELD_BYTES = 64 << 20,
    HELD_MEMORY_DIVISOR = 8
};

/* When time is up, the answers that are ready may still be written for this long. */
static const double GRACE_SECONDS = 0.5;

struct schedule {
    struct batch_state *state;
    struct strategy *strategy;
    answers_callback *deliver;
    void *object;
    bool is_out_of_time;

    /* The queries from `delivered` to `admitted` have an execution, in a ring. */
    size_t delivered, admitted, end;
    struct execution *window;
    size_t window_size;
    _Atomic size_t held_bytes; /* of answers that wait for an earlier query's */
    size_t most_held_bytes;

    uint64_t solo_budget;
    size_t streak;     /* of queries that had the team, since a round last went well */
    size_t round_size; /* of the next round; 0 if the team comes first */
    struct execution **round;
    size_t round_count;
    _Atomic size_t started; /* of the round */
};

static void release_window(void *object) {
    struct schedule *schedule = object;
    for (size_t i = 0; i < schedule->window_size; i++)
        arena_release(&schedule->window[i].arena);
}

static struct execution *execution_at(struct schedule *schedule, size_t number) {
    struct execution *execution = &schedule->window[number % schedule->window_size];
    if (number == schedule->admitted)
        execution_init(execution, schedule->state,
                       &schedule->state->templates.instances.items[schedule->admitted++]);
    return execution;
}

static bool is_settled(const struct execution *execution) {
    return execution->is_answered || execution->answers.status != QUARRY_OK;
}

static size_t bytes_of(const struct answers *answers) {
    return answers->count * answers->query->arity * sizeof(term_id);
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

static void settle(struct schedule *schedule, struct execution *execution) {
    execution_route(execution)->waiting--;
    schedule->state->waiting--;
    if (schedule->strategy && execution->is_answered)
        strategy_account(schedule->strategy, &execution->answers, execution->last_work);
}

static void settle_as_failed(struct schedule *schedule, struct execution *execution) {
    struct job *job = schedule->state->arena->job;
    if (execution->job.status != QUARRY_LIMIT || (job->monitor && job->monitor->cancelled))
        job_inherit(job, &execution->job);
    execution->answers.status = QUARRY_LIMIT;
    execution->answers.message = execution->job.message;
    execution->answers.count = 0;
    settle(schedule, execution);
}

static struct budget solo_budget_for(const struct schedule *schedule, const struct route *route) {
    struct budget budget = route->budget;
    budget.work = smaller(budget.work ? budget.work : UINT64_MAX, schedule->solo_budget);
    return budget;
}

/* Workers start the queries in order, so those that hold memory are the next to be delivered. */
static void work_on_round(void *object, uint32_t worker) {
    struct schedule *schedule = object;
    while (schedule->held_bytes <= schedule->most_held_bytes &&
           !job_interrupted(schedule->state->arena->job)) {
        size_t number = schedule->started++;
        if (number >= schedule->round_count)
            return;
        struct execution *execution = schedule->round[number];
        execution_attempt(execution, NULL, solo_budget_for(schedule, execution_route(execution)));
        if (execution->is_answered && bytes_of(&execution->answers))
            schedule->held_bytes += bytes_of(&execution->answers);
        team_end_piece(schedule->state->team, worker);
    }
}

/* A second attempt needs twice the budget of the first, which bounds the waste. */
static bool is_worth_trying(const struct schedule *schedule, const struct execution *execution) {
    uint64_t budget = solo_budget_for(schedule, execution_route(execution)).work;
    return budget / 2 >= execution_outgrown(execution);
}

/* Takes up to `size` open queries, if the first is among them. */
static void gather_round(struct schedule *schedule, size_t size) {
    size_t end = smaller(schedule->end, schedule->delivered + schedule->window_size);
    schedule->round_count = 0;
    schedule->started = 0;
    for (size_t i = schedule->delivered; i < end && schedule->round_count < size; i++) {
        struct execution *execution = execution_at(schedule, i);
        if (!is_settled(execution) && is_worth_trying(schedule, execution))
            schedule->round[schedule->round_count++] = execution;
        else if (i == schedule->delivered)
            return;
    }
}

/* Returns false if there was nothing to run side by side. */
static bool run_round(struct schedule *schedule, size_t affordable) {
    struct batch_state *state = schedule->state;
    gather_round(schedule, smaller(schedule->round_size, affordable < 2 ? 2 : affordable));
    if (schedule->round_count < 2)
        return false;
    for (size_t i = 0; i < schedule->round_count; i++)
        prepare_route(state, execution_route(schedule->round[i]));
    if (!team_run_at_most(state->team, schedule->round_count, work_on_round, schedule))
        job_unwind(state->arena->job);
    size_t tried = smaller(schedule->started, schedule->round_count), answered = 0;
    for (size_t i = 0; i < tried; i++) {
        answered += schedule->round[i]->is_answered;
        if (schedule->round[i]->is_answered)
            settle(schedule, schedule->round[i]);
    }
    bool went_well = 2 * answered > tried;
    schedule->round_size = went_well ? ROUND_GROWTH * answered : 0;
    schedule->streak = went_well ? 0 : schedule->streak;
    return tried != 0;
}

/* Returns whether the time or the turn ran out. */
static bool attempt_on_team(struct schedule *schedule, struct execution *execution) {
    struct batch_state *state = schedule->state;
    struct route *route = execution_route(execution);
    prepare_route(state, route);
    /* No query is answered unless all constraints are, so those leave no time for others. */
    bool is_constraint = schedule->end < state->queries.count;
    if (!is_constraint)
        turn_begin(&state->turns, state->waiting);
    execution_attempt(execution, state->team, route->budget);
    return turn_end(&state->turns) || job_interrupted(&execution->job);
}

/* Tries one way after another, for as long as the strategy has more. */
static void pursue(struct schedule *schedule, struct execution *execution) {
    struct route *route = execution_route(execution);
    if (route->budget.work && execution_outgrown(execution) >= route->budget.work &&
        !job_failed(&execution->job))
        strategy_retreat(schedule->strategy, route, execution->last_work);
    for (bool is_late = false; !is_late;) {
        is_late = attempt_on_team(schedule, execution);
        quarry_status status = execution->job.status;
        if (execution->is_answered || !route->budget.work ||
            (status != QUARRY_OK && status != QUARRY_LIMIT))
            return;
        if (status == QUARRY_OK && !is_late)
            strategy_retreat(schedule->strategy, route, execution->last_work);
        /* The template's other queries would all be late for the same plain chase. */
        else if (!is_late || route->mode == MODE_REL)
            strategy_rule_out(route);
    }
    job_time_out(&execution->job);
}

/* Many queries of a size keep the threads busy by themselves, and need no barriers to do it. A
 * large one may only have been building indexes, so it takes a streak to show that size is usual.
 */
static void learn_from(struct schedule *schedule, const struct execution *execution) {
    const struct team *team = schedule->state->team;
    uint64_t small = team_grain(team, SMALL_QUERY_WORK), work = execution->last_work;
    size_t others = schedule->state->waiting;
    bool is_usual =
        ++schedule->streak >= LEAST_STREAK || work <= team_grain(team, MEDIUM_QUERY_WORK);
    bool has_peers = execution->is_answered && is_usual && others >= MANY_QUERIES &&
                     work <= small * others && ROOM_FOR_A_PEER * work > small;
    schedule->solo_budget = has_peers ? ROOM_FOR_A_PEER * work : small;
    schedule->round_size = FIRST_ROUND;
}

static void run_on_team(struct schedule *schedule, struct execution *execution) {
    pursue(schedule, execution);
    if (execution->is_answered) {
        schedule->held_bytes += bytes_of(&execution->answers);
        settle(schedule, execution);
    } else {
        settle_as_failed(schedule, execution);
    }
    learn_from(schedule, execution);
}

static void advance(struct schedule *schedule) {
    struct execution *first = execution_at(schedule, schedule->delivered);
    if (schedule->is_out_of_time) {
        job_time_out(&first->job);
        first->answers.mode = execution_route(first)->mode;
        settle_as_failed(schedule, first);
        return;
    }
    size_t affordable = schedule->strategy ? strategy_review(schedule->strategy) : SIZE_MAX;
    if (!run_round(schedule, affordable))
        run_on_team(schedule, first);
    struct job *job = schedule->state->arena->job;
    if (job_interrupted(job) && !job->monitor->cancelled) {
        schedule->is_out_of_time = true;
        job->monitor->deadline = clock_seconds() + GRACE_SECONDS;
    }
}

static void deliver_settled(struct schedule *schedule) {
    struct batch_state *state = schedule->state;
    for (; schedule->delivered < schedule->admitted; schedule->delivered++) {
        struct execution *execution = execution_at(schedule, schedule->delivered);
        if (!is_settled(execution))
            return;
        size_t sharers = state->queries.count - schedule->delivered;
        double share = state->shared_seconds / (double)sharers;
        state->shared_seconds -= share;
        execution->answers.seconds += share;
        execution->answers.work += state->lost_work / sharers;
        state->lost_work -= state->lost_work / sharers;
        execution_report(execution, state);
        batch_enter_phase(state, PHASE_OUTPUT);
        schedule->deliver(state, schedule->object, &execution->answers);
        batch_enter_phase(state, PHASE_CHASE);
        schedule->held_bytes -= bytes_of(&execution->answers);
        arena_release(&execution->arena);
    }
}

void schedule_run(struct batch_state *state, struct strategy *strategy, size_t begin, size_t end,
                  answers_callback *deliver, void *object) {
    size_t size = (size_t)state->team->size * WINDOW_FOR_A_WORKER;
    size = smaller(size < LEAST_WINDOW ? LEAST_WINDOW : size, end - begin);
    size_t limit = state->arena->job->memory->limit;
    struct schedule *schedule = arena_new(state->arena, struct schedule);
    *schedule = (struct schedule){
        .state = state,
        .strategy = strategy,
        .deliver = deliver,
        .object = object,
        .delivered = begin,
        .admitted = begin,
        .end = end,
        .window = arena_array(state->arena, struct execution, size),
        .window_size = size,
        .most_held_bytes = smaller(MOST_HELD_BYTES, limit ? limit / HELD_MEMORY_DIVISOR : SIZE_MAX),
        .round = arena_array(state->arena, struct execution *, size)};
    arena_defer(state->arena, release_window, schedule);
    state->shared_seconds += batch_enter_phase(state, PHASE_CHASE);
    while (schedule->delivered < end) {
        advance(schedule);
        deliver_settled(schedule);
    }
}
