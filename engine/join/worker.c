#include "engine/join/worker.h"

#include <string.h>

#include "base/search.h"
#include "engine/join/sets/shape.h"

enum {
    REPORT_WORK = 1 << 13,  /* workers touch shared counters once in this much */
    WORK_FOR_A_RESULT = 32, /* each new fact justifies this much */
    LONG_MORSEL_WORK = 1 << 17,
    HANDOVERS_FOR_A_WORKER = 64 /* in one round */
};

static uint64_t thread_nanoseconds(void) {
    return (uint64_t)(1e9 * processor_seconds());
}

/* Returns `array` if it has room, and else a longer one without its contents, or NULL. */
static void *with_room(struct job *job, void *array, size_t *capacity, size_t needed, size_t size) {
    if (array && *capacity >= needed)
        return array;
    memory_free(array);
    *capacity = needed + needed / 2;
    return memory_allocate(job, *capacity, size);
}

/* Each worker allocates its own, so that it lies on the worker's node. */
static bool equip(const struct run *run, struct worker *worker) {
    struct pipeline *pipeline = &worker->pipeline;
    struct job *job = pipeline->job;
    struct equipment *has = &worker->equipment, needs = run->needed;
    pipeline->memory =
        with_room(job, pipeline->memory, &has->lanes, needs.lanes, BATCH * sizeof(term_id));
    pipeline->states =
        with_room(job, pipeline->states, &has->steps, needs.steps, sizeof(struct step_state));
    pipeline->effects =
        with_room(job, pipeline->effects, &has->actions, needs.actions, sizeof(uint64_t));
    if (pipeline->effects)
        memset(pipeline->effects, 0, needs.actions * sizeof(uint64_t));
    return pipeline->memory && pipeline->states && pipeline->effects;
}

static void start_morsel(const struct run *run, struct worker *worker, size_t morsel) {
    struct pipeline *pipeline = &worker->pipeline;
    const struct handover *handover = run->handovers.count ? run->handovers.items[morsel] : NULL;
    size_t number = handover ? 0 : last_at_most(run->first_morsels, run->task_count, morsel);
    const struct task *task = worker->task = handover ? handover->task : &run->tasks[number];
    const struct plan *plan = pipeline->plan = task->plan;
    pipeline->floor = handover ? handover->floor : 0;
    worker->is_handing_over = handover && handover->is_rest;
    worker->morsel_work = pipeline->depth = pipeline->action = 0;
    if (handover) {
        handover_resume(handover, pipeline);
        return;
    }
    pipeline->row = plan->begin + (morsel - run->first_morsels[number]) * task->morsel_rows;
    pipeline->end = pipeline->row + task->morsel_rows;
    pipeline->end = pipeline->end < plan->end ? pipeline->end : plan->end;
}

static bool take_morsel(struct run *run, struct worker *worker) {
    for (size_t morsel = 0; morsels_take(run->morsels, worker->pipeline.worker, &morsel);) {
        start_morsel(run, worker, morsel);
        if (worker->task->state == TASK_OPEN)
            return true;
        worker->task = NULL;
    }
    if (!run->has_idle_workers)
        run->has_idle_workers = true;
    return false;
}

static bool hand_over(struct worker *worker, struct handover *handover) {
    if (handover) {
        handover->older = worker->handed;
        worker->handed = handover;
        worker->handed_count++;
    }
    return handover != NULL;
}

static void credit_actions(const struct pipeline *pipeline, uint64_t matches) {
    const struct join *join = pipeline->plan->join;
    for (uint32_t i = 0; i < join->action_count; i++) {
        if (pipeline->effects[i])
            atomic_fetch_add_explicit(&join->actions[i].effects, pipeline->effects[i],
                                      memory_order_relaxed);
        pipeline->effects[i] = 0;
    }
    atomic_fetch_add_explicit(&join->actions->derivations, matches, memory_order_relaxed);
}

/* Moves the worker's tally to the shared counters, and applies every limit. */
static void report(struct run *run, struct worker *worker) {
    struct executor *executor = run->executor;
    struct task *task = worker->task;
    struct tally tally = worker->pipeline.tally;
    worker->pipeline.tally = (struct tally){0};
    worker->failed_exchanges += tally.failed_exchanges;
    if (tally.matches || tally.effects)
        credit_actions(&worker->pipeline, tally.matches);
    task->work += tally.work;
    worker->morsel_work += tally.work;
    if (tally.facts)
        executor_count_facts(executor, tally.facts);
    if (task->patience) {
        uint64_t justified = task->is_strict ? 0 : tally.effects * WORK_FOR_A_RESULT;
        int64_t waste = (int64_t)tally.work - (int64_t)team_grain(executor->team, justified);
        enum task_state open = TASK_OPEN;
        /* With many matches for each row read, sets do better even if all of them are new. */
        bool is_prolific = atomic_fetch_add(&task->matches, tally.matches) + tally.matches >
                               (uint64_t)task->patience / 2 &&
                           !task->may_be_prolific && join_only_inserts(task->plan->join);
        if (atomic_fetch_add(&task->waste, waste) + waste > task->patience || is_prolific)
            atomic_compare_exchange_strong(&task->state, &open, TASK_ABANDONED);
    }
    if (executor->timed) {
        uint64_t now = thread_nanoseconds();
        task->nanoseconds += now - worker->started;
        worker->started = now;
    }
    worker->work_since_poll += tally.work + 1;
    if (worker->work_since_poll >= REPORT_WORK) {
        worker->work_since_poll = 0;
        job_poll(executor->team->job);
    }
    if (!executor_charge(executor, tally.work) || job_failed(executor->team->job))
        run->paused = true;
}

/* Moves one batch one step on. Returns false at the end of the morsel, or when blocked. */
static bool advance(const struct run *run, struct worker *worker) {
    struct pipeline *pipeline = &worker->pipeline;
    const struct plan *plan = pipeline->plan;
    if (pipeline->depth == plan->step_count) {
        worker->blocked = actions_apply(pipeline);
        if (worker->blocked)
            return false;
        if (plan->is_boolean)
            worker->task->state = TASK_SATISFIED;
        return pipeline->depth-- > pipeline->floor && !plan->is_boolean;
    }
    if (!step_produce(pipeline, pipeline->depth))
        return pipeline->depth-- > pipeline->floor;
    if (pipeline->states[pipeline->depth].produced == 0)
        return !pipeline->awaited_fold;
    if (!worker->is_handing_over) {
        if (++pipeline->depth < plan->step_count)
            step_begin(pipeline, pipeline->depth);
        return true;
    }
    const struct team *team = run->executor->team;
    if (!hand_over(worker, handover_batch(pipeline, worker->task)))
        return false;
    if (worker->handed_count < team_grain(team, HANDOVERS_FOR_A_WORKER) * team->size)
        return true;
    hand_over(worker, handover_rest(pipeline, worker->task));
    return false;
}

void worker_run(void *object, uint32_t number) {
    struct run *run = object;
    const struct team *team = run->executor->team;
    struct worker *worker = &run->executor->workers[number];
    size_t report_work = team_grain(team, REPORT_WORK),
           long_morsel = team_grain(team, LONG_MORSEL_WORK);
    if (!equip(run, worker))
        return;
    if (run->executor->timed)
        worker->started = thread_nanoseconds();
    while (!run->paused && (worker->task || take_morsel(run, worker))) {
        bool unfinished = true;
        while (unfinished && worker->pipeline.tally.work < report_work)
            unfinished = advance(run, worker);
        report(run, worker);
        worker->is_handing_over |=
            worker->morsel_work > long_morsel && team->size > 1 && run->has_idle_workers;
        if (worker->blocked || worker->pipeline.awaited_fold)
            run->paused = true;
        else if (!unfinished || worker->task->state != TASK_OPEN)
            worker->task = NULL;
    }
}
