#include "engine/join/executor.h"

#include <math.h>
#include <time.h>

#include "base/sizes.h"
#include "engine/join/checks/groups.h"
#include "engine/join/sets/shape.h"
#include "engine/join/worker.h"
#include "storage/dictionary/layer.h"

enum {
    PARALLEL_COST = 1 << 15, /* less than this is done before a barrier would be */
    MORSEL_COST = 1 << 15,
    COST_OF_A_WORK_UNIT = 4,
    YIELD_GROWTH = 8,
    LEAST_INTEGER_BATCH = 16,
    TASK_COST = 256, /* of the cache misses on a plan and its tables, however few its rows */
};

static void free_handovers(struct handover **list) {
    for (struct handover *handover = *list; handover; handover = *list) {
        *list = handover->older;
        memory_free(handover);
    }
}

static void destroy(void *object) {
    struct executor *executor = object;
    free_handovers(&executor->dealt);
    for (uint32_t i = 0; i < executor->worker_count; i++) {
        free_handovers(&executor->workers[i].handed);
        memory_free(executor->workers[i].pipeline.memory);
        memory_free(executor->workers[i].pipeline.states);
        memory_free(executor->workers[i].pipeline.effects);
        valuer_destroy(executor->workers[i].pipeline.valuer);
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
    executor->worker_count = team->size;
    for (uint32_t i = 0; i < team->size; i++)
        executor->workers[i].pipeline = (struct pipeline){
            .job = team->job, .merger = merger, .next_term = &executor->next_term, .worker = i};
    arena_defer(arena, destroy, executor);
    return executor;
}

void executor_provide_values(struct executor *executor, struct valuation *valuation) {
    valuation->least_integer_batch = (uint32_t)team_grain(executor->team, LEAST_INTEGER_BATCH);
    large_groups_define(valuation, executor->team);
    for (uint32_t i = 0; i < executor->worker_count; i++)
        executor->workers[i].pipeline.valuation = valuation;
}

bool executor_follow_values(struct executor *executor) {
    const struct valuation *valuation = executor->workers->pipeline.valuation;
    if (!valuation || executor->spellings == valuation->vocabulary->dictionary->own.entries)
        return false;
    executor->spellings = valuation->vocabulary->dictionary->own.entries;
    for (uint32_t i = 0; i < executor->worker_count; i++) {
        valuer_destroy(executor->workers[i].pipeline.valuer);
        executor->workers[i].pipeline.valuer = NULL;
    }
    return true;
}

uint64_t executor_nanoseconds(const struct executor *executor) {
    struct timespec now = {0};
    if (executor->timed)
        clock_gettime(executor->team->size > 1 ? CLOCK_PROCESS_CPUTIME_ID : CLOCK_THREAD_CPUTIME_ID,
                      &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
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
    if ((relation && !(relation_reserve(relation, executor->team, rows, limit) &&
                       relation_offer_leases(relation, executor->team))) ||
        (merges && !union_find_reserve(executor->merger->sets, executor->team, limit)))
        job_unwind(executor->team->job);
    worker->blocked = NULL;
}

/* Estimates can be far too high, so they are trusted only up to the size of the input, and
 * to a multiple of what the rule has yielded before. */
static void note_targets(struct run *run, struct arena *scratch, const struct plan *plan) {
    size_t expected = 1 + (size_t)fmin(plan->tuples, (double)(plan->end - plan->begin));
    for (uint32_t i = 0; i < plan->join->action_count; i++) {
        struct relation *relation = plan->join->actions[i].relation;
        if (!relation || plan->join->actions[i].kind == ACTION_NUMBER)
            continue;
        if (relation->expected == 0)
            vector_push(scratch, &run->targets, relation);
        const struct action *action = &plan->join->actions[i];
        size_t credible = join_only_inserts(plan->join) && action->derivations
                              ? BATCH + YIELD_GROWTH * action->effects
                              : SIZE_MAX;
        relation->expected += expected < credible ? expected : credible;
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
    for (size_t i = 0; run->worker_count > 1 && i < run->targets.count; i++)
        if (!relation_offer_leases(run->targets.items[i], team))
            job_unwind(team->job);
}

static void deal(struct run *run, size_t morsel_count, bool parallel) {
    struct executor *executor = run->executor;
    run->worker_count = parallel ? (uint32_t)fmin(executor->team->size, (double)morsel_count) : 1;
    run->has_idle_workers = run->worker_count < executor->team->size;
    run->morsels = parallel ? &executor->shared_morsels : &executor->solo_morsels;
    morsels_deal(run->morsels, morsel_count);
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
    deal(run, morsel_count, parallel);
    reserve_targets(run);
}

void executor_publish(struct executor *executor, struct relation *relation) {
    relation_publish(relation);
    executor->team->statistics.shared_writes += atomic_exchange(&relation->claims.writes, 0);
}

static void run_round(struct run *run, struct arena *scratch) {
    struct executor *executor = run->executor;
    struct team *team = executor->team;
    do {
        run->paused = false;
        if (!team_run_at_most(team, run->worker_count, worker_run, run))
            job_unwind(team->job);
        for (struct worker *worker = executor->workers;
             worker < executor->workers + run->worker_count; worker++) {
            team->statistics.failed_exchanges += worker->failed_exchanges;
            worker->failed_exchanges = 0;
            if (worker->blocked)
                unblock(run, worker);
            if (worker->pipeline.awaited_fold && !executor_is_spent(executor))
                large_groups_fold(executor, scratch, worker->pipeline.awaited_fold);
            worker->pipeline.awaited_fold = NULL;
        }
    } while (run->paused && !executor_is_spent(executor));
    for (uint32_t i = 0; i < run->worker_count; i++)
        executor->workers[i].task = NULL;
}

/* Makes morsels of what was handed over. Returns false if there is none. */
static bool deal_handovers(struct run *run, struct arena *scratch) {
    struct executor *executor = run->executor;
    free_handovers(&executor->dealt);
    run->handovers.count = 0;
    for (struct worker *worker = executor->workers; worker < executor->workers + run->worker_count;
         worker++) {
        for (struct handover *handover = worker->handed; handover; handover = worker->handed) {
            worker->handed = handover->older;
            handover->older = executor->dealt;
            executor->dealt = handover;
            vector_push(scratch, &run->handovers, handover);
        }
        worker->handed_count = 0;
    }
    if (run->handovers.count)
        deal(run, run->handovers.count, true);
    return run->handovers.count != 0;
}

void executor_run(struct executor *executor, struct arena *scratch, struct task *tasks,
                  size_t count) {
    struct run run = {.executor = executor, .tasks = tasks, .task_count = count};
    run.first_morsels = arena_array(scratch, size_t, count);
    large_groups_forget(executor);
    prepare(&run, scratch);
    do
        run_round(&run, scratch);
    while (deal_handovers(&run, scratch) && !executor_is_spent(executor));
    for (size_t i = 0; i < run.targets.count; i++)
        executor_publish(executor, run.targets.items[i]);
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
