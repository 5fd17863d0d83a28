/* What one worker does in a run of the executor: it takes morsels, and moves their batches through
 * its pipeline. One whose morsel drags on while others are idle hands its batches over instead, for
 * the next round. Private to the executor. */
#ifndef ENGINE_JOIN_WORKER_H
#define ENGINE_JOIN_WORKER_H

#include "engine/join/executor.h"
#include "engine/join/handover.h"

/* The sizes of a pipeline's arrays. */
struct equipment {
    size_t lanes, steps, actions;
};

struct worker {
    alignas(CACHE_LINE) struct pipeline pipeline;
    struct task *task;            /* NULL between morsels */
    const struct action *blocked; /* what it waits for room for */
    uint64_t morsel_work;
    bool is_handing_over;
    struct handover *handed; /* in this round, the newest first */
    size_t handed_count;
    struct equipment equipment;
    uint64_t failed_exchanges;
    uint64_t work_since_poll;
    uint64_t started; /* on its CPU clock */
};

struct run {
    struct executor *executor;
    struct task *tasks;
    size_t task_count;
    size_t *first_morsels; /* by task */
    uint32_t worker_count;
    struct morsels *morsels;
    struct equipment needed; /* enough for any of the plans */
    VECTOR(struct relation *) targets;
    VECTOR(struct handover *) handovers; /* the morsels of every round but the first */
    atomic_bool paused;
    atomic_bool has_idle_workers;
};

/* A body for the team, given a run. It returns when the morsels are used up or the run is paused.
 */
void worker_run(void *object, uint32_t number);

#endif
