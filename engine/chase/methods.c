#include "engine/chase/methods.h"

#include <math.h>

#include "engine/join/sets/set_join.h"
#include "storage/relation/fanout.h"

enum {
    /* A pipeline may waste this much, plus so much for each row of its relations. */
    LEAST_PATIENCE = 1 << 15,
    PATIENCE_FOR_A_ROW = 6,
    NOTICEABLE_INDEX_COST = 1 << 20,
    INDEX_COST_FOR_A_TUPLE = 256,

    NOTICEABLE_WORK = 1 << 15,
    WASTEFUL_WORK = 16, /* for each new fact */
    LARGE_SET = 6,
    SHORT_BODY = 8,
    MOST_SAMPLED_COLUMNS = 8,
    SETS_COST_FOR_A_ROW = 40, /* building them costs less than this */
    MOST_TRIED_FOR_A_PASS = 8,
    LEAST_SIFTED_ROWS = 1 << 10,
    SIFTING_WORK_FOR_A_ROW = 6
};

static size_t count_rows(const struct join *join) {
    size_t rows = 0;
    for (uint32_t i = 0; i < join->pattern_count; i++)
        rows += join->patterns[i].relation->count;
    return rows;
}

static bool has_fallback(const struct compiled_rule *rule) {
    return rule->alternative.number && !rule->alternative.is_fallback;
}

/* Filtering late would keep all that a selective check drops. */
static bool fall_back(struct compiled_rule *rule) {
    for (uint32_t i = 0; rule->alternative.filters_late && i < rule->join.check_count; i++)
        if (rule->join.checks[i].tried > MOST_TRIED_FOR_A_PASS * rule->join.checks[i].passed)
            rule->alternative.number = 0;
    if (has_fallback(rule))
        rule->method = BY_FALLBACK;
    return has_fallback(rule);
}

int64_t method_patience(const struct team *team, const struct compiled_rule *rule) {
    const struct join *join = &rule->join;
    if (join->pattern_count < 2 || (join->check_count && !has_fallback(rule)))
        return 0;
    return (int64_t)team_grain(team, LEAST_PATIENCE + PATIENCE_FOR_A_ROW * count_rows(join));
}

bool method_only_filters(const struct compiled_program *compiled, const struct compiled_rule *rule,
                         const struct order *order) {
    if (!rule->is_goal || rule->started || rule->join.check_count || compiled->is_resumable ||
        compiled->goal_rule_count != 1 || !join_only_inserts(&rule->join) ||
        order->visit_count == 0 || order->visits[0].first_match)
        return false;
    for (const struct visit *visit = order->visits + 1; visit < order->visits + order->visit_count;
         visit++)
        if (!visit->first_match ||
            (visit->method != METHOD_MEMBER && visit->method != METHOD_ALL_COLUMNS))
            return false;
    const struct pattern *driver = &rule->join.patterns[order->visits[0].pattern];
    for (uint32_t column = 0; column < driver->relation->arity; column++)
        if (!driver->operands[column].is_constant && !order->needed[driver->operands[column].value])
            return false;
    return !driver->relation->may_repeat;
}

static bool move_to_sets(struct arena *arena, struct compiled_rule *rule) {
    rule->by_sets = set_join_create(arena, &rule->join);
    if (!rule->by_sets)
        return false;
    rule->method = BY_SETS;
    rule->is_prolific = arena_array(arena, bool, rule->join.pattern_count);
    for (uint32_t i = 0; i < rule->join.pattern_count; i++)
        rule->is_prolific[i] = shape_recursive_column(rule->by_sets->shape, i) != NO_ID;
    return true;
}

static bool has_large_sets(struct team *team, const struct relation *relation) {
    for (uint32_t column = relation->width;
         column-- > 0 && relation->width - column <= MOST_SAMPLED_COLUMNS;)
        if (relation_set_size(relation, team, column) >= (double)team_grain(team, LARGE_SET))
            return true;
    return false;
}

const char *method_review(struct arena *arena, struct team *team, struct compiled_rule *rule) {
    const struct action *head = rule->join.actions;
    if (rule->method != BY_PIPELINES || !rule->is_recursive || rule->join.pattern_count < 2 ||
        rule->work <= rule->work_when_reviewed + rule->work_when_reviewed / 2 || !head->relation ||
        rule->work < team_grain(team, NOTICEABLE_WORK + count_rows(&rule->join)))
        return NULL;
    rule->work_when_reviewed = rule->work;
    const char *reason = NULL;
    if (rule->work > team_grain(team, WASTEFUL_WORK * head->effects))
        reason = "most of its work finds nothing new";
    else if (!rule->alternative.filters_late && set_store_can_take_over(head->relation) &&
             has_large_sets(team, head->relation))
        reason = "its facts form large sets";
    return reason && (rule->join.check_count ? fall_back(rule) : move_to_sets(arena, rule)) ? reason
                                                                                            : NULL;
}

/* The most tuples that the join leaves, or sends to an index that has yet to be built. */
static double most_tuples(const struct order *order) {
    double tuples = order->tuples;
    for (uint32_t i = 1; i < order->visit_count; i++)
        if (order->visits[i].index_cost > 0)
            tuples = fmax(tuples, order->visits[i - 1].tuples);
    return tuples;
}

/* A goal runs once. If a few tuples would need indexes on large relations, semi-joins that scan
 * those are cheaper; should other goals follow, the scans' rent pays for the indexes after all. */
static bool prefers_scans(const struct team *team, const struct compiled_rule *rule,
                          const struct order *order) {
    return rule->is_goal && order->visit_count > 1 &&
           order->index_cost > (double)team_grain(team, NOTICEABLE_INDEX_COST) &&
           order->index_cost > order->cost / 2 &&
           most_tuples(order) * INDEX_COST_FOR_A_TUPLE < order->index_cost;
}

const char *method_foresee(struct arena *arena, struct arena *scratch,
                           const struct executor *executor, struct compiled_rule *rule,
                           const struct order *order) {
    if (rule->method != BY_PIPELINES || rule->join.check_count)
        return NULL;
    const struct team *team = executor->team;
    size_t rows = count_rows(&rule->join);
    if (order->cost > (double)team_grain(team, NOTICEABLE_WORK + SETS_COST_FOR_A_ROW * rows)) {
        /* The estimate may be far too high, so it must not lead a look-up to index all the data. */
        if (rule->is_recursive && rule->join.pattern_count > 1 &&
            rows <= NOTICEABLE_WORK + executor->work && move_to_sets(arena, rule))
            return "it promises many matches";
        if (rule->join.variable_count <= MAX_NODES && join_is_cyclic(scratch, &rule->join) &&
            move_to_sets(arena, rule))
            return "its body has a cycle";
    }
    if (!prefers_scans(team, rule, order))
        return NULL;
    rule->method = BY_DECOMPOSITION;
    return "indexes would cost more";
}

/* Decomposition starts from nothing in each round, so it is for rules that run once. Its
 * semi-joins help where most tuples come to nothing. */
const char *method_retreat(struct arena *arena, struct arena *scratch, struct compiled_rule *rule) {
    if (rule->method != BY_PIPELINES)
        return NULL;
    if (rule->join.check_count)
        return fall_back(rule) ? "too much waste" : NULL;
    bool is_prolific = rule->join.actions->derivations > count_rows(&rule->join) &&
                       rule->join.variable_count <= SHORT_BODY;
    bool suits_sets =
        rule->is_recursive || is_prolific ||
        (rule->join.variable_count <= MAX_NODES && join_is_cyclic(scratch, &rule->join));
    if (!suits_sets || !move_to_sets(arena, rule))
        rule->method = BY_DECOMPOSITION;
    return "too much waste";
}

bool method_may_sift(const struct team *team, const struct compiled_rule *rule,
                     struct delta delta) {
    size_t rows = rule->join.patterns[delta.pattern].relation->count - delta.begin;
    return !rule->is_prolific[delta.pattern] && rows >= team_grain(team, LEAST_SIFTED_ROWS);
}

int64_t method_sifting_patience(const struct order *order, size_t rows) {
    size_t work = SIFTING_WORK_FOR_A_ROW * rows;
    for (uint32_t i = 1; i < order->visit_count; i++)
        if (order->join->patterns[order->visits[i].pattern].relation->count > work)
            return 0;
    return (int64_t)work;
}
