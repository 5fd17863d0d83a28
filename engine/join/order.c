#include "engine/join/order.h"

#include <math.h>
#include <string.h>

#include "storage/relation/fanout.h"
#include "storage/relation/index.h"

static const double PROBE_COST = 3, FETCH_COST = 2, BITMAP_COST = 1, ACTION_COST = 4;
static const double INDEX_COST_PER_ROW = 5, INDEX_SET_UP_COST = 40;
static const double FUTURE_COST = 8; /* what the greedy choice expects a tuple to cost later on */
static const double LONE_WALK_FACTOR = 2;
static const double CHECK_COST = 4, CHECK_SELECTIVITY = 0.5;
static const double RANGE_SHARES[] = {1, 0.5, 0.01}; /* of the rows, by the number of bounds */
static const double LEAST_SELECTIVITY = 0.1;         /* columns are rarely independent */

enum {
    ROWS_WORTH_STUDY = 64, /* with fewer in all, any connected order will do */
    MOST_DRIVERS = 8,
    SORT_COST_PER_ROW = 200,
    SEEK_COST = 100,
    LONG_BODY = 64 /* ordering takes quadratic time, so only one driver is tried */
};

/* Where a bound variable came from, which says how many values it can have. */
struct binding {
    struct relation *relation; /* NULL while unbound, and for a result */
    uint32_t column;
};

struct search {
    struct arena *arena;
    struct team *team;
    const struct join *join;
    enum caution caution;
    const bool *needed;
    const uint32_t *occurrences;
    uint32_t *columns; /* scratch, as wide as any pattern */

    /* Of the order being tried. */
    struct binding *bindings;
    uint32_t *pending; /* occurrences in the patterns not yet visited */
    bool *visited;
    bool *checked, *is_bound;
};

/* What the bound variables and the constants say of a pattern. */
struct selection {
    uint32_t bound_count; /* their columns are in search->columns */
    uint32_t bound_variables;
    bool binds_live;
    double fanout; /* rows for a tuple that has any */
    double chance; /* that a tuple has any */
};

static double distinct_values(const struct search *search, struct relation *relation,
                              uint32_t column) {
    double fanout = relation_fanout(relation, search->team, column);
    return fmax(1, (double)relation_size(relation) / fanout);
}

static struct selection select_rows(const struct search *search, const struct pattern *pattern) {
    struct relation *relation = pattern->relation;
    struct selection selection = {.fanout = (double)relation_size(relation), .chance = 1};
    for (uint32_t column = 0; column < relation->width; column++) {
        struct operand operand = pattern->operands[column];
        const struct binding *binding =
            operand.is_constant ? NULL : &search->bindings[operand.value];
        if (binding && !search->is_bound[operand.value]) {
            selection.binds_live |=
                search->needed[operand.value] || search->pending[operand.value] > 1;
            continue;
        }
        search->columns[selection.bound_count++] = column;
        double distinct = distinct_values(search, relation, column);
        selection.fanout /= distinct;
        selection.bound_variables += binding != NULL;
        if (binding && binding->relation) {
            double offered = distinct_values(search, binding->relation, binding->column);
            selection.chance = fmin(selection.chance, distinct / offered);
        }
    }
    if (selection.fanout < 1) {
        selection.chance *= fmax(selection.fanout, LEAST_SELECTIVITY);
        selection.fanout = 1;
    }
    return selection;
}

/* The chance is a guess, and trusting it over a large fan-out is the costly way to be wrong. */
static double rows_for_a_tuple(const struct selection *selection, bool first_match) {
    return selection->chance + (first_match ? 0 : selection->fanout - 1);
}

static void consider(struct visit *best, enum method method, uint32_t column, double cost,
                     double index_cost) {
    if (cost < best->cost) {
        best->method = method;
        best->column = column;
        best->cost = cost;
        best->index_cost = index_cost;
    }
}

/* The rent that scans have paid counts towards an index, so neither is overpaid more than twice. */
static void consider_index(const struct search *search, struct visit *best, enum method method,
                           const uint32_t *columns, uint32_t count, double use_cost) {
    const struct relation *relation = search->join->patterns[best->pattern].relation;
    double index_cost = 0;
    if (!index_find(&relation->indexes, columns, count))
        index_cost =
            INDEX_SET_UP_COST + INDEX_COST_PER_ROW * (double)relation->count * (count > 1 ? 2 : 1);
    double rent = (double)atomic_load_explicit(&relation->rent, memory_order_relaxed);
    consider(best, method, columns[0], use_cost + fmax(0, index_cost - rent), index_cost);
}

static void consider_indexes(const struct search *search, struct visit *visit,
                             const struct selection *selection, double tuples) {
    struct relation *relation = search->join->patterns[visit->pattern].relation;
    double fetched = rows_for_a_tuple(selection, visit->first_match);
    consider_index(search, visit, METHOD_ALL_COLUMNS, search->columns, selection->bound_count,
                   tuples * (PROBE_COST + FETCH_COST * fetched));
    if (search->caution == GUARD_WORST_CASE || selection->bound_count == 1)
        return;
    for (uint32_t i = 0; i < selection->bound_count; i++) {
        fetched = relation_fanout(relation, search->team, search->columns[i]);
        consider_index(search, visit, METHOD_ONE_COLUMN, &search->columns[i], 1,
                       tuples * (PROBE_COST + FETCH_COST * fetched));
    }
}

/* A row that is left out also spares the checks. With one bound, a search for any row ends at once.
 */
static void consider_range(const struct search *search, struct visit *visit,
                           const struct selection *selection, double tuples) {
    const struct pattern *pattern = &search->join->patterns[visit->pattern];
    const struct range_indexes *indexes = &search->join->ranges[visit->pattern];
    struct range range;
    uint32_t bound_count = range_find(search->join, pattern, search->is_bound, &range);
    if (bound_count == 0)
        return;
    uint64_t key_columns = 0;
    for (uint32_t i = 0; i < selection->bound_count; i++)
        key_columns |= (uint64_t)1 << search->columns[i];
    double rows = tuples * selection->fanout, kept = rows * RANGE_SHARES[bound_count];
    double use_cost = tuples * (double)team_grain(search->team, SEEK_COST) + FETCH_COST * kept;
    double index_cost =
        range_index_is_ready(indexes, pattern->relation, key_columns, range.column)
            ? 0
            : (double)team_grain(search->team, SORT_COST_PER_ROW * pattern->relation->count);
    visit->range_saving = fmax(0, visit->cost + CHECK_COST * (rows - kept) - use_cost);
    if (visit->range_saving <= fmax(0, index_cost - indexes->rent))
        return;
    *visit = (struct visit){visit->pattern,
                            METHOD_RANGE,
                            .range = arena_copy(search->arena, &range, 1, sizeof range),
                            .tuples = kept,
                            .index_cost = index_cost,
                            .cost = use_cost + fmax(0, index_cost - indexes->rent)};
}

static struct visit weigh(const struct search *search, uint32_t pattern,
                          const struct selection *selection, double tuples, bool drives) {
    const struct relation *relation = search->join->patterns[pattern].relation;
    const bool *is_guarded = search->join->is_guarded;
    struct visit visit = {.pattern = pattern, .cost = INFINITY};
    visit.first_match = !selection->binds_live;
    visit.tuples = tuples * rows_for_a_tuple(selection, visit.first_match);
    if (drives || selection->bound_count == 0 || relation->count <= FEW_ROWS)
        consider(&visit, METHOD_SCAN, 0, tuples * (double)relation->count, 0);
    if (selection->bound_count == relation->key_width && relation->set_is_complete &&
        relation->key_width == relation->width && !(is_guarded && is_guarded[pattern]))
        consider(&visit, METHOD_MEMBER, 0,
                 tuples * (relation->set.layout == ROWSET_BITMAP ? BITMAP_COST : PROBE_COST), 0);
    else if (selection->bound_count)
        consider_indexes(search, &visit, selection, tuples);
    if (search->join->ranges && !drives)
        consider_range(search, &visit, selection, tuples);
    return visit;
}

/* Takes the pattern that costs least and leaves the fewest tuples, and never a cross product while
 * there is a join to be had. */
static bool choose_next(const struct search *search, double tuples, struct visit *best) {
    uint32_t best_rank = 0;
    double best_score = 0;
    for (uint32_t i = 0; i < search->join->pattern_count; i++) {
        if (search->visited[i])
            continue;
        const struct pattern *pattern = &search->join->patterns[i];
        struct selection selection = select_rows(search, pattern);
        struct visit visit = weigh(search, i, &selection, tuples, false);
        uint32_t rank = selection.bound_variables || visit.tuples <= tuples ? 2 : 1;
        if (search->caution == GUARD_WORST_CASE)
            rank = visit.first_match ? UINT32_MAX : 1 + selection.bound_variables;
        double score = visit.cost + FUTURE_COST * visit.tuples;
        if (rank > best_rank || (rank == best_rank && score < best_score)) {
            *best = visit;
            best_rank = rank;
            best_score = score;
        }
    }
    return best_rank != 0;
}

static bool is_unbound(const struct search *search, struct operand operand) {
    return !operand.is_constant && !search->is_bound[operand.value];
}

/* Foresees what plan_create does: a check runs as soon as it can. */
static void take_checks(struct search *search, struct order *order) {
    for (uint32_t at = 0; at < search->join->check_count; at++) {
        const struct check *check = &search->join->checks[at];
        bool is_ready = !search->checked[at];
        for (uint32_t i = 0; is_ready && i < check->operand_count; i++)
            is_ready = !check_awaits(check, i) || !is_unbound(search, check->operands[i]);
        if (!is_ready)
            continue;
        search->checked[at] = true;
        order->cost += CHECK_COST * order->tuples;
        const struct operand *result =
            &check->operands[check->operand_count - check_computes(check)];
        if (check_computes(check) && is_unbound(search, *result))
            search->is_bound[result->value] = true;
        else
            order->tuples *= CHECK_SELECTIVITY;
        for (uint32_t i = 0; i < check->operand_count; i++)
            if (!check->operands[i].is_constant)
                search->pending[check->operands[i].value]--;
    }
}

static void take(struct search *search, struct order *order, struct visit visit) {
    const struct pattern *pattern = &search->join->patterns[visit.pattern];
    search->visited[visit.pattern] = true;
    for (uint32_t column = 0; column < pattern->relation->width; column++) {
        struct operand operand = pattern->operands[column];
        if (is_unbound(search, operand)) {
            search->bindings[operand.value] = (struct binding){pattern->relation, column};
            search->is_bound[operand.value] = true;
        }
        if (!operand.is_constant)
            search->pending[operand.value]--;
    }
    order->visits[order->visit_count++] = visit;
    order->tuples = fmin(visit.tuples, 1e18);
    order->cost += visit.cost;
    order->index_cost += visit.index_cost;
    take_checks(search, order);
}

/* Whether any row at all satisfies the pattern, whatever the other patterns match. */
static bool is_trivial(const struct search *search, const struct pattern *pattern) {
    for (uint32_t column = 0; column < pattern->relation->arity; column++) {
        struct operand operand = pattern->operands[column];
        if (operand.is_constant || search->needed[operand.value] ||
            search->occurrences[operand.value] > 1)
            return false;
    }
    return true;
}

static struct visit weigh_driver(const struct search *search, uint32_t driver, struct delta delta) {
    const struct pattern *pattern = &search->join->patterns[driver];
    struct selection selection = select_rows(search, pattern);
    struct visit visit = weigh(search, driver, &selection, 1, true);
    if (delta.pattern != NO_PATTERN) {
        visit.method = METHOD_SCAN;
        visit.cost = (double)(pattern->relation->count - delta.begin);
        visit.index_cost = 0;
        visit.tuples = fmax(1, visit.tuples * visit.cost / (double)pattern->relation->count);
    }
    return visit;
}

static void start_afresh(struct search *search) {
    const struct join *join = search->join;
    memset(search->bindings, 0, join->variable_count * sizeof *search->bindings);
    memcpy(search->pending, search->occurrences, join->variable_count * sizeof *search->pending);
    memset(search->is_bound, 0, join->variable_count * sizeof *search->is_bound);
    memset(search->checked, 0, join->check_count * sizeof *search->checked);
    for (uint32_t i = 0; i < join->pattern_count; i++)
        search->visited[i] = is_trivial(search, &join->patterns[i]);
}

static struct order order_from(struct search *search, uint32_t driver, struct delta delta) {
    const struct join *join = search->join;
    struct order order = {.join = join,
                          .delta = delta,
                          .needed = search->needed,
                          .occurrences = search->occurrences,
                          .narrowest = driver,
                          .tuples = 1};
    order.visits = arena_array(search->arena, struct visit, join->pattern_count);
    start_afresh(search);
    if (driver != NO_PATTERN)
        take(search, &order, weigh_driver(search, driver, delta));
    else
        take_checks(search, &order);
    for (struct visit visit; choose_next(search, order.tuples, &visit);) {
        take(search, &order, visit);
        if (order.visit_count % LONG_BODY == 0)
            job_check(search->team->job);
    }
    order.cost += order.tuples * ACTION_COST * join->action_count;
    return order;
}

/* All workers share a scan, but one walks a chain. The price of that is fixed, so that the plan and
 * its work do not depend on the number of threads. */
static double elapsed(const struct order *order) {
    const struct visit *driver = &order->visits[0];
    bool is_shared = driver->method == METHOD_SCAN && !driver->first_match && driver->cost > 1;
    return order->index_cost +
           (order->cost - order->index_cost) * (is_shared ? 1 : LONE_WALK_FACTOR);
}

/* Lists the patterns that leave the fewest tuples, best first. */
static uint32_t list_drivers(struct search *search, uint32_t *drivers) {
    double tuples[MOST_DRIVERS + 1];
    uint32_t count = 0;
    size_t rows = 0;
    start_afresh(search);
    for (uint32_t i = 0; i < search->join->pattern_count; i++) {
        if (search->visited[i])
            continue;
        rows += search->join->patterns[i].relation->count;
        double left = weigh_driver(search, i, ALL_MATCHES).tuples;
        uint32_t at = count;
        for (; at > 0 && tuples[at - 1] > left; at--) {
            tuples[at] = tuples[at - 1];
            drivers[at] = drivers[at - 1];
        }
        tuples[at] = left;
        drivers[at] = i;
        count += count < MOST_DRIVERS;
    }
    bool tries_one = rows < ROWS_WORTH_STUDY || search->join->pattern_count >= LONG_BODY;
    return tries_one && count ? 1 : count;
}

static struct order order_freely(struct search *search) {
    uint32_t drivers[MOST_DRIVERS + 1] = {NO_PATTERN};
    uint32_t count = list_drivers(search, drivers);
    struct order best = order_from(search, drivers[0], ALL_MATCHES);
    /* A result of constants alone may be the best start. */
    bool may_compute_start = count && join_reads_values(search->join);
    for (uint32_t i = 1; i < count + may_compute_start; i++) {
        struct order order = order_from(search, i < count ? drivers[i] : NO_PATTERN, ALL_MATCHES);
        if (elapsed(&order) < elapsed(&best))
            best = order;
    }
    best.narrowest = count ? drivers[0] : 0;
    return best;
}

struct order order_join(struct arena *arena, struct team *team, const struct join *join,
                        struct delta delta, enum caution caution) {
    uint32_t widest = 0;
    for (uint32_t i = 0; i < join->pattern_count; i++) {
        const struct relation *relation = join->patterns[i].relation;
        if (relation_size(relation) == 0)
            return (struct order){.join = join, .is_futile = true};
        widest = relation->width > widest ? relation->width : widest;
    }
    struct search search = {.arena = arena,
                            .team = team,
                            .join = join,
                            .caution = caution,
                            .needed = join_needed_variables(arena, join),
                            .occurrences = join_count_occurrences(arena, join),
                            .columns = arena_array(arena, uint32_t, widest),
                            .bindings = arena_array(arena, struct binding, join->variable_count),
                            .pending = arena_array(arena, uint32_t, join->variable_count),
                            .visited = arena_array(arena, bool, join->pattern_count),
                            .is_bound = arena_array(arena, bool, join->variable_count),
                            .checked = arena_array(arena, bool, join->check_count)};
    if (delta.pattern == NO_PATTERN)
        return order_freely(&search);
    /* A trivial pattern was satisfied before its delta came. */
    if (is_trivial(&search, &join->patterns[delta.pattern]))
        return (struct order){.join = join, .is_futile = true};
    return order_from(&search, delta.pattern, delta);
}
