#include "engine/chase/epoch.h"

#include <math.h>

#include "engine/chase/methods.h"
#include "engine/chase/novelty.h"
#include "engine/chase/report.h"
#include "engine/join/checks/range_index.h"
#include "engine/join/decomposition.h"

enum {
    MOST_DELTAS = 16, /* with more, one full evaluation is cheaper than ordering them all */
    COST_OF_ORDERING = 256
};

/* Some matches of a rule that are still to be found. */
struct assignment {
    struct compiled_rule *rule;
    struct delta delta;
    uint32_t narrowest; /* see struct order */
};

struct epoch {
    const struct epoch_runner *runner;
    struct arena *arena, *scratch;
    struct team *team;
    VECTOR(struct task) tasks;
    VECTOR(struct assignment) assignments; /* by task */
    VECTOR(struct assignment) leftovers;   /* that no pipeline will finish */
    VECTOR(struct compiled_rule *) by_sets;
};

static bool can_match(const struct compiled_rule *rule) {
    for (uint32_t i = 0; i < rule->condition_count; i += 2)
        if (rule->conditions[i].value != rule->conditions[i + 1].value)
            return false;
    for (uint32_t i = 0; i < rule->join.pattern_count; i++)
        if (relation_size(rule->join.patterns[i].relation) == 0)
            return false;
    return true;
}

static void note_move(const struct epoch *epoch, const struct compiled_rule *rule,
                      const char *reason) {
    if (reason && epoch->runner->explanation)
        explain_method(epoch->runner->compiled, rule, reason, epoch->runner->explanation);
}

static void assign(struct epoch *epoch, struct compiled_rule *rule, const struct order *order) {
    const struct epoch_runner *runner = epoch->runner;
    if (order->is_futile)
        return;
    struct assignment assignment = {rule, order->delta, order->narrowest};
    if (runner->explanation)
        explain_order(runner->compiled, rule, order, runner->explanation);
    note_move(epoch, rule,
              method_foresee(epoch->arena, epoch->scratch, runner->executor, rule, order));
    if (rule->method != BY_PIPELINES) {
        vector_push(epoch->scratch, &epoch->leftovers, assignment);
    } else if (executor_affords(runner->executor, order)) {
        struct task task = {.plan = plan_create(epoch->scratch, epoch->team, order),
                            .patience = method_patience(epoch->team, rule),
                            .may_be_prolific = rule->alternative.filters_late};
        if (method_only_filters(runner->compiled, rule, order)) {
            relation_allow_repeats(rule->join.actions->relation);
            task.patience = 0; /* a second way would repeat what the first has found */
        }
        vector_push(epoch->scratch, &epoch->tasks, task);
        vector_push(epoch->scratch, &epoch->assignments, assignment);
    }
}

static struct order order_rule(const struct epoch *epoch, const struct compiled_rule *rule,
                               struct delta delta) {
    return order_join(epoch->scratch, epoch->team, &rule->join, delta, TRUST_ESTIMATES);
}

/* Semi-naive evaluation: a new match has a new row in some pattern. The other patterns read all
 * rows, which finds a few matches twice but needs no second version of any index. Where the deltas
 * are large beside another relation, or lack an index, it can be cheaper to start over. */
static void assign_deltas(struct epoch *epoch, struct compiled_rule *rule) {
    struct order *orders = arena_array(epoch->scratch, struct order, rule->join.pattern_count);
    uint32_t count = 0;
    double cost = 0, index_cost = 0;
    size_t fewest_rows = SIZE_MAX;
    for (uint32_t i = 0; i < rule->join.pattern_count && count <= MOST_DELTAS; i++) {
        size_t rows = rule->join.patterns[i].relation->count;
        fewest_rows = rows < fewest_rows ? rows : fewest_rows;
        if (rule->seen[i] == rows)
            continue;
        orders[count] = order_rule(epoch, rule, (struct delta){i, rule->seen[i]});
        index_cost += orders[count].index_cost;
        cost += orders[count++].cost;
    }
    if (count > MOST_DELTAS ||
        (rule->join.pattern_count > 1 && cost > COST_OF_ORDERING + (double)fewest_rows)) {
        struct order whole = order_rule(epoch, rule, ALL_MATCHES);
        if (count > MOST_DELTAS || whole.cost + fmin(rule->rent, index_cost) < cost) {
            rule->rent += whole.cost;
            assign(epoch, rule, &whole);
            return;
        }
    }
    for (uint32_t i = 0; i < count; i++)
        assign(epoch, rule, &orders[i]);
}

static void mark_all_seen(struct compiled_rule *rule) {
    rule->started = true;
    for (uint32_t i = 0; i < rule->join.pattern_count; i++)
        rule->seen[i] = rule->join.patterns[i].relation->count;
}

/* Merges may have replaced a stored relation by a copy, or displaced a constant. */
static void refresh_checks(const struct epoch_runner *runner, const struct join *join) {
    for (uint32_t at = 0; at < join->check_count; at++) {
        struct check *check = &join->checks[at];
        if (check->slot != NO_ID)
            check->relation = runner->compiled->slots.items[check->slot].relation;
        for (uint32_t i = 0; i < check->operand_count; i++)
            if (check->operands[i].is_constant)
                check->operands[i].value =
                    union_find_root(runner->executor->merger->sets, check->operands[i].value);
    }
}

static void assign_rule(struct epoch *epoch, struct compiled_rule *rule) {
    if (rule->is_dormant || !can_match(rule))
        return;
    refresh_checks(epoch->runner, &rule->join);
    if (!rule->started)
        range_indexes_forget(&rule->join);
    if (rule->is_goal && !epoch->runner->compiled->is_resumable)
        set_store_release(epoch->runner->executor->sets);
    note_move(epoch, rule, method_review(epoch->arena, epoch->team, rule));
    if (rule->method == BY_FALLBACK)
        return;
    if (rule->method == BY_SETS) {
        vector_push(epoch->scratch, &epoch->by_sets, rule);
        return;
    }
    if (rule->started) {
        assign_deltas(epoch, rule);
    } else if (!rule->is_goal ||
               !read_goal_in_place(epoch->runner->compiled, epoch->runner->executor, rule)) {
        struct order whole = order_rule(epoch, rule, ALL_MATCHES);
        assign(epoch, rule, &whole);
    }
    mark_all_seen(rule);
}

static void run_pipelines(struct epoch *epoch) {
    if (epoch->tasks.count)
        executor_run(epoch->runner->executor, epoch->scratch, epoch->tasks.items,
                     epoch->tasks.count);
    for (size_t i = 0; i < epoch->tasks.count; i++) {
        struct assignment assignment = epoch->assignments.items[i];
        assignment.rule->nanoseconds += epoch->tasks.items[i].nanoseconds;
        assignment.rule->work += epoch->tasks.items[i].work;
        if (epoch->tasks.items[i].state == TASK_ABANDONED) {
            note_move(epoch, assignment.rule,
                      method_retreat(epoch->arena, epoch->scratch, assignment.rule));
            vector_push(epoch->scratch, &epoch->leftovers, assignment);
        }
    }
}

static void run_delta_by_sets(const struct epoch *epoch, struct compiled_rule *rule,
                              struct delta delta) {
    const struct epoch_runner *runner = epoch->runner;
    const uint8_t *known = set_join_order(rule->by_sets, delta.pattern);
    size_t done = set_join_run(runner->joiner, rule->by_sets, delta);
    if (delta.pattern != NO_PATTERN)
        rule->seen[delta.pattern] = done;
    if (runner->explanation && !known)
        explain_sets(runner->compiled, rule, delta, runner->explanation);
}

/* Returns false if the delta is better done by sets, or has turned out to be. */
static bool sift_delta(const struct epoch *epoch, struct compiled_rule *rule, struct delta delta) {
    struct executor *executor = epoch->runner->executor;
    size_t count = rule->join.patterns[delta.pattern].relation->count;
    if (!method_may_sift(epoch->team, rule, delta))
        return false;
    struct order order = order_rule(epoch, rule, delta);
    struct task task = {.patience = method_sifting_patience(&order, count - delta.begin),
                        .is_strict = true};
    if (order.is_futile || !task.patience || !executor_affords(executor, &order))
        return false;
    task.plan = plan_create(epoch->scratch, epoch->team, &order);
    executor_run(executor, epoch->scratch, &task, 1);
    rule->is_prolific[delta.pattern] = task.state == TASK_ABANDONED;
    if (task.state != TASK_ABANDONED)
        rule->seen[delta.pattern] = count;
    return task.state != TASK_ABANDONED;
}

static void run_by_sets(const struct epoch *epoch, struct compiled_rule *rule) {
    const struct pattern *patterns = rule->join.patterns;
    double new_share = 0;
    for (uint32_t i = 0; i < rule->join.pattern_count; i++)
        new_share += 1 - (double)rule->seen[i] / (double)patterns[i].relation->count;
    /* Deltas that are together as large as a whole relation cost more than one full evaluation. */
    if (!rule->started || new_share > 1) {
        mark_all_seen(rule);
        run_delta_by_sets(epoch, rule, ALL_MATCHES);
        return;
    }
    for (uint32_t i = 0;
         i < rule->join.pattern_count && !executor_is_spent(epoch->runner->executor); i++)
        if (rule->seen[i] < patterns[i].relation->count &&
            !sift_delta(epoch, rule, (struct delta){i, rule->seen[i]}))
            run_delta_by_sets(epoch, rule, (struct delta){i, rule->seen[i]});
}

static void run_to_the_end(const struct epoch *epoch, struct assignment assignment) {
    struct order order = order_rule(epoch, assignment.rule, assignment.delta);
    if (!order.is_futile && executor_affords(epoch->runner->executor, &order))
        executor_run(epoch->runner->executor, epoch->scratch,
                     &(struct task){.plan = plan_create(epoch->scratch, epoch->team, &order)}, 1);
}

static void run_leftover(const struct epoch *epoch, struct assignment assignment) {
    const struct epoch_runner *runner = epoch->runner;
    if (assignment.rule->method == BY_SETS)
        run_delta_by_sets(epoch, assignment.rule, assignment.delta);
    else if (assignment.rule->method == BY_PIPELINES)
        run_to_the_end(epoch, assignment);
    else if (assignment.rule->method == BY_DECOMPOSITION)
        decomposition_run(runner->executor, runner->joiner, epoch->scratch, &assignment.rule->join,
                          assignment.delta, assignment.narrowest);
}

/* Gives the rule the CPU time since `*clock`. */
static void clock_off(const struct epoch *epoch, struct compiled_rule *rule, uint64_t *clock) {
    uint64_t now = executor_nanoseconds(epoch->runner->executor);
    rule->nanoseconds += now - *clock;
    *clock = now;
}

void epoch_run(const struct epoch_runner *runner, struct arena *scratch, number_list rules) {
    const struct executor *executor = runner->executor;
    struct epoch epoch = {.runner = runner,
                          .arena = runner->compiled->arena,
                          .scratch = scratch,
                          .team = executor->team};
    if (executor_follow_values(runner->executor))
        for (size_t i = 0; i < runner->compiled->rules.count; i++)
            range_indexes_forget(&runner->compiled->rules.items[i].join);
    uint64_t clock = executor_nanoseconds(executor);
    for (size_t i = 0; i < rules.count; i++) {
        assign_rule(&epoch, &runner->compiled->rules.items[rules.items[i]]);
        clock_off(&epoch, &runner->compiled->rules.items[rules.items[i]], &clock);
    }
    if (executor_is_spent(executor))
        return;
    run_pipelines(&epoch);
    clock = executor_nanoseconds(executor);
    for (size_t i = 0; i < epoch.leftovers.count && !executor_is_spent(executor); i++) {
        run_leftover(&epoch, epoch.leftovers.items[i]);
        clock_off(&epoch, epoch.leftovers.items[i].rule, &clock);
    }
    for (size_t i = 0; i < epoch.by_sets.count && !executor_is_spent(executor); i++) {
        run_by_sets(&epoch, epoch.by_sets.items[i]);
        clock_off(&epoch, epoch.by_sets.items[i], &clock);
    }
}
