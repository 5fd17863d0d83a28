#include "engine/batch/prepared.h"

#include "engine/batch/analysis.h"
#include "engine/batch/doubts.h"
#include "engine/batch/execution.h"
#include "engine/batch/lasting.h"
#include "engine/batch/price.h"
#include "engine/chase/conditions/faults.h"

struct prepared {
    struct batch batch;
    struct batch_state *state;
    size_t count;
    const constant_id *stand_ins;
    term_id *spares;
};

/* Magic sets may cost what a plain chase is expected to. */
static bool route_by_magic(struct batch_state *state) {
    doubt_rules(state);
    if (state->may_not_end)
        return false;
    analysis_run(state);
    for (size_t i = 0; i < state->route_count; i++) {
        struct route *route = &state->routes[i];
        struct price price = price_of(state->arena, &route->relevant.program, state->stored_rows);
        struct transformation finished = route_transformation(state->arena, state, route);
        passes_run(&finished, STAGE_QUERY, RECIPE_AUTO_MAGIC);
        route->prepared = finished.program;
        route->mode = route->prepared_mode = MODE_ALL;
        route->budget.work = price_total(price) + NOTICEABLE_PRICE;
    }
    return true;
}

struct prepared *prepared_create(struct arena *arena, const struct batch *batch,
                                 const constant_id *stand_ins, size_t count) {
    const struct settings *settings = &batch->settings;
    bool has_model = lasting_serves(batch->model, settings);
    if (settings->explain || settings->profile || (!has_model && settings->mode != MODE_AUTO))
        return NULL;
    struct prepared *prepared = arena_new(arena, struct prepared);
    *prepared =
        (struct prepared){*batch, NULL, count, stand_ins, arena_array(arena, term_id, count)};
    prepared->state = has_model ? lasting_state(arena, batch->model, &prepared->batch)
                                : batch_state_create(arena, &prepared->batch, false);
    if (!has_model && !route_by_magic(prepared->state))
        return NULL;
    for (size_t i = 0; i < count; i++)
        if (stand_ins[i] != NO_ID)
            prepared->spares[i] = prepared->state->vocabulary->terms[stand_ins[i]];
    return prepared;
}

static void release_execution(void *execution) {
    arena_release(&((struct execution *)execution)->arena);
}

bool prepared_answer(struct arena *arena, struct prepared *prepared, struct batch *batch,
                     const struct slice *values) {
    struct batch_state *state = prepared->state;
    state->team = batch->team;
    for (size_t i = 0; i < prepared->count; i++)
        if (prepared->stand_ins[i] != NO_ID)
            vocabulary_rebind((struct vocabulary *)state->vocabulary, arena->job,
                              prepared->stand_ins[i], prepared->spares[i], values[i]);
    job_enter_phase(arena->job, "chasing");
    job_check(arena->job);
    struct execution *executions = arena_array(arena, struct execution, state->queries.count);
    for (size_t i = 0; i < state->queries.count; i++) {
        struct execution *execution = &executions[i];
        execution_init(execution, state, &state->templates.instances.items[i]);
        arena_defer(arena, release_execution, execution);
        execution_attempt(execution, batch->team, execution_route(execution)->budget);
        batch->phases[PHASE_CHASE].seconds += execution->answers.seconds;
        if (execution->job.status != QUARRY_LIMIT)
            job_inherit(arena->job, &execution->job);
        if (!execution->is_answered)
            return false;
    }
    faults_warn(state->faults, arena->job);
    for (size_t i = 0; i < state->queries.count; i++)
        batch->deliver(batch->context, &executions[i].answers);
    return true;
}
