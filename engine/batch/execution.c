#include "engine/batch/execution.h"

#include "engine/batch/expansion.h"

struct attempt {
    struct execution *execution;
    struct team *team;
    struct budget budget;
};

void execution_init(struct execution *execution, const struct batch_state *state,
                    const struct instance *instance) {
    execution->state = state;
    execution->instance = instance;
    execution->arena = arena_for(&execution->job);
    execution->attempt = execution->values = NULL;
    execution->solo = team_solo(&execution->job);
    execution->solo.grain_divisor = state->team->grain_divisor;
    execution->program = (struct program){0};
    execution->passes = NULL;
    execution->chase = NULL;
    execution->bounds = (struct bounds_report){0};
    execution->profile = (struct profile){.arena = &execution->arena};
    execution->last_budget = execution->last_work = 0;
    execution->is_answered = false;
    execution->answers =
        (struct answers){.query = instance->query, .vocabulary = state->vocabulary};
    job_init(&execution->job, state->arena->job->memory, state->arena->job->monitor);
}

static void find_program(struct execution *execution) {
    const struct batch_state *state = execution->state;
    const struct route *route = execution_route(execution);
    if (route->mode == MODE_MAT) {
        execution->program = route->on_model;
        execution->passes = route->model->passes;
    } else if (route->prepared_mode == route->mode) {
        execution->program = route->prepared;
        execution->passes = route->prepared_passes;
    } else if (!execution->program.signature) {
        struct transformation finished = route_transformation(&execution->arena, state, route);
        passes_run(&finished, STAGE_QUERY, recipe_of(state->settings->mode, route->mode));
        execution->program = finished.program;
        execution->passes = finished.counts.bytes;
    }
}

static void count_in_model(const struct shared_model *model, struct answers *answers) {
    if (model->is_lasting)
        return;
    answers->rule_count += model->rule_count;
    answers->derived_facts += chase_statistics(model->chase).derived_facts;
    answers->work += chase_statistics(model->chase).work;
}

static bool is_bounded(const struct execution *execution) {
    const struct route *route = execution_route(execution);
    return execution->state->settings->mode == MODE_AUTO && route->may_not_end && !route->model;
}

static void answer_between_bounds(const struct attempt *attempt) {
    struct execution *execution = attempt->execution;
    if (!bounds_are_shared(execution->state, execution->instance))
        find_program(execution);
    struct bounds_request request = {execution->state, execution->instance, attempt->budget.work,
                                     execution->program, execution->passes};
    execution->bounds.profile = execution->state->settings->profile ? &execution->profile : NULL;
    execution->is_answered = bounds_answer(execution->attempt, attempt->team, &request,
                                           &execution->answers, &execution->bounds);
    if (execution->is_answered && !execution->bounds.has_magic)
        execution->answers.mode = MODE_REL;
}

static void answer(void *object) {
    const struct attempt *attempt = object;
    struct execution *execution = attempt->execution;
    const struct batch_state *state = execution->state;
    struct answers *answers = &execution->answers;
    execution->attempt = arena_child(&execution->arena);
    if (is_bounded(execution)) {
        answer_between_bounds(attempt);
        return;
    }

    find_program(execution);
    answers->rule_count = execution->program.rules.count;
    const struct shared_model *model = execution_route(execution)->model;
    struct origin origin = {state, model ? model->chase : NULL, execution->instance};
    struct chase_input input = origin_input(&origin);
    struct chase_options options = batch_chase_options(state);
    budget_apply(attempt->budget, &options);
    options.earlier_facts =
        model && !model->is_lasting ? chase_statistics(origin.model).derived_facts : 0;
    options.keeper = execution->values = arena_child(&execution->arena);
    execution->chase =
        chase_create(execution->attempt, attempt->team, &execution->program, &input, &options);
    if (!budget_run(attempt->budget, execution->chase, &execution->job))
        return;
    answers->vocabulary = chase_vocabulary(execution->chase);
    struct relation *goal = chase_relation(execution->chase, PREDICATE_GOAL);
    if (goal)
        expand_answers(&execution->arena, attempt->team, goal,
                       chase_equality(origin.model ? origin.model : execution->chase),
                       state->settings, answers);
    execution->is_answered = true;
}

static void add_to_profile(void *object) {
    struct execution *execution = object;
    chase_profile(execution->chase, &execution->profile);
}

void execution_attempt(struct execution *execution, struct team *team, struct budget budget) {
    const struct batch_state *state = execution->state;
    struct answers *answers = &execution->answers;
    struct attempt attempt = {execution, team ? team : &execution->solo, budget};
    double start = clock_seconds();
    arena_release(execution->attempt);
    execution->chase = NULL;
    execution->bounds = (struct bounds_report){0};
    answers->partial = (struct partial_answers){0};
    if (answers->mode != execution_route(execution)->mode)
        execution->program = (struct program){0};
    answers->mode = execution_route(execution)->mode;
    job_init(&execution->job, execution->job.memory, execution->job.monitor);

    struct job *lender = attempt.team->job;
    attempt.team->job = &execution->job;
    job_try(&execution->job, answer, &attempt);
    attempt.team->job = lender;

    if (execution->chase && state->settings->profile &&
        job_try(&execution->job, add_to_profile, execution) != QUARRY_OK)
        execution->is_answered = false;
    execution->last_budget = budget.work;
    execution->last_work = 0;
    if (execution->chase) {
        answers->derived_facts = chase_statistics(execution->chase).derived_facts;
        execution->last_work = execution->is_answered ? chase_statistics(execution->chase).work
                                                      : budget_lost(budget, execution->chase);
    } else if (is_bounded(execution)) {
        answers->rule_count = execution->bounds.rule_count;
        answers->derived_facts = execution->bounds.derived_facts;
        execution->last_work = execution->bounds.work;
    }
    answers->work += execution->last_work;
    if (execution->is_answered && answers->mode == MODE_MAT)
        count_in_model(execution_route(execution)->model, answers);
    /* Bounds have freed their chases, and keep only rows. */
    if (!is_bounded(execution) && (!execution->is_answered || !state->settings->explain)) {
        arena_release(execution->attempt);
        execution->chase = NULL;
    }
    if (!execution->is_answered)
        arena_release(execution->values);
    answers->seconds += clock_seconds() - start;
}

void execution_report(struct execution *execution, struct batch_state *state) {
    const struct route *route = execution_route(execution);
    enum mode mode = execution->answers.mode;
    for (size_t i = 0; i < execution->profile.costs.count; i++)
        profile_add(&state->profile, execution->profile.costs.items[i]);
    const char *passes = execution->bounds.passes ? execution->bounds.passes : execution->passes;
    if (!state->settings->explain || !passes)
        return;
    struct shared_model *model = route->model;
    bool shows_model = mode == MODE_MAT && !model->is_explained;
    if (shows_model)
        model->is_explained = true;
    job_say(state->arena->job, QUARRY_EXPLANATION,
            "%s: mode %s, %s\n  rules after each pass: %s%s%s%s", execution->answers.query->name,
            mode_name(mode), route->reason ? route->reason : "as asked for", passes,
            shows_model ? chase_explanation(model->chase) : "",
            execution->chase ? chase_explanation(execution->chase) : "",
            execution->bounds.explanation.bytes ? execution->bounds.explanation.bytes : "");
}
