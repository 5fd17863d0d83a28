#include "bench/micro/micro.h"

#include <stdio.h>

#include "bench/micro/trial.h"

static const struct {
    const char *name;
    void (*measure)(struct trial *trial);
} BENCHMARKS[] = {
    {"dictionary", measure_dictionary},   {"csv_scan/scalar", measure_scalar_scan},
    {"csv_scan/best", measure_best_scan}, {"fact_set/pairs", measure_pair_set},
    {"fact_set/wide", measure_wide_set},  {"union_find", measure_union_find},
    {"join/path", measure_path_join},     {"join/triangle", measure_triangle_join},
    {"rewriting", measure_rewriting},
};

struct call {
    struct trial trial;
    size_t benchmark;
    uint32_t threads;
};

void trial_expect(const struct trial *trial, size_t result, size_t expected) {
    if (result != expected)
        job_throw(trial->arena->job, QUARRY_SYSTEM, "error: the result is %zu instead of %zu",
                  result, expected);
}

const char *micro_name(size_t benchmark) {
    return benchmark < sizeof BENCHMARKS / sizeof *BENCHMARKS ? BENCHMARKS[benchmark].name : NULL;
}

static void run_trial(void *context) {
    struct call *call = context;
    struct arena *arena = call->trial.arena;
    call->trial.team =
        team_create(arena, topology_create(arena, (struct placement){.threads = call->threads}));
    BENCHMARKS[call->benchmark].measure(&call->trial);
}

struct micro_result micro_run(size_t benchmark, size_t size, uint32_t threads) {
    struct memory memory = {0};
    struct job job;
    job_init(&job, &memory, NULL);
    struct arena arena = arena_for(&job);
    struct call call = {{.arena = &arena, .size = size}, benchmark, threads};
    struct micro_result result = {0};
    if (job_try(&job, run_trial, &call) != QUARRY_OK)
        snprintf(result.error, sizeof result.error, "%.255s", job.message);
    result.seconds = call.trial.seconds;
    arena_release(&arena);
    return result;
}
