#include "engine/batch/analysis.h"

#include "engine/batch/data_summary.h"
#include "engine/chase/analysis_runner.h"

/* The routes of one fixpoint. Its arena keeps their programs. */
struct part {
    struct job job;
    struct arena arena;
    struct team solo;
    struct relevance_input input;
    const struct relevant_program *results; /* NULL until they are whole */
};

static void release_arena(void *arena) {
    arena_release(arena);
}

static void analyse_alone(void *object) {
    struct part *part = object;
    part->input.evaluator = evaluator_create(&part->arena, &part->solo);
    part->results = relevance(&part->arena, &part->input);
}

static void analyse_parts(void *object, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct part *parts = object;
    for (struct part *part = parts + begin; part < parts + end; part++)
        if (job_try(&part->job, analyse_alone, part) != QUARRY_OK)
            arena_release(&part->arena);
}

static void init_part(struct part *part, const struct context *context,
                      struct relevance_input whole, size_t first) {
    job_init(&part->job, context->arena->job->memory, context->arena->job->monitor);
    part->arena = arena_for(&part->job);
    arena_defer(context->arena, release_arena, &part->arena);
    part->solo = team_solo(&part->job);
    part->solo.grain_divisor = context->team->grain_divisor;
    part->input = whole;
    part->input.queries += first;
    size_t left = whole.query_count - first;
    part->input.query_count = left < RELEVANCE_QUERIES_AT_ONCE ? left : RELEVANCE_QUERIES_AT_ONCE;
}

void analysis_run(struct context *context) {
    struct arena *arena = context->arena;
    rule_list *queries = arena_array(arena, rule_list, context->route_count);
    for (size_t i = 0; i < context->route_count; i++)
        queries[i] = context->routes[i].goals;
    struct relevance_input input = {
        .rules = &context->rules,
        .queries = queries,
        .query_count = context->route_count,
        .abstraction = abstraction_build(arena, context->team, context->batch->knowledge->database,
                                         &context->rules),
        .una = context->settings->una};
    size_t count = (input.query_count + RELEVANCE_QUERIES_AT_ONCE - 1) / RELEVANCE_QUERIES_AT_ONCE;
    struct part *parts = arena_array(arena, struct part, count);
    for (size_t i = 0; i < count; i++)
        init_part(&parts[i], context, input, i * RELEVANCE_QUERIES_AT_ONCE);
    if (count > 1 && !team_for(context->team, count, 1, analyse_parts, parts))
        job_unwind(arena->job);

    struct route *route = context->routes;
    for (struct part *part = parts; part < parts + count; part++) {
        /* One that ran out of memory beside the others may fit now. */
        if (!part->results) {
            part->input.evaluator = evaluator_create(arena, context->team);
            part->results = relevance(arena, &part->input);
        }
        for (size_t i = 0; i < part->input.query_count; i++)
            route++->relevant = part->results[i];
    }
}
