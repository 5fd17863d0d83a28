#include "engine/join/sets/set_join.h"

#include <math.h>

#include "engine/join/sets/sweep.h"
#include "storage/relation/fanout.h"

enum {
    LEAST_SET_SIZE = 3,

    /* A sweep is reviewed after this much and a part of its estimate, and then ever more rarely. */
    LEAST_PATIENCE = 1 << 20,
    FIRST_REVIEW_PART = 8,
    REVIEW_GROWTH = 3,
    TOLERATED_ERROR = 2,
    EXPLORING_ATTEMPTS = 4,
    MOST_ATTEMPTS = 6
};

struct set_joiner {
    struct executor *executor;
    struct arena *arena, *scratch;
    struct walker *walkers; /* NULL until a join runs */
};

static void free_walkers(void *object) {
    const struct set_joiner *joiner = object;
    for (uint32_t i = 0; joiner->walkers && i < joiner->executor->worker_count; i++)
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

/* Splits the join in two at a relation of the variables that its actions need. Returns the half
 * that fills it. */
static const struct join *defer_actions(struct set_join *created, const struct join *join) {
    struct arena *arena = created->arena;
    const bool *needed = join_needed_variables(arena, join);
    const uint32_t *occurrences = join_count_occurrences(arena, join);
    struct operand *operands = arena_array(arena, struct operand, join->variable_count + 1);
    uint32_t arity = 0;
    operands[0] = (struct operand){true, TERM_PADDING};
    for (uint32_t variable = 0; variable < join->variable_count; variable++)
        if (needed[variable] && occurrences[variable])
            operands[arity++] = operand_variable(variable);
    struct pattern matches = {relation_create(arena, arity), operands};
    struct action fill = {
        .kind = ACTION_INSERT, .relation = matches.relation, .operands = operands};
    struct join *halves = arena_array(arena, struct join, 2);
    halves[0] = halves[1] = *join;
    halves[0].actions = arena_copy(arena, &fill, 1, sizeof fill);
    halves[0].action_count = 1;
    halves[1].patterns = arena_copy(arena, &matches, 1, sizeof matches);
    halves[1].pattern_count = 1;
    created->deferred = &halves[1];
    return &halves[0];
}

struct set_join *set_join_create(struct arena *arena, const struct join *join) {
    struct set_join *created = arena_new(arena, struct set_join);
    created->arena = arena;
    created->histories = arena_array(arena, struct order_history, join->pattern_count + 1);
    created->shape = shape_of(arena, join_only_inserts(join) ? join : defer_actions(created, join));
    return created->shape ? created : NULL;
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
static double project_work(const struct attempt *attempt, const struct sweep *sweep) {
    double share = ((double)sweep->finished_roots + 1) / ((double)sweep->root_count + 1);
    double rounds = 1; /* that feedback has run in one */
    if (sweep->walk.levels->feedback != NO_ID)
        rounds +=
            (double)sweep->walk.facts / share / (double)(attempt->done_rows - attempt->delta.begin);
    return (double)sweep->walk.work / share / rounds;
}

/* Whether to go on with the order, rather than start again with another. */
static bool review(const struct attempt *attempt, const struct sweep *sweep, double expected_work) {
    struct order_history *history = attempt->history;
    size_t chosen = history->chosen;
    double whole = project_work(attempt, sweep);
    double rest = whole * (1 - (double)sweep->finished_roots / (double)sweep->root_count);
    if (whole <= TOLERATED_ERROR * expected_work)
        return true;
    variable_order_learn(history, chosen, rest, 0);
    choose(attempt);
    if (history->chosen != chosen)
        variable_order_learn(history, chosen, whole, (double)sweep->walk.work);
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
    attempt->join->layouts = levels->layouts;
    if (!executor_charge(executor, executor->sets->indexed_rows - indexed_rows) ||
        levels->is_futile)
        return true;

    struct sweep sweep = {0};
    double expected = order.cost * order.error;
    double patience =
        (double)team_grain(executor->team, LEAST_PATIENCE) + expected / FIRST_REVIEW_PART;
    sweep_begin(&sweep, executor, joiner->walkers, levels, expected);
    bool is_done = sweep_proceed(&sweep, attempt->is_last ? INFINITY : patience);
    while (!is_done && review(attempt, &sweep, expected))
        is_done = sweep_proceed(&sweep, REVIEW_GROWTH * (double)sweep.walk.work);
    if (is_done)
        variable_order_learn(attempt->history, attempt->history->chosen,
                             project_work(attempt, &sweep), (double)sweep.walk.work);
    sweep_end(&sweep);
    if (levels->feedback != NO_ID)
        attempt->done_rows = head->count;
    return is_done;
}

static struct order_history *history_of(const struct set_join *join, uint32_t pattern) {
    return &join->histories[pattern == NO_PATTERN ? join->shape->join->pattern_count : pattern];
}

static void apply_deferred(struct set_joiner *joiner, struct set_join *join) {
    struct executor *executor = joiner->executor;
    const struct join *deferred = join->deferred;
    struct action *fill = join->shape->join->actions;
    size_t begin = join->applied_rows;
    join->applied_rows = fill->relation->count;
    deferred->actions->derivations +=
        atomic_exchange(&fill->derivations, 0) - (join->applied_rows - begin);
    if (begin == join->applied_rows || executor_is_spent(executor))
        return;
    struct order order =
        order_join(joiner->scratch, executor->team, deferred,
                   begin ? (struct delta){0, begin} : ALL_MATCHES, TRUST_ESTIMATES);
    if (!order.is_futile) {
        struct task task = {.plan = plan_create(joiner->scratch, executor->team, &order)};
        executor_run(executor, joiner->scratch, &task, 1);
    }
    arena_reset(joiner->scratch);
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
    if (join->deferred)
        apply_deferred(joiner, join);
    return attempt.done_rows;
}

const uint8_t *set_join_order(const struct set_join *join, uint32_t pattern) {
    const struct order_history *history = history_of(join, pattern);
    return history->tried.count ? history->tried.items[history->chosen].nodes : NULL;
}
