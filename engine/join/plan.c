#include "engine/join/plan.h"

#include "storage/relation/indexing.h"

#define NOWHERE UINT32_MAX

struct builder {
    struct arena *arena;
    struct team *team;
    const struct join *join;
    struct plan *plan;
    const bool *needed;
    uint32_t *pending;   /* by variable: occurrences in the patterns still to come */
    uint32_t *positions; /* by variable: its column in the current batch, or NOWHERE */
    uint32_t *layout;    /* by column: its variable */
    uint32_t width;
    uint32_t widest_row;
    bool *is_placed; /* by check */
};

static bool is_live(const struct builder *builder, uint32_t variable) {
    return builder->needed[variable] || builder->pending[variable];
}

static bool is_bound(const struct builder *builder, struct operand operand) {
    return operand.is_constant || (operand.value < builder->join->variable_count &&
                                   builder->positions[operand.value] != NOWHERE);
}

static struct reference refer_to(const struct builder *builder, struct operand operand) {
    if (operand.is_constant)
        return (struct reference){REFERENCE_CONSTANT, operand.value};
    return (struct reference){REFERENCE_TUPLE, builder->positions[operand.value]};
}

static uint32_t column_of(const struct pattern *pattern, uint32_t variable) {
    uint32_t column = 0;
    while (pattern->operands[column].is_constant || pattern->operands[column].value != variable)
        column++;
    return column;
}

static void choose_keys(struct builder *builder, const struct pattern *pattern,
                        const struct visit *visit, struct access *access) {
    struct relation *relation = pattern->relation;
    if (visit->method == METHOD_SCAN)
        return;
    uint32_t *columns = arena_array(builder->arena, uint32_t, relation->width);
    access->keys = arena_array(builder->arena, struct reference, relation->width);
    for (uint32_t column = 0; column < relation->width; column++) {
        if (!is_bound(builder, pattern->operands[column]) ||
            (visit->method == METHOD_ONE_COLUMN && column != visit->column))
            continue;
        columns[access->key_count] = column;
        access->keys[access->key_count++] = refer_to(builder, pattern->operands[column]);
    }
    if (visit->range) {
        uint64_t key_columns = 0;
        for (uint32_t i = 0; i < access->key_count; i++)
            key_columns |= (uint64_t)1 << columns[i];
        access->range_index =
            range_index_require(&builder->join->ranges[visit->pattern], builder->team, relation,
                                key_columns, visit->range->column);
        return;
    }
    if (relation->width > builder->widest_row)
        builder->widest_row = relation->width;
    access->asks_set = visit->method == METHOD_MEMBER;
    if (access->asks_set)
        return;
    if (visit->index_cost > 0)
        relation->rent = 0;
    access->index = index_require(relation, builder->team, columns, access->key_count);
    if (!access->index)
        job_unwind(builder->team->job);
}

static void list_tests(const struct builder *builder, const struct pattern *pattern,
                       const bool *constants_only, struct access *access) {
    const struct index *index = access->index;
    access->tests = arena_array(builder->arena, struct test, pattern->relation->arity);
    for (uint32_t column = 0; column < pattern->relation->arity; column++) {
        struct operand operand = pattern->operands[column];
        struct reference expected = {REFERENCE_ANY_CONSTANT, 0};
        if (index && index->dense && index->columns[0] == column)
            continue;
        if (is_bound(builder, operand))
            expected = refer_to(builder, operand);
        else if (!pattern_introduces(pattern, column))
            expected = (struct reference){REFERENCE_ROW, column_of(pattern, operand.value)};
        else if (!constants_only || !constants_only[operand.value])
            continue;
        access->tests[access->test_count++] = (struct test){column, expected};
    }
}

static struct step *open_step(struct builder *builder, enum step_kind kind) {
    struct step *step = &builder->plan->steps[builder->plan->step_count++];
    step->kind = kind;
    step->offset = builder->plan->lane_count * BATCH;
    builder->plan->lane_count += STATE_LANES;
    return step;
}

/* Drops the variables that have had their last use, and appends the operands' new ones. */
static void lay_out(struct builder *builder, const struct operand *operands, uint32_t count,
                    struct step *step) {
    for (uint32_t i = 0; i < count; i++)
        if (!operands[i].is_constant)
            builder->pending[operands[i].value]--;
    step->carried = arena_array(builder->arena, uint32_t, builder->width);
    for (uint32_t column = 0; column < builder->width; column++) {
        uint32_t variable = builder->layout[column];
        if (!is_live(builder, variable))
            continue;
        builder->positions[variable] = step->carried_count;
        builder->layout[step->carried_count] = variable;
        step->carried[step->carried_count++] = column;
    }
    builder->width = step->carried_count;
    for (uint32_t i = 0; i < count; i++) {
        struct operand operand = operands[i];
        if (!is_bound(builder, operand) && is_live(builder, operand.value)) {
            builder->positions[operand.value] = builder->width;
            builder->layout[builder->width++] = operand.value;
        }
    }
    step->fresh_count = builder->width - step->carried_count;
    builder->plan->lane_count += builder->width;
}

static struct reference *refer_to_operands(const struct builder *builder,
                                           const struct check *check) {
    struct reference *references =
        arena_array(builder->arena, struct reference, check->operand_count);
    for (uint32_t i = 0; i < check->operand_count; i++)
        references[i] = is_bound(builder, check->operands[i])
                            ? refer_to(builder, check->operands[i])
                            : (struct reference){.kind = REFERENCE_ROW};
    return references;
}

static void note_range(const struct builder *builder, const struct visit *visit,
                       struct step *step) {
    builder->join->ranges[visit->pattern].rent += visit->range_saving;
    step->range = visit->range;
    if (!visit->range)
        return;
    step->limit_operands = arena_array(builder->arena, struct reference *, MOST_RANGE_LIMITS);
    for (uint32_t i = 0; i < visit->range->limit_count; i++)
        step->limit_operands[i] = refer_to_operands(builder, visit->range->limits[i].check);
}

static void add_step(struct builder *builder, const struct visit *visit, enum step_kind kind) {
    const struct pattern *pattern = &builder->join->patterns[visit->pattern];
    struct step *step = open_step(builder, kind);
    struct access *access = &step->access;
    access->relation = pattern->relation;
    choose_keys(builder, pattern, visit, access);
    if (builder->join->ranges)
        note_range(builder, visit, step);
    if (kind != STEP_MEMBER)
        list_tests(builder, pattern, builder->join->constants_only, access);
    lay_out(builder, pattern->operands, pattern->relation->width, step);
    step->first_match = step->fresh_count == 0;
    access->fresh_columns = arena_array(builder->arena, uint32_t, step->fresh_count);
    for (uint32_t fresh = 0; fresh < step->fresh_count; fresh++)
        access->fresh_columns[fresh] =
            column_of(pattern, builder->layout[step->carried_count + fresh]);
}

/* Finds the rows of an absence or a fold. The columns that its inputs leave open have variables of
 * their own. */
static void open_access(struct builder *builder, const struct check *check, struct access *access) {
    struct relation *relation = check->relation;
    struct operand *operands = arena_array(builder->arena, struct operand, relation->width);
    uint32_t given = check->operand_count - check_computes(check), bound_count = 0;
    for (uint32_t column = 0; column < relation->width; column++) {
        operands[column] = column < given
                               ? check->operands[column]
                               : operand_variable(builder->join->variable_count + column);
        bound_count += is_bound(builder, operands[column]);
    }
    struct visit visit = {.method = METHOD_ALL_COLUMNS};
    if (bound_count == 0 || relation->count <= FEW_ROWS)
        visit.method = METHOD_SCAN;
    else if (bound_count == relation->width && relation->set_is_complete)
        visit.method = METHOD_MEMBER;
    struct pattern pattern = {relation, operands};
    access->relation = relation;
    choose_keys(builder, &pattern, &visit, access);
    list_tests(builder, &pattern, NULL, access);
}

static void add_check(struct builder *builder, struct check *check) {
    /* A calculation keeps a name for each operand in one lane. */
    if (check->operand_count > BATCH && !check->relation)
        job_throw(builder->team->job, QUARRY_LIMIT,
                  "%s:%u:%u: error: an expression of this rule has more than the limit of %d "
                  "variables and constants; assign a part of it to a variable",
                  check->place->source ? check->place->source->name : "", check->place->line,
                  check->place->column, BATCH);
    struct step *step = open_step(builder, STEP_CHECK);
    step->check = check;
    step->operands = refer_to_operands(builder, check);
    step->binds_result =
        check_computes(check) && !is_bound(builder, check->operands[check->operand_count - 1]);
    if (check->relation)
        open_access(builder, check, &step->access);
    lay_out(builder, check->operands, check->operand_count, step);
}

enum urgency { URGENCY_FILTER, URGENCY_JOIN, URGENCY_ACTION, URGENCY_NOT_READY };

static enum urgency urgency_of(const struct builder *builder, const struct check *check) {
    for (uint32_t i = 0; i < check->operand_count; i++)
        if (check_awaits(check, i) && !is_bound(builder, check->operands[i]))
            return URGENCY_NOT_READY;
    if (!check_computes(check) || is_bound(builder, check->operands[check->operand_count - 1]))
        return URGENCY_FILTER;
    return builder->pending[check->operands[check->operand_count - 1].value] > 1 ? URGENCY_JOIN
                                                                                 : URGENCY_ACTION;
}

/* Filters come first, so that no result is computed, or found undefined, for a tuple that they
 * drop. One that only the actions need waits for the end. */
static void add_checks(struct builder *builder, enum urgency least_urgent) {
    const struct join *join = builder->join;
    for (enum urgency urgency = URGENCY_FILTER; urgency <= least_urgent && join->check_count;) {
        uint32_t at = 0;
        while (at < join->check_count &&
               (builder->is_placed[at] || urgency_of(builder, &join->checks[at]) != urgency))
            at++;
        urgency = at < join->check_count ? URGENCY_FILTER : urgency + 1;
        if (at < join->check_count) {
            builder->is_placed[at] = true;
            add_check(builder, &join->checks[at]);
        }
    }
}

static void note_search(struct builder *builder, uint32_t probe, const bool *was_bound) {
    struct plan *plan = builder->plan;
    bool is_search = plan->steps[probe].kind != STEP_MEMBER && plan->step_count > probe + 1;
    for (uint32_t column = 0; is_search && column < builder->width; column++)
        is_search = was_bound[builder->layout[column]];
    for (uint32_t at = probe; is_search && at < plan->step_count; at++) {
        plan->steps[at].searching_probe = probe;
        plan->steps[at].ends_search = at + 1 == plan->step_count;
    }
}

static void add_visit(struct builder *builder, const struct visit *visit) {
    const struct join *join = builder->join;
    uint32_t number = builder->plan->step_count;
    bool *was_bound =
        join->check_count ? arena_array(builder->arena, bool, join->variable_count) : NULL;
    for (uint32_t column = 0; was_bound && column < builder->width; column++)
        was_bound[builder->layout[column]] = true;
    add_step(builder, visit,
             visit->method == METHOD_MEMBER ? STEP_MEMBER
             : visit->range                 ? STEP_RANGE
                                            : STEP_PROBE);
    add_checks(builder, URGENCY_JOIN);
    if (was_bound)
        note_search(builder, number, was_bound);
}

static void add_first_step(struct builder *builder, const struct order *order) {
    struct plan *plan = builder->plan;
    if (order->visit_count == 0 || order->visits[0].method != METHOD_SCAN) {
        open_step(builder, STEP_UNIT);
        plan->end = 1;
        return;
    }
    struct relation *relation = builder->join->patterns[order->visits[0].pattern].relation;
    plan->begin = order->delta.begin;
    plan->end = relation->count;
    add_step(builder, &order->visits[0], STEP_SCAN);
    /* Had there been an index, a scan that keeps few of its rows might not have been needed. */
    if (order->delta.pattern == NO_PATTERN && 8 * order->tuples < (double)relation->count)
        atomic_fetch_add_explicit(&relation->rent, (uint64_t)order->cost, memory_order_relaxed);
}

static struct reference *refer_to_arguments(struct builder *builder, const struct action *action) {
    uint32_t width = action_width(action);
    struct reference *arguments = arena_array(builder->arena, struct reference, width);
    for (uint32_t column = 0; column < width; column++) {
        struct operand operand = action->operands[column];
        if (!is_bound(builder, operand)) {
            builder->positions[operand.value] = builder->width++;
            builder->plan->lane_count++;
        }
        arguments[column] = refer_to(builder, operand);
    }
    if (width > builder->widest_row)
        builder->widest_row = width;
    return arguments;
}

/* Few groups may have many rows. It costs the same in every order, but decides the morsels. */
static double cost_of_folds(const struct plan *plan) {
    enum { COST_OF_A_ROW = 8 };
    const struct relation *driver = plan->steps->access.relation;
    double rows = 0;
    for (uint32_t i = 0; i < plan->join->check_count; i++)
        if (plan->join->checks[i].kind == CHECK_FOLD)
            rows += (double)plan->join->checks[i].relation->count;
    return rows && driver && driver->count
               ? COST_OF_A_ROW * rows * (double)(plan->end - plan->begin) / (double)driver->count
               : 0;
}

struct plan *plan_create(struct arena *arena, struct team *team, const struct order *order) {
    const struct join *join = order->join;
    struct plan *plan = arena_new(arena, struct plan);
    *plan = (struct plan){.join = join, .tuples = order->tuples, .cost = order->cost};
    plan->steps = arena_array(arena, struct step, order->visit_count + join->check_count + 1);
    plan->arguments = arena_array(arena, struct reference *, join->action_count);
    struct builder builder = {
        .arena = arena,
        .team = team,
        .join = join,
        .plan = plan,
        .needed = order->needed,
        .pending = arena_copy(arena, order->occurrences, join->variable_count, sizeof(uint32_t)),
        .positions = arena_array(arena, uint32_t, join->variable_count),
        .layout = arena_array(arena, uint32_t, join->variable_count),
        .is_placed = arena_array(arena, bool, join->check_count)};
    for (uint32_t variable = 0; variable < join->variable_count; variable++)
        builder.positions[variable] = NOWHERE;

    add_first_step(&builder, order);
    add_checks(&builder, URGENCY_JOIN);
    for (uint32_t i = plan->steps[0].kind == STEP_SCAN; i < order->visit_count; i++)
        add_visit(&builder, &order->visits[i]);
    add_checks(&builder, URGENCY_ACTION);
    plan->cost += cost_of_folds(plan);
    plan->is_boolean = builder.width == 0;
    for (uint32_t i = 0; i < join->action_count; i++)
        plan->arguments[i] = refer_to_arguments(&builder, &join->actions[i]);
    plan->scratch_offset = plan->lane_count * BATCH;
    /* Room for a batch of rows, and for a pointer to each of its columns. */
    plan->lane_count += builder.widest_row + 2 * (size_t)builder.widest_row / BATCH + 1;
    return plan;
}
