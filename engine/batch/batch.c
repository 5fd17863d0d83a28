#include "engine/batch/batch.h"

#include "engine/batch/analysis.h"
#include "engine/batch/bounds/bounds.h"
#include "engine/batch/constraints.h"
#include "engine/batch/doubts.h"
#include "engine/batch/lasting.h"
#include "engine/batch/schedule.h"
#include "engine/batch/sharing.h"
#include "engine/chase/conditions/faults.h"

static const struct chase *materialize(struct batch_state *state, bool keeps_everything) {
    struct sharing sharing = {.rules = &state->rules.rules, .keeps_everything = keeps_everything};
    doubt_rules(state);
    doubt_routes(state);
    const struct shared_model *model = sharing_build(state, &sharing);
    job_inherit(state->arena->job, &model->job);
    return model->chase;
}

/* Returns NULL if the routes will not change. */
static struct strategy *choose_routes(struct batch_state *state) {
    enum mode mode = state->settings->mode;
    if (mode == MODE_MAT) {
        materialize(state, false);
        return NULL;
    }
    doubt_rules(state);
    if (mode == MODE_AUTO && !state->may_not_end && strategy_try_everything(state))
        return NULL;
    state->shared_seconds += batch_enter_phase(state, PHASE_ANALYSIS);
    if (passes_reach(STAGE_RELEVANCE, recipe_of(mode, mode), NULL))
        analysis_run(state);
    doubt_routes(state);
    return mode == MODE_AUTO ? strategy_choose(state) : NULL;
}

static void note_verdict(struct batch_state *state, void *violated, const struct answers *answers) {
    if (answers->status != QUARRY_OK)
        job_throw(state->arena->job, answers->status, "%s", answers->message);
    ((bool *)violated)[answers->query - state->queries.items] = answers->count != 0;
}

static void check_constraints(struct batch_state *state, struct strategy *strategy) {
    const rule_list *constraints = &state->batch->knowledge->document->constraints;
    bool *violated = arena_array(state->arena, bool, constraints->count);
    schedule_run(state, strategy, 0, constraints->count, note_verdict, violated);
    faults_warn(state->faults, state->arena->job);
    struct text message = {0};
    for (size_t i = 0; i < constraints->count && message.length < JOB_MESSAGE_SIZE; i++)
        if (violated[i])
            constraint_describe_violation(state, &constraints->items[i], &message);
    if (message.length)
        job_throw(state->arena->job, QUARRY_INCONSISTENT, "%s", message.bytes);
}

static void hand_over(struct batch_state *state, void *object, const struct answers *answers) {
    const struct batch *batch = object;
    size_t constraint_count = state->queries.count - batch->queries->count;
    struct answers own = *answers;
    own.query = &batch->queries->items[answers->query - state->queries.items - constraint_count];
    faults_warn(state->faults, state->arena->job);
    batch->deliver(batch->context, &own);
}

static void say_profile(struct batch_state *state) {
    if (state->settings->profile)
        job_say(state->arena->job, QUARRY_PROFILE, "%s", profile_table(&state->profile));
}

void batch_answer(struct arena *arena, struct batch *batch) {
    struct batch_state *state = NULL;
    struct strategy *strategy = NULL;
    if (lasting_serves(batch->model, &batch->settings)) {
        state = lasting_state(arena, batch->model, batch);
    } else {
        state = batch_state_create(arena, batch, true);
        strategy = choose_routes(state);
        check_constraints(state, strategy);
    }
    schedule_run(state, strategy, state->queries.count - batch->queries->count,
                 state->queries.count, hand_over, batch);
    batch_enter_phase(state, PHASE_OUTPUT);
    say_profile(state);
}

struct model model_build(struct arena *arena, struct team *team, const struct knowledge *knowledge,
                         const struct signature *signature, const struct settings *settings) {
    struct batch *batch = arena_new(arena, struct batch);
    *batch = (struct batch){.knowledge = knowledge,
                            .signature = signature,
                            .queries = arena_new(arena, query_list),
                            .settings = *settings,
                            .team = team};
    batch->settings.mode = MODE_MAT;
    struct batch_state *state = batch_state_create(arena, batch, true);
    const struct chase *chase = materialize(state, true);
    check_constraints(state, NULL);
    say_profile(state);
    return (struct model){signature, chase_vocabulary(chase), chase};
}

/* Constraints are queries, and need only their part of the chase. A clash can be anywhere. */
void batch_check(struct arena *arena, struct batch *batch) {
    const struct document *document = batch->knowledge->document;
    if (batch->settings.una && !rules_may_not_end(arena, batch->team, document)) {
        model_build(arena, batch->team, batch->knowledge, batch->signature, &batch->settings);
        return;
    }
    if (batch->settings.una)
        bounds_find_clash(batch_state_create(arena, batch, false));
    if (document->constraints.count)
        batch_answer(arena, batch);
}

static struct program rewrite_query(struct arena *arena, struct batch *single,
                                    const char *last_pass) {
    enum recipe recipe = recipe_of(single->settings.mode, single->settings.mode);
    if (!passes_reach(STAGE_RELEVANCE, RECIPE_ALL, last_pass)) {
        struct transformation begun =
            transformation_create(arena, single->signature, &single->knowledge->document->rules,
                                  &single->queries->items->rules, NULL);
        begun.last_pass = last_pass;
        passes_run(&begun, STAGE_BATCH, recipe);
        return begun.program;
    }
    struct batch_state *state = batch_state_create(arena, single, false);
    if (passes_reach(STAGE_RELEVANCE, recipe, last_pass))
        analysis_run(state);
    struct transformation finished = route_transformation(arena, state, state->routes);
    finished.last_pass = last_pass;
    passes_run(&finished, STAGE_QUERY, recipe);
    return finished.program;
}

struct program *batch_rewrite(struct arena *arena, struct batch *batch, const char *last_pass) {
    const query_list *queries = batch->queries;
    struct program *programs = arena_array(arena, struct program, queries->count);
    struct batch single = *batch;
    if (single.settings.mode == MODE_AUTO)
        single.settings.mode = MODE_ALL;
    /* One at a time, since a template's program would show another query's constants. */
    for (size_t i = 0; i < queries->count; i++) {
        single.queries = &(query_list){&queries->items[i], 1, 1};
        programs[i] = rewrite_query(arena, &single, last_pass);
    }
    return programs;
}
