/* One run of a microbenchmark: it prepares its input, times its work, and checks the result.
 * Threads: led by one job, on its team. */
#ifndef BENCH_MICRO_TRIAL_H
#define BENCH_MICRO_TRIAL_H

#include "bench/gen/random.h"
#include "parallel/team.h"

enum { TRIAL_GRAIN = 2048 };

struct trial {
    struct arena *arena;
    struct team *team;
    size_t size;
    double seconds;
};

static inline void trial_start(struct trial *trial) {
    job_check(trial->arena->job);
    trial->seconds = -clock_seconds();
}

static inline void trial_stop(struct trial *trial) {
    trial->seconds += clock_seconds();
    job_check(trial->arena->job);
}

/* Throws unless the two agree. */
void trial_expect(const struct trial *trial, size_t result, size_t expected);

/* The numbers below the trial's size, in a random order that `order` chooses. */
static inline uint32_t trial_shuffle(const struct trial *trial, uint64_t order, size_t index) {
    return (uint32_t)random_permute(random_key(0, order), index, trial->size);
}

void measure_dictionary(struct trial *trial);
void measure_scalar_scan(struct trial *trial);
void measure_best_scan(struct trial *trial);
void measure_pair_set(struct trial *trial);
void measure_wide_set(struct trial *trial);
void measure_union_find(struct trial *trial);
void measure_path_join(struct trial *trial);
void measure_triangle_join(struct trial *trial);
void measure_rewriting(struct trial *trial);

#endif
