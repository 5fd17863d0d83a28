/* A team runs the parallel regions of one job on OpenMP threads. The end of a region is a barrier:
 * all that its workers wrote is visible to the leader, and to the workers of the next.
 *
 * Nothing here throws, and no body may: it calls job_fail and returns.
 * Threads: only the job's leader, outside any region of this team. */
#ifndef PARALLEL_TEAM_H
#define PARALLEL_TEAM_H

#include "parallel/morsels.h"

/* What predicts scaling. Time outside the regions is the serial share. */
struct team_statistics {
    uint64_t barriers;
    uint64_t failed_exchanges; /* added by the leader, from its workers' counts */
    uint64_t shared_writes;    /* to lines that all workers write; the leader may add a body's */
    double region_seconds;
    double busy_seconds; /* the workers' mean; the rest of a region is imbalance */

    /* In processor time, so that a few CPUs can tell what many would do with the same plan. */
    double serial_seconds;  /* the leader's, outside the regions */
    double work_seconds;    /* all workers', inside them */
    double longest_seconds; /* the sum of each region's longest indivisible piece */
    double span_seconds;    /* of each region, the more of that piece and a worker's even share */
};

struct team {
    struct job *job;
    const struct topology *topology;
    uint32_t size;
    uint32_t grain_divisor; /* tests raise it, so that small inputs reach the parallel paths */
    struct meter *meters;   /* by worker; NULL if solo */
    struct morsels ranges;  /* of team_for */
    double serial_since;    /* on the leader's processor_seconds */
    struct team_statistics statistics;
};

struct team *team_create(struct arena *arena, const struct topology *topology);

/* A team of the calling thread alone, which also works inside another team's region. */
static inline struct team team_solo(struct job *job) {
    return (struct team){.job = job, .size = 1, .grain_divisor = 1};
}

/* Adds to `sum` what the team has done since `mark`, and moves the mark to now. */
void team_account(struct team *team, struct team_statistics *mark, struct team_statistics *sum);

/* A threshold of `items`, as lowered for tests. Never 0. */
static inline size_t team_grain(const struct team *team, size_t items) {
    return items > team->grain_divisor ? items / team->grain_divisor : 1;
}

typedef void range_body(void *context, uint32_t worker, size_t begin, size_t end);

/* Covers [0, count) with ranges of `grain` items, polling the job between them. A single range
 * runs on the caller, without a barrier. Returns false if the job has failed. */
bool team_for(struct team *team, size_t count, size_t grain, range_body *body, void *context);

/* Calls `body` once for each worker. The calls need not overlap, so none may wait for another. */
bool team_run(struct team *team, worker_body *body, void *context);

/* The same for the first `most` workers alone: the others stay asleep. For one or none, the caller
 * is worker 0 and there is no barrier. Any number of workers can take all morsels that were dealt.
 */
bool team_run_at_most(struct team *team, size_t most, worker_body *body, void *context);

/* A body that shares out its work without morsels calls this between pieces. Otherwise the
 * statistics take all that a worker did for one piece. */
void team_end_piece(struct team *team, uint32_t worker);

#endif
