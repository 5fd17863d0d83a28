#include "engine/batch/sharing.h"

#include "engine/batch/passes.h"

struct construction {
    struct context *context;
    const struct sharing *sharing;
    struct chase *chase;
};

static bool takes_part(const struct sharing *sharing, size_t route) {
    return !sharing->routes || sharing->routes[route];
}

static rule_list collect_goals(struct arena *arena, const struct construction *construction) {
    const struct context *context = construction->context;
    rule_list goals = {0};
    for (size_t i = 0; i < context->route_count; i++) {
        const rule_list *own = &context->routes[i].goals;
        for (size_t at = 0; takes_part(construction->sharing, i) && at < own->count; at++)
            vector_push(arena, &goals, own->items[at]);
    }
    return goals;
}

/* The passes keep the goal rules in order, so they can be dealt back to their routes. */
static void return_goals(const struct construction *construction, struct signature *signature,
                         struct rule *goals) {
    const struct context *context = construction->context;
    for (size_t i = 0; i < context->route_count; i++) {
        size_t count = context->routes[i].goals.count;
        if (takes_part(construction->sharing, i) && count) {
            context->routes[i].on_model = (struct program){signature, {goals, count, count}};
            goals += count;
        }
    }
}

static void construct(void *object) {
    struct construction *construction = object;
    struct context *context = construction->context;
    struct arena *arena = &context->model.arena;
    rule_list goals = collect_goals(arena, construction);
    struct pipeline_state state =
        pipeline_start(arena, context, construction->sharing->rules, &goals);
    pipeline_finish(&state, context, MODE_MAT, PASS_DESINGULARIZE);

    struct program program = {state.program.signature, {0}};
    VECTOR(predicate_id) kept = {0};
    goals.count = 0;
    for (size_t i = 0; i < state.program.rules.count; i++) {
        struct rule rule = state.program.rules.items[i];
        bool is_goal = rule.head->predicate == PREDICATE_GOAL;
        vector_push(arena, is_goal ? &goals : &program.rules, rule);
        for (uint32_t at = 0; is_goal && at < rule.body_count; at++)
            if (!atom_is_equality(&rule.body[at]))
                vector_push(arena, &kept, rule.body[at].predicate);
    }
    for (predicate_id id = PREDICATE_GOAL + 1;
         construction->sharing->keeps_everything && id < context->batch->signature->predicate_count;
         id++)
        vector_push(arena, &kept, id);
    return_goals(construction, program.signature, goals.items);
    context->model.rule_count = program.rules.count;
    context->model.passes = state.passes.bytes;

    context->shared_seconds += context_enter_phase(context, PHASE_CHASE);
    struct origin origin = {.context = context};
    struct chase_input input = origin_input(&origin);
    struct chase_options options = context_chase_options(context);
    options.budget = construction->sharing->budget;
    options.kept = kept.items;
    options.kept_count = kept.count;
    construction->chase = chase_create(arena, context->team, &program, &input, &options);
    if (chase_run(construction->chase))
        context->model.chase = construction->chase;
}

bool sharing_build(struct context *context, const struct sharing *sharing) {
    struct shared_model *model = &context->model;
    struct job *job = context->arena->job;
    struct construction construction = {context, sharing, NULL};
    context->shared_seconds += context_enter_phase(context, PHASE_ANALYSIS);
    arena_release(&model->arena);
    model->chase = NULL;
    model->is_explained = false;
    job_init(&model->job, job->memory, job->monitor);

    context->team->job = &model->job;
    quarry_status status = job_try(&model->job, construct, &construction);
    context->team->job = job;
    if (status != QUARRY_LIMIT || job_interrupted(job))
        job_inherit(job, &model->job);
    if (construction.chase && context->settings->profile)
        chase_profile(construction.chase, &context->profile);
    if (!model->chase)
        arena_release(&model->arena);
    context->shared_seconds += context_enter_phase(context, PHASE_CHASE);
    return model->chase != NULL;
}
