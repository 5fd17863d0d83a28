#include "engine/batch/analysis.h"

#include "engine/batch/data_summary.h"
#include "engine/chase/analysis_runner.h"
#include "transforms/program/rules.h"

/* The routes of one fixpoint. Its arena keeps their programs. */
struct part {
    struct job job;
    struct arena arena;
    struct team solo;
    struct relevance_input input;
    const struct relevant_program *results; /* NULL until they are whole */
};

/* The fixpoint costs several times what the passes of one route do. Where a program is mostly
 * recursion through single predicates, `auto` splits those and prunes the parts anyway. Only the
 * fixpoint can tell which constants an EGD leaves apart. */
static bool fixpoint_pays(const struct batch_state *state) {
    enum { FEW_ROUTES = 2, MANY_RULES = 4096 };
    const rule_list *rules = &state->rules.rules;
    if (state->settings->mode != MODE_AUTO || state->route_count > FEW_ROUTES ||
        rules->count < MANY_RULES)
        return true;
    size_t recursive = 0;
    for (size_t i = 0; i < rules->count; i++)
        recursive += count_recursive_atoms(&rules->items[i]) > 0;
    return 2 * recursive < rules->count || program_has_egds(&state->rules);
}

static void release_arena(void *arena) {
    arena_release(arena);
}

static void analyse_alone(void *object) {
    struct part *part = object;
    part->input.evaluator = analysis_runner_create(&part->arena, &part->solo);
    part->results = relevance(&part->arena, &part->input);
}

static void analyse_parts(void *object, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct part *parts = object;
    for (struct part *part = parts + begin; part < parts + end; part++)
        if (job_try(&part->job, analyse_alone, part) != QUARRY_OK)
            arena_release(&part->arena);
}

static void init_part(struct part *part, const struct batch_state *state,
                      struct relevance_input whole, size_t first) {
    job_init(&part->job, state->arena->job->memory, state->arena->job->monitor);
    part->arena = arena_for(&part->job);
    arena_defer(state->arena, release_arena, &part->arena);
    part->solo = team_solo(&part->job);
    part->solo.grain_divisor = state->team->grain_divisor;
    part->input = whole;
    part->input.queries += first;
    size_t left = whole.query_count - first;
    part->input.query_count = left < RELEVANCE_QUERIES_AT_ONCE ? left : RELEVANCE_QUERIES_AT_ONCE;
}

void analysis_run(struct batch_state *state) {
    struct arena *arena = state->arena;
    rule_list *queries = arena_array(arena, rule_list, state->route_count);
    for (size_t i = 0; i < state->route_count; i++)
        queries[i] = state->routes[i].goals;
    struct relevance_input input = {
        .rules = &state->rules,
        .queries = queries,
        .query_count = state->route_count,
        .abstraction =
            summarize_data(arena, state->team, state->batch->knowledge->database, &state->rules),
        .una = state->settings->una,
        .first_method = fixpoint_pays(state) ? RELEVANCE_EXACT : RELEVANCE_STATIC};
    size_t count = (input.query_count + RELEVANCE_QUERIES_AT_ONCE - 1) / RELEVANCE_QUERIES_AT_ONCE;
    struct part *parts = arena_array(arena, struct part, count);
    for (size_t i = 0; i < count; i++)
        init_part(&parts[i], state, input, i * RELEVANCE_QUERIES_AT_ONCE);
    if (count > 1 && !team_for(state->team, count, 1, analyse_parts, parts))
        job_unwind(arena->job);

    struct route *route = state->routes;
    for (struct part *part = parts; part < parts + count; part++) {
        /* One that ran out of memory beside the others may fit now. */
        if (!part->results) {
            part->input.evaluator = analysis_runner_create(arena, state->team);
            part->results = relevance(arena, &part->input);
        }
        for (size_t i = 0; i < part->input.query_count; i++)
            route++->relevant = part->results[i];
    }
}
