#include "engine/join/sets/set_join.h"

#include <math.h>

#include "engine/join/sets/descent.h"
#include "storage/relation/fanout.h"

enum {
    REPORT_WORK = 1 << 15,
    PARALLEL_WORK = 1 << 15, /* the leader does this much before it calls the team */
    BUFFERED_CELLS = 1 << 13,
    MORSELS_FOR_A_WORKER = 128,
    MOST_ROOTS_IN_A_MORSEL = 256,
    LEAST_SET_SIZE = 3,

    /* A run is reviewed after this much and a part of its estimate, and then ever more rarely. */
    LEAST_PATIENCE = 1 << 20,
    FIRST_REVIEW_PART = 8,
    REVIEW_GROWTH = 3,
    TOLERATED_ERROR = 2,
    PATIENCE_FOR_A_FACT = 16,
    EXPLORING_ATTEMPTS = 4,
    MOST_ATTEMPTS = 6
};

struct set_joiner {
    struct executor *executor;
    struct arena *arena, *scratch;
    struct walker *walkers; /* NULL until a join runs */
};

struct run {
    struct walk walk;
    struct set_joiner *joiner;
    const uint32_t *roots;
    size_t root_count, morsel_roots;
    size_t head_start; /* the roots that the leader has taken alone */
    struct morsels *morsels;
    double patience;
    _Atomic size_t finished_roots;
    atomic_bool paused;
};

static void free_walkers(void *object) {
    const struct set_joiner *joiner = object;
    for (uint32_t i = 0; joiner->walkers && i < joiner->executor->team->size; i++)
        walker_free(&joiner->walkers[i]);
}

struct set_joiner *set_joiner_create(struct arena *arena, struct executor *executor) {
    struct set_joiner *joiner = arena_new(arena, struct set_joiner);
    *joiner = (struct set_joiner){.executor = executor, .arena = arena};
    return joiner;
}

static void equip(struct set_joiner *joiner) {
    if (joiner->walkers)
        return;
    joiner->scratch = arena_child(joiner->arena);
    arena_defer(joiner->arena, free_walkers, joiner);
    joiner->walkers = arena_array(joiner->arena, struct walker, joiner->executor->team->size);
}

struct set_join *set_join_create(struct arena *arena, const struct join *join) {
    const struct shape *shape = shape_of(arena, join);
    if (!shape)
        return NULL;
    struct set_join *created = arena_new(arena, struct set_join);
    *created = (struct set_join){
        .arena = arena,
        .shape = shape,
        .histories = arena_array(arena, struct order_history, join->pattern_count + 1)};
    return created;
}

static bool is_overdue(const struct run *run) {
    return (double)run->walk.work > run->patience + PATIENCE_FOR_A_FACT * (double)run->walk.facts;
}

static void work(void *context, uint32_t number) {
    struct run *run = context;
    struct walker *walker = &run->joiner->walkers[number];
    if (!walker->walk && !walker_join(walker, &run->walk))
        return;
    walker_store(walker);
    size_t finished = 0;
    for (size_t morsel = 0; !walker->is_blocked && !walker->is_stopped && !run->paused &&
                            morsels_take(run->morsels, number, &morsel);) {
        size_t first = run->head_start + morsel * run->morsel_roots, left = run->root_count - first;
        size_t count = left < run->morsel_roots ? left : run->morsel_roots;
        descent_run(walker, run->roots + first, count);
        finished += count;
        if (is_overdue(run))
            run->paused = true;
    }
    walker_store(walker);
    walker_report(walker);
    run->finished_roots += finished;
    if (walker->is_blocked || walker->is_stopped)
        run->paused = true;
}

/* Estimates cannot tell whether a join is worth a barrier, but its first roots can. */
static void start_alone(struct run *run, double expected_work) {
    struct walker *leader = run->joiner->walkers;
    struct team *team = run->walk.executor->team;
    uint64_t little = team_grain(team, PARALLEL_WORK);
    while (expected_work < (double)little && run->head_start < run->root_count &&
           run->walk.work + leader->work < little && !leader->is_stopped)
        descent_run(leader, run->roots + run->head_start++, 1);
    size_t left = run->root_count - run->head_start;
    run->finished_roots = run->head_start;
    run->morsel_roots =
        1 + (size_t)fmin(MOST_ROOTS_IN_A_MORSEL, (double)left / MORSELS_FOR_A_WORKER / team->size);
    run->morsels =
        left > 1 ? &run->walk.executor->shared_morsels : &run->walk.executor->solo_morsels;
    morsels_deal(run->morsels, (left + run->morsel_roots - 1) / run->morsel_roots);
}

/* Returns whether any rows were waiting for it. */
static bool make_room(const struct run *run) {
    struct executor *executor = run->walk.executor;
    struct team *team = executor->team;
    struct relation *relation = run->walk.levels->action->relation;
    size_t rows = 0;
    for (struct walker *walker = run->joiner->walkers; walker < run->joiner->walkers + team->size;
         walker++) {
        rows += walker->rows.count / relation->width;
        team->statistics.failed_exchanges += walker->failed_exchanges;
        walker->failed_exchanges = 0;
    }
    if (rows && !job_failed(team->job)) {
        if (run->walk.levels->sink == SINK_INSERT)
            relation_reserve(relation, team, rows, (term_id)executor->next_term);
        else
            relation_reserve_rows(relation, team->job, rows);
    }
    if (job_failed(team->job))
        job_unwind(team->job);
    return rows != 0;
}

/* Runs until the roots are done or the patience is used up, and all that was found is stored.
 * Returns whether there is no more to do. */
static bool proceed(struct run *run) {
    struct executor *executor = run->walk.executor;
    for (bool is_waiting = true; is_waiting && !executor_is_spent(executor);) {
        run->paused = is_overdue(run);
        if (run->morsels == &executor->shared_morsels)
            team_run_at_most(executor->team, run->root_count - run->head_start, work, run);
        else
            work(run, 0);
        is_waiting = make_room(run) || (run->finished_roots < run->root_count && !is_overdue(run) &&
                                        !run->walk.is_satisfied);
    }
    return run->finished_roots == run->root_count || run->walk.is_satisfied ||
           executor_is_spent(executor);
}

static void begin(struct run *run, const struct levels *levels, double expected_work) {
    struct executor *executor = run->joiner->executor;
    struct walker *leader = run->joiner->walkers;
    run->walk = (struct walk){.executor = executor,
                              .levels = levels,
                              .numbering = filler_numbering(executor->sets->filler),
                              .unite = bits_best_uniter(),
                              .report_work = team_grain(executor->team, REPORT_WORK),
                              .buffered_cells = team_grain(executor->team, BUFFERED_CELLS),
                              .may_meet_displaced = executor->merger->sets->size != 0,
                              .may_meet_nulls = executor_has_nulls(executor)};
    if (!walker_join(leader, &run->walk))
        job_unwind(executor->team->job);
    descent_list_roots(leader);
    run->roots = leader->candidates[0].items;
    run->root_count = leader->candidates[0].count;
    run->patience =
        (double)team_grain(executor->team, LEAST_PATIENCE) + expected_work / FIRST_REVIEW_PART;
    start_alone(run, expected_work);
}

/* The head's own sets follow the rule that first runs on it: by the key that it carries along, or
 * else by the one that its order starts with. `order` may be NULL. */
static void offer_sets(struct set_store *store, struct set_join *join, const uint8_t *order) {
    const struct shape *shape = join->shape;
    const struct action *head = shape->join->actions;
    if (head->relation->settled || !set_store_can_take_over(head->relation) ||
        is_one_node(shape->head))
        return;
    uint32_t column = NO_ID, collected = order ? order_collected_node(shape, order) : NO_ID;
    for (uint32_t i = 0; i < shape->join->pattern_count; i++) {
        uint32_t recursive = shape_recursive_column(shape, i);
        column = recursive != NO_ID && (column == NO_ID || recursive > column) ? recursive : column;
    }
    for (uint32_t at = 0; collected != NO_ID && at < head->relation->width; at++)
        column = shape_node(shape, head->operands[at]) == collected ? at : column;
    /* A set costs more than a row of a hash table does, unless it has a few members. */
    if (column != NO_ID && order && head->relation->count) {
        if (head->relation->count < 2 * join->rows_when_offered)
            return;
        join->rows_when_offered = head->relation->count;
        if (relation_set_size(head->relation, store->team, column) <
            (double)team_grain(store->team, LEAST_SET_SIZE))
            return;
    }
    if (column != NO_ID)
        set_store_take_over(store, head->relation, column);
}

/* One order's try at a delta. */
struct attempt {
    struct set_joiner *joiner;
    struct set_join *join;
    struct delta delta;
    struct order_history *history;
    bool is_last;
    size_t done_rows; /* of the delta's pattern */
};

static const struct variable_order *choose(const struct attempt *attempt) {
    return variable_order_choose(attempt->join->arena, attempt->joiner->scratch,
                                 attempt->joiner->executor->sets, attempt->join->shape,
                                 attempt->delta, attempt->history);
}

/* The work of one round, if the remaining roots are like the finished ones. */
static double project_work(const struct attempt *attempt, const struct run *run) {
    double share = ((double)run->finished_roots + 1) / ((double)run->root_count + 1);
    double rounds = 1; /* that feedback has run in one */
    if (run->walk.levels->feedback != NO_ID)
        rounds +=
            (double)run->walk.facts / share / (double)(attempt->done_rows - attempt->delta.begin);
    return (double)run->walk.work / share / rounds;
}

/* Whether to go on with the order, rather than start again with another. */
static bool review(const struct attempt *attempt, struct run *run, double expected_work) {
    struct order_history *history = attempt->history;
    size_t chosen = history->chosen;
    double whole = project_work(attempt, run);
    double rest = whole * (1 - (double)run->finished_roots / (double)run->root_count);
    run->patience = REVIEW_GROWTH * (double)run->walk.work;
    if (whole <= TOLERATED_ERROR * expected_work)
        return true;
    variable_order_learn(history, chosen, rest, 0);
    choose(attempt);
    if (history->chosen != chosen)
        variable_order_learn(history, chosen, whole, (double)run->walk.work);
    return history->chosen == chosen;
}

/* Returns false if it gave the order up. The facts that it has found stay. */
static bool try_order(struct attempt *attempt) {
    struct set_joiner *joiner = attempt->joiner;
    struct executor *executor = joiner->executor;
    const struct shape *shape = attempt->join->shape;
    struct relation *head = shape->join->actions->relation;
    uint64_t indexed_rows = executor->sets->indexed_rows;
    offer_sets(executor->sets, attempt->join, NULL);
    struct variable_order order = *choose(attempt);
    if (!executor_can_spend(executor, attempt->history->index_cost / SET_WORK_FOR_A_UNIT))
        return true;
    offer_sets(executor->sets, attempt->join, order.nodes);
    set_store_settle(executor->sets, head);
    const struct levels *levels =
        levels_create(joiner->scratch, executor->sets, shape, attempt->delta, order.nodes,
                      attempt->history->filters);
    if (!executor_charge(executor, executor->sets->indexed_rows - indexed_rows) ||
        levels->is_futile)
        return true;

    struct run run = {.joiner = joiner};
    begin(&run, levels, order.cost * order.error);
    run.patience = attempt->is_last ? INFINITY : run.patience;
    bool is_done = false;
    while (!(is_done = proceed(&run)) && review(attempt, &run, order.cost * order.error)) {
    }
    if (is_done)
        variable_order_learn(attempt->history, attempt->history->chosen,
                             project_work(attempt, &run), (double)run.walk.work);
    for (uint32_t i = 0; i < executor->team->size; i++)
        walker_leave(&joiner->walkers[i]);
    relation_publish(head);
    if (levels->feedback != NO_ID)
        attempt->done_rows = head->count;
    return is_done;
}

static struct order_history *history_of(const struct set_join *join, uint32_t pattern) {
    return &join->histories[pattern == NO_PATTERN ? join->shape->join->pattern_count : pattern];
}

size_t set_join_run(struct set_joiner *joiner, struct set_join *join, struct delta delta) {
    struct attempt attempt = {
        .joiner = joiner, .join = join, .delta = delta, .history = history_of(join, delta.pattern)};
    const struct relation *changed =
        delta.pattern == NO_PATTERN ? NULL : join->shape->join->patterns[delta.pattern].relation;
    /* A pattern that any row satisfies was satisfied before its delta came. */
    if (changed && join->shape->patterns[delta.pattern] == 0)
        return changed->count;
    equip(joiner);
    bool is_done = false;
    for (uint32_t count = 1; !is_done; count++) {
        attempt.history->may_try_new = count <= EXPLORING_ATTEMPTS;
        attempt.is_last = count == MOST_ATTEMPTS;
        attempt.done_rows = changed ? changed->count : 0;
        is_done = try_order(&attempt);
        arena_reset(joiner->scratch);
    }
    return attempt.done_rows;
}

const uint8_t *set_join_order(const struct set_join *join, uint32_t pattern) {
    const struct order_history *history = history_of(join, pattern);
    return history->tried.count ? history->tried.items[history->chosen].nodes : NULL;
}
