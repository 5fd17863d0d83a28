#include "engine/join/sets/sweep.h"

#include <math.h>

#include "engine/join/sets/descent.h"

enum {
    REPORT_WORK = 1 << 15,
    PARALLEL_WORK = 1 << 15, /* the leader does this much before it calls the team */
    BUFFERED_CELLS = 1 << 13,
    MORSELS_FOR_A_WORKER = 256,
    MOST_ROOTS_IN_A_MORSEL = 256,
    PATIENCE_FOR_A_FACT = 16
};

static bool is_overdue(const struct sweep *sweep) {
    return (double)sweep->walk.work >
           sweep->patience + PATIENCE_FOR_A_FACT * (double)sweep->walk.facts;
}

static void work(void *context, uint32_t number) {
    struct sweep *sweep = context;
    struct walker *walker = &sweep->walkers[number];
    if (!walker->walk && !walker_join(walker, &sweep->walk))
        return;
    walker_store(walker);
    size_t finished = 0;
    for (size_t morsel = 0; !walker->is_blocked && !walker->is_stopped && !sweep->paused &&
                            morsels_take(sweep->morsels, number, &morsel);) {
        size_t first = sweep->head_start + morsel * sweep->morsel_roots,
               left = sweep->root_count - first;
        size_t count = left < sweep->morsel_roots ? left : sweep->morsel_roots;
        descent_run(walker, sweep->roots + first, count);
        finished += count;
        if (is_overdue(sweep))
            sweep->paused = true;
    }
    walker_store(walker);
    walker_report(walker);
    sweep->finished_roots += finished;
    if (walker->is_blocked || walker->is_stopped)
        sweep->paused = true;
}

/* Estimates cannot tell whether a join is worth a barrier, but its first roots can. */
static void start_alone(struct sweep *sweep, double expected_work) {
    struct walker *leader = sweep->walkers;
    struct team *team = sweep->walk.executor->team;
    uint64_t little = team_grain(team, PARALLEL_WORK);
    while (expected_work < (double)little && sweep->head_start < sweep->root_count &&
           sweep->walk.work + leader->work < little && !leader->is_stopped)
        descent_run(leader, sweep->roots + sweep->head_start++, 1);
    size_t left = sweep->root_count - sweep->head_start;
    sweep->finished_roots = sweep->head_start;
    sweep->morsel_roots =
        1 + (size_t)fmin(MOST_ROOTS_IN_A_MORSEL, (double)left / MORSELS_FOR_A_WORKER / team->size);
    sweep->morsels =
        left > 1 ? &sweep->walk.executor->shared_morsels : &sweep->walk.executor->solo_morsels;
    morsels_deal(sweep->morsels, (left + sweep->morsel_roots - 1) / sweep->morsel_roots);
}

/* Returns whether any rows were waiting for it. */
static bool make_room(const struct sweep *sweep) {
    struct executor *executor = sweep->walk.executor;
    struct team *team = executor->team;
    struct relation *relation = sweep->walk.levels->action->relation;
    size_t rows = 0;
    for (struct walker *walker = sweep->walkers; walker < sweep->walkers + team->size; walker++) {
        rows += walker->rows.count / relation->width;
        team->statistics.failed_exchanges += walker->failed_exchanges;
        walker->failed_exchanges = 0;
    }
    if (rows && !job_failed(team->job)) {
        if (sweep->walk.levels->sink == SINK_INSERT)
            relation_reserve(relation, team, rows, (term_id)executor->next_term);
        else
            relation_reserve_rows(relation, team->job, rows);
    }
    if (job_failed(team->job))
        job_unwind(team->job);
    return rows != 0;
}

bool sweep_proceed(struct sweep *sweep, double patience) {
    sweep->patience = patience;
    struct executor *executor = sweep->walk.executor;
    for (bool is_waiting = true; is_waiting && !executor_is_spent(executor);) {
        sweep->paused = is_overdue(sweep);
        if (sweep->morsels == &executor->shared_morsels)
            team_run_at_most(executor->team, sweep->root_count - sweep->head_start, work, sweep);
        else
            work(sweep, 0);
        is_waiting = make_room(sweep) || (sweep->finished_roots < sweep->root_count &&
                                          !is_overdue(sweep) && !sweep->walk.is_satisfied);
    }
    return sweep->finished_roots == sweep->root_count || sweep->walk.is_satisfied ||
           executor_is_spent(executor);
}

void sweep_begin(struct sweep *sweep, struct executor *executor, struct walker *walkers,
                 const struct levels *levels, double expected_work) {
    sweep->walkers = walkers;
    struct walker *leader = sweep->walkers;
    sweep->walk = (struct walk){.executor = executor,
                                .levels = levels,
                                .numbering = filler_numbering(executor->sets->filler),
                                .unite = bits_best_uniter(),
                                .report_work = team_grain(executor->team, REPORT_WORK),
                                .buffered_cells = team_grain(executor->team, BUFFERED_CELLS),
                                .may_meet_displaced = executor->merger->sets->size != 0,
                                .may_meet_nulls = executor_has_nulls(executor)};
    if (!walker_join(leader, &sweep->walk))
        job_unwind(executor->team->job);
    descent_list_roots(leader);
    sweep->roots = leader->candidates[0].items;
    sweep->root_count = leader->candidates[0].count;
    start_alone(sweep, expected_work);
}

void sweep_end(struct sweep *sweep) {
    for (uint32_t i = 0; i < sweep->walk.executor->team->size; i++)
        walker_leave(&sweep->walkers[i]);
    executor_publish(sweep->walk.executor, sweep->walk.levels->action->relation);
}
