#include "engine/join/executor.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "base/search.h"

enum {
    PARALLEL_COST = 1 << 15, /* less than this is done before a barrier would be */
    MORSEL_COST = 1 << 15,
    COST_OF_A_WORK_UNIT = 4,
    TASK_COST = 256,        /* of the cache misses on a plan and its tables, however few its rows */
    REPORT_WORK = 1 << 13,  /* workers touch shared counters once in this much */
    WORK_FOR_A_RESULT = 32, /* each new fact justifies this much */
};

/* The sizes of a pipeline's arrays. */
struct equipment {
    size_t lanes, steps, actions;
};

struct worker {
    alignas(CACHE_LINE) struct pipeline pipeline;
    struct task *task;            /* NULL between morsels */
    const struct action *blocked; /* what it waits for room for */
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
    atomic_bool paused;
};

static void destroy(void *object) {
    const struct executor *executor = object;
    for (uint32_t i = 0; i < executor->team->size; i++) {
        memory_free(executor->workers[i].pipeline.memory);
        memory_free(executor->workers[i].pipeline.states);
        memory_free(executor->workers[i].pipeline.effects);
    }
}

struct executor *executor_create(struct arena *arena, struct team *team, struct merger *merger,
                                 term_id term_limit) {
    struct executor *executor = arena_new(arena, struct executor);
    struct team solo = team_solo(team->job);
    executor->team = team;
    executor->merger = merger;
    executor->next_term = term_limit;
    executor->sets = set_store_create(arena, team, &executor->next_term);
    executor->shared_morsels = morsels_create(arena, team);
    executor->solo_morsels = morsels_create(arena, &solo);
    executor->workers = arena_array(arena, struct worker, team->size);
    for (uint32_t i = 0; i < team->size; i++)
        executor->workers[i].pipeline = (struct pipeline){
            .job = team->job, .merger = merger, .next_term = &executor->next_term, .worker = i};
    arena_defer(arena, destroy, executor);
    return executor;
}

static uint64_t read_clock(clockid_t clock) {
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

uint64_t executor_nanoseconds(const struct executor *executor) {
    if (!executor->timed)
        return 0;
    return read_clock(executor->team->size > 1 ? CLOCK_PROCESS_CPUTIME_ID
                                               : CLOCK_THREAD_CPUTIME_ID);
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

static bool take_morsel(struct run *run, struct worker *worker) {
    struct pipeline *pipeline = &worker->pipeline;
    size_t morsel = 0;
    while (morsels_take(run->morsels, pipeline->worker, &morsel)) {
        size_t number = last_at_most(run->first_morsels, run->task_count, morsel);
        struct task *task = &run->tasks[number];
        if (task->state != TASK_OPEN)
            continue;
        const struct plan *plan = task->plan;
        worker->task = task;
        pipeline->plan = plan;
        pipeline->depth = pipeline->action = 0;
        pipeline->row = plan->begin + (morsel - run->first_morsels[number]) * task->morsel_rows;
        pipeline->end = pipeline->row + task->morsel_rows;
        pipeline->end = pipeline->end < plan->end ? pipeline->end : plan->end;
        return true;
    }
    return false;
}

void executor_count_facts(struct executor *executor, uint64_t facts) {
    struct job *job = executor->team->job;
    uint64_t total = atomic_fetch_add(&executor->facts, facts) + facts + executor->earlier_facts;
    if (job->monitor)
        job->monitor->facts += facts;
    if (executor->max_facts && total > executor->max_facts)
        job_fail(job, QUARRY_LIMIT,
                 "error: the limit of %llu derived facts was reached (--max-facts)",
                 (unsigned long long)executor->max_facts);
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
    if (tally.facts)
        executor_count_facts(executor, tally.facts);
    if (task->patience) {
        uint64_t justified = task->is_strict ? 0 : tally.effects * WORK_FOR_A_RESULT;
        int64_t waste = (int64_t)tally.work - (int64_t)team_grain(executor->team, justified);
        enum task_state open = TASK_OPEN;
        if (atomic_fetch_add(&task->waste, waste) + waste > task->patience)
            atomic_compare_exchange_strong(&task->state, &open, TASK_ABANDONED);
    }
    if (executor->timed) {
        uint64_t now = read_clock(CLOCK_THREAD_CPUTIME_ID);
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
static bool advance(struct worker *worker) {
    struct pipeline *pipeline = &worker->pipeline;
    const struct plan *plan = pipeline->plan;
    if (pipeline->depth == plan->step_count) {
        worker->blocked = actions_apply(pipeline);
        if (worker->blocked)
            return false;
        if (plan->is_boolean)
            worker->task->state = TASK_SATISFIED;
        pipeline->depth--;
        return !plan->is_boolean;
    }
    if (!step_produce(pipeline, pipeline->depth))
        return pipeline->depth-- > 0;
    if (pipeline->states[pipeline->depth].produced && ++pipeline->depth < plan->step_count)
        step_begin(pipeline, pipeline->depth);
    return true;
}

static void work(void *context, uint32_t number) {
    struct run *run = context;
    struct worker *worker = &run->executor->workers[number];
    size_t report_work = team_grain(run->executor->team, REPORT_WORK);
    if (!equip(run, worker))
        return;
    if (run->executor->timed)
        worker->started = read_clock(CLOCK_THREAD_CPUTIME_ID);
    while (!run->paused && (worker->task || take_morsel(run, worker))) {
        bool unfinished = true;
        while (unfinished && worker->pipeline.tally.work < report_work)
            unfinished = advance(worker);
        report(run, worker);
        if (worker->blocked)
            run->paused = true;
        else if (!unfinished || worker->task->state != TASK_OPEN)
            worker->task = NULL;
    }
}

static term_id term_limit(const struct executor *executor) {
    if (executor->next_term >= TERM_NONE)
        job_throw(executor->team->job, QUARRY_LIMIT, "error: the chase needs more than %u terms",
                  TERM_NONE - 1);
    return (term_id)executor->next_term;
}

static void unblock(const struct run *run, struct worker *worker) {
    struct executor *executor = run->executor;
    const struct action *action = worker->blocked;
    const struct pipeline *pipeline = &worker->pipeline;
    struct relation *relation = action->relation;
    size_t rows = (size_t)pipeline->states[pipeline->depth - 1].produced * run->worker_count;
    term_id limit = term_limit(executor);
    bool merges =
        !relation || (action->kind == ACTION_INSERT && relation->key_width < relation->width);
    if ((relation && !relation_reserve(relation, executor->team, rows, limit)) ||
        (merges && !union_find_reserve(executor->merger->sets, executor->team, limit)))
        job_unwind(executor->team->job);
    worker->blocked = NULL;
}

/* Estimates can be far too high, so they are trusted only up to the size of the input. */
static void note_targets(struct run *run, struct arena *scratch, const struct plan *plan) {
    size_t expected = 1 + (size_t)fmin(plan->tuples, (double)(plan->end - plan->begin));
    for (uint32_t i = 0; i < plan->join->action_count; i++) {
        struct relation *relation = plan->join->actions[i].relation;
        if (!relation || plan->join->actions[i].kind == ACTION_NUMBER)
            continue;
        if (relation->expected == 0)
            vector_push(scratch, &run->targets, relation);
        relation->expected += expected;
    }
}

static void reserve_targets(struct run *run) {
    struct team *team = run->executor->team;
    term_id limit = term_limit(run->executor);
    for (size_t i = 0; i < run->targets.count; i++) {
        struct relation *relation = run->targets.items[i];
        /* Many facts turn out to be known already, so a hash table grows now only if it is smaller
         * than the estimate. */
        set_store_settle(run->executor->sets, relation);
        if (relation->settled || !rowset_is_hashed(relation, relation->expected, limit))
            relation->expected += relation->count;
        if (relation->width == 1 && relation->expected > limit)
            relation->expected = limit;
        /* Workers hold room for whole batches. */
        if (run->worker_count > 1)
            relation->expected += relation->expected / 16;
    }
    if (!relations_reserve_expected(run->targets.items, run->targets.count, team, limit))
        job_unwind(team->job);
}

static size_t larger(size_t left, size_t right) {
    return left > right ? left : right;
}

static void prepare(struct run *run, struct arena *scratch) {
    struct executor *executor = run->executor;
    const struct team *team = executor->team;
    double morsel_cost = (double)team_grain(team, MORSEL_COST), cost = 0;
    size_t morsel_count = 0;
    for (struct task *task = run->tasks; task < run->tasks + run->task_count; task++) {
        const struct plan *plan = task->plan;
        size_t rows = plan->end - plan->begin;
        /* The estimate must not make a morsel so small that taking it is the cost. */
        double fewest = fmin(BATCH, (double)rows / (64.0 * team->size));
        task->morsel_rows = 1 + (size_t)fmax(fewest, (double)rows * morsel_cost / (plan->cost + 1));
        run->first_morsels[task - run->tasks] = morsel_count;
        morsel_count += (rows + task->morsel_rows - 1) / task->morsel_rows;
        cost += plan->cost + TASK_COST;
        run->needed = (struct equipment){larger(run->needed.lanes, plan->lane_count),
                                         larger(run->needed.steps, plan->step_count),
                                         larger(run->needed.actions, plan->join->action_count)};
        note_targets(run, scratch, plan);
    }
    bool parallel = morsel_count > 1 && cost >= (double)team_grain(team, PARALLEL_COST);
    run->worker_count = parallel ? (uint32_t)fmin(team->size, (double)morsel_count) : 1;
    run->morsels = parallel ? &executor->shared_morsels : &executor->solo_morsels;
    morsels_deal(run->morsels, morsel_count);
    reserve_targets(run);
}

void executor_run(struct executor *executor, struct arena *scratch, struct task *tasks,
                  size_t count) {
    struct team *team = executor->team;
    struct run run = {.executor = executor, .tasks = tasks, .task_count = count};
    run.first_morsels = arena_array(scratch, size_t, count);
    prepare(&run, scratch);
    do {
        run.paused = false;
        if (run.morsels == &executor->shared_morsels)
            team_run_at_most(team, run.worker_count, work, &run);
        else
            work(&run, 0);
        if (job_failed(team->job))
            job_unwind(team->job);
        for (struct worker *worker = executor->workers;
             worker < executor->workers + run.worker_count; worker++) {
            team->statistics.failed_exchanges += worker->failed_exchanges;
            worker->failed_exchanges = 0;
            if (worker->blocked)
                unblock(&run, worker);
            if (executor_is_spent(executor))
                worker->task = NULL;
        }
    } while (run.paused && !executor_is_spent(executor));
    for (size_t i = 0; i < run.targets.count; i++)
        relation_publish(run.targets.items[i]);
}

bool executor_can_spend(struct executor *executor, double work) {
    if (executor->budget && (double)executor->work + work > (double)executor->budget)
        executor->has_declined = true;
    return !executor_is_spent(executor);
}

bool executor_affords(struct executor *executor, const struct order *order) {
    double certain = order->index_cost / COST_OF_A_WORK_UNIT;
    if (order->visit_count && order->visits[0].method == METHOD_SCAN &&
        !order->visits[0].first_match)
        certain += order->visits[0].cost;
    return executor_can_spend(executor, certain) &&
           executor_charge(executor, (uint64_t)order->index_cost / COST_OF_A_WORK_UNIT);
}
