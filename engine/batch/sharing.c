#include "engine/batch/sharing.h"

struct construction {
    struct batch_state *state;
    const struct sharing *sharing;
    struct shared_model *model;
    struct chase *chase;
};

static bool takes_part(const struct sharing *sharing, size_t route) {
    return !sharing->routes || sharing->routes[route];
}

static rule_list collect_goals(struct arena *arena, const struct construction *construction) {
    const struct batch_state *state = construction->state;
    rule_list goals = {0};
    for (size_t i = 0; i < state->route_count; i++) {
        const rule_list *own = &state->routes[i].goals;
        for (size_t at = 0; takes_part(construction->sharing, i) && at < own->count; at++)
            vector_push(arena, &goals, own->items[at]);
    }
    return goals;
}

/* The passes keep the goal rules in order, so they can be dealt back to their routes. */
static void return_goals(const struct construction *construction, struct signature *signature,
                         struct rule *goals) {
    const struct batch_state *state = construction->state;
    for (size_t i = 0; i < state->route_count; i++) {
        size_t count = state->routes[i].goals.count;
        if (takes_part(construction->sharing, i) && count) {
            state->routes[i].on_model = (struct program){signature, {goals, count, count}};
            goals += count;
        }
    }
}

static void construct(void *object) {
    struct construction *construction = object;
    struct batch_state *state = construction->state;
    struct arena *arena = &construction->model->arena;
    rule_list goals = collect_goals(arena, construction);
    struct transformation finished =
        transformation_start(arena, state, construction->sharing->rules, &goals);
    passes_run(&finished, STAGE_QUERY, recipe_of(state->settings->mode, MODE_MAT));

    struct program program = {finished.program.signature, {0}};
    VECTOR(predicate_id) kept = {0};
    goals.count = 0;
    for (size_t i = 0; i < finished.program.rules.count; i++) {
        struct rule rule = finished.program.rules.items[i];
        bool is_goal = rule.head->predicate == PREDICATE_GOAL;
        vector_push(arena, is_goal ? &goals : &program.rules, rule);
        for (uint32_t at = 0; is_goal && at < rule.body_count; at++)
            if (!atom_is_equality(&rule.body[at]))
                vector_push(arena, &kept, rule.body[at].predicate);
    }
    for (predicate_id id = PREDICATE_GOAL + 1;
         construction->sharing->keeps_everything && id < state->batch->signature->predicate_count;
         id++)
        vector_push(arena, &kept, id);
    return_goals(construction, program.signature, goals.items);
    construction->model->rule_count = program.rules.count;
    construction->model->passes = finished.counts.bytes;

    state->shared_seconds += batch_enter_phase(state, PHASE_CHASE);
    struct origin origin = {.state = state};
    struct chase_input input = origin_input(&origin);
    struct chase_options options = batch_chase_options(state);
    budget_apply(construction->sharing->budget, &options);
    options.is_restricted = state->settings->is_restricted && state->settings->mode == MODE_MAT;
    options.lasts = state->settings->lasts;
    options.kept = kept.items;
    options.kept_count = kept.count;
    construction->chase = chase_create(arena, state->team, &program, &input, &options);
    if (budget_run(construction->sharing->budget, construction->chase, arena->job))
        construction->model->chase = construction->chase;
}

static void release_model(void *model) {
    arena_release(&((struct shared_model *)model)->arena);
}

const struct shared_model *sharing_build(struct batch_state *state, const struct sharing *sharing) {
    struct job *job = state->arena->job;
    struct shared_model *model = arena_new(state->arena, struct shared_model);
    struct construction construction = {state, sharing, model, NULL};
    state->shared_seconds += batch_enter_phase(state, PHASE_ANALYSIS);
    job_init(&model->job, job->memory, job->monitor);
    model->arena = arena_for(&model->job);
    arena_defer(state->arena, release_model, model);

    /* Only MODE_AUTO has another way to answer the cheap ones among its queries. */
    if (state->settings->mode == MODE_AUTO)
        turn_begin(&state->turns, state->waiting);
    state->team->job = &model->job;
    quarry_status status = job_try(&model->job, construct, &construction);
    state->team->job = job;
    turn_end(&state->turns);
    if (status != QUARRY_LIMIT || job_interrupted(job))
        job_inherit(job, &model->job);

    if (construction.chase && state->settings->profile)
        chase_profile(construction.chase, &state->profile);
    if (construction.chase && !model->chase)
        model->lost_work = budget_lost(sharing->budget, construction.chase);
    state->lost_work += model->lost_work;
    if (!model->chase)
        arena_release(&model->arena);
    for (size_t i = 0; model->chase && i < state->route_count; i++)
        if (takes_part(sharing, i))
            state->routes[i].model = model;
    state->shared_seconds += batch_enter_phase(state, PHASE_CHASE);
    return model;
}
