/* Random joins, run a set at a time in random orders of their variables, against pipelines. The
 * values are skewed, and some domains large, so that sets take every layout. */
#include <stdlib.h>

#include "engine/chase/equality/equality.h"
#include "engine/join/sets/levels.h"
#include "engine/join/sets/set_join.h"
#include "tests/support/fixture.h"
#include "tests/support/scatter.h"

enum {
    CASES = 1500,
    RELATIONS = 3,
    MOST_WIDTH = 3,
    MOST_PATTERNS = 4,
    VARIABLES = 5,
    TERM_LIMIT = 1 << 20,
    MOST_WORK = 300000
};

enum feature {
    GATHERS,
    SIEVES,
    SEEKS_WITNESS,
    REMEMBERS_RECENT,
    ALIGNED,
    DISTINCT,
    INSERTS,
    TABLES,
    BITMAPS,
    HASHED_KEYS,
    DEFERS,
    FEATURE_COUNT
};

struct trial {
    struct arena *arena;
    struct team *team;
    uint32_t seed, draws, domain;
    struct relation *relations[RELATIONS];
    struct join join;
    struct delta delta;
    uint32_t *reached; /* by feature */
};

static uint32_t draw(struct trial *trial, uint32_t bound) {
    return scatter(trial->seed, trial->draws++, bound);
}

/* Far apart, as in a large dictionary. */
static term_id draw_term(struct trial *trial) {
    return 1 + 97 * draw(trial, 1 + draw(trial, 1 + draw(trial, trial->domain)));
}

static struct relation *draw_relation(struct trial *trial, uint32_t width) {
    size_t count = 1 + draw(trial, 2 * trial->domain + 40);
    struct relation *relation = relation_create(trial->arena, width);
    term_id *rows = memory_allocate(trial->team->job, count, width * sizeof *rows);
    for (size_t i = 0; i < count * width; i++)
        rows[i] = draw_term(trial);
    relation_adopt(relation, rows, count);
    return relation;
}

static struct operand draw_operand(struct trial *trial) {
    return draw(trial, 12) ? operand_variable(draw(trial, VARIABLES))
                           : (struct operand){true, draw_term(trial)};
}

static void draw_join(struct trial *trial) {
    const uint32_t domains[] = {6, 40, 300, 2500};
    struct join *join = &trial->join;
    trial->domain = domains[draw(trial, 4)];
    for (uint32_t i = 0; i < RELATIONS; i++)
        trial->relations[i] = draw_relation(trial, i ? 1 + draw(trial, MOST_WIDTH) : 2);
    *join = (struct join){.pattern_count = 2 + draw(trial, MOST_PATTERNS - 1),
                          .action_count = 1 + !draw(trial, 8),
                          .variable_count = VARIABLES};
    join->patterns = arena_array(trial->arena, struct pattern, join->pattern_count);
    for (struct pattern *pattern = join->patterns; pattern < join->patterns + join->pattern_count;
         pattern++) {
        *pattern = (struct pattern){trial->relations[draw(trial, 2) ? 0 : draw(trial, RELATIONS)],
                                    arena_array(trial->arena, struct operand, MOST_WIDTH)};
        for (uint32_t column = 0; column < pattern->relation->width; column++)
            pattern->operands[column] = draw_operand(trial);
    }
    uint32_t pattern = draw(trial, join->pattern_count);
    trial->delta =
        draw(trial, 2)
            ? ALL_MATCHES
            : (struct delta){pattern,
                             draw(trial, (uint32_t)join->patterns[pattern].relation->count)};
    join->actions = arena_array(trial->arena, struct action, join->action_count);
    for (struct action *action = join->actions; action < join->actions + join->action_count;
         action++) {
        uint32_t arity = draw(trial, 8) ? 1 + draw(trial, MOST_WIDTH) : 0;
        *action =
            (struct action){.kind = ACTION_INSERT,
                            .relation = relation_create(trial->arena, arity),
                            .operands = arena_array(trial->arena, struct operand, MOST_WIDTH)};
        action->operands[0] = (struct operand){true, TERM_PADDING};
        for (uint32_t column = 0; column < arity; column++) {
            const struct pattern *source = &join->patterns[draw(trial, join->pattern_count)];
            action->operands[column] = source->operands[draw(trial, source->relation->width)];
        }
    }
}

static struct executor *executor_for(const struct trial *trial, uint64_t budget) {
    struct equality *equality = equality_create(
        trial->arena, trial->team, (struct term_space){.first_invented = TERM_LIMIT}, NULL);
    struct executor *executor =
        executor_create(trial->arena, trial->team, &equality->merger, TERM_LIMIT);
    executor->budget = budget;
    return executor;
}

/* Gives a copy of the join with heads of its own, or NULL if that takes too long. */
static const struct join *run_pipeline(const struct trial *trial, struct delta delta) {
    struct join *join = arena_copy(trial->arena, &trial->join, 1, sizeof *join);
    join->actions =
        arena_copy(trial->arena, join->actions, join->action_count, sizeof *join->actions);
    for (uint32_t i = 0; i < join->action_count; i++)
        join->actions[i].relation = relation_create(trial->arena, join->actions[i].relation->arity);
    struct executor *executor = executor_for(trial, MOST_WORK);
    struct order order = order_join(trial->arena, trial->team, join, delta, TRUST_ESTIMATES);
    if (!order.is_futile)
        executor_run(executor, trial->arena,
                     &(struct task){.plan = plan_create(trial->arena, trial->team, &order)}, 1);
    return executor_is_spent(executor) ? NULL : join;
}

/* Makes a random connected order the only one that is known and allowed. */
static void force_order(struct trial *trial, struct set_join *join) {
    const struct shape *shape = join->shape;
    struct order_history *history =
        &join->histories[trial->delta.pattern == NO_PATTERN ? trial->join.pattern_count
                                                            : trial->delta.pattern];
    struct variable_order order = {.error = 1, .cost = draw(trial, 2) ? 1e15 : 0};
    node_set bound = 0, near = 0;
    for (uint32_t at = 0; at < shape->node_count; at++) {
        do
            order.nodes[at] = (uint8_t)draw(trial, shape->node_count);
        while (at && !(near & ~bound & node_bit(order.nodes[at])));
        bound |= node_bit(order.nodes[at]);
        for (uint32_t i = 0; i < trial->join.pattern_count; i++)
            near |= shape->patterns[i] & bound ? shape->patterns[i] : 0;
    }
    *history = (struct order_history){.is_settled = true,
                                      .delta_rows = TERM_LIMIT,
                                      .all_rows = TERM_LIMIT,
                                      .filters = arena_array(trial->arena, bool, MOST_PATTERNS)};
    vector_push(trial->arena, &history->tried, order);
    for (uint32_t i = 0; i < trial->join.pattern_count; i++)
        history->filters[i] = is_one_node(shape->patterns[i]) || !draw(trial, 4);
}

static void count_features(const struct trial *trial, struct executor *executor,
                           const struct set_join *join) {
    const struct order_history *history =
        &join->histories[trial->delta.pattern == NO_PATTERN ? trial->join.pattern_count
                                                            : trial->delta.pattern];
    const struct levels *levels =
        levels_create(trial->arena, executor->sets, join->shape, trial->delta,
                      set_join_order(join, trial->delta.pattern), history->filters);
    for (const struct level *level = levels->items;
         !levels->is_futile && level < levels->items + levels->count; level++) {
        trial->reached[GATHERS] += level->gathers;
        trial->reached[SIEVES] += level->sieve != NO_ID;
        trial->reached[SEEKS_WITNESS] += level->binds_head;
        trial->reached[REMEMBERS_RECENT] += level->remembers == REMEMBER_RECENT;
    }
    trial->reached[levels->sink == SINK_ALIGNED    ? ALIGNED
                   : levels->sink == SINK_DISTINCT ? DISTINCT
                                                   : INSERTS]++;
    trial->reached[TABLES] += !!(levels->layouts & HAS_TABLES);
    trial->reached[BITMAPS] += !!(levels->layouts & HAS_BITMAPS);
    trial->reached[HASHED_KEYS] += !!(levels->layouts & HAS_HASHED_KEYS);
    trial->reached[DEFERS] += join->deferred != NULL;
}

/* Also asserts that no row is there twice. */
static struct interner list_rows(struct arena *arena, const struct relation *relation) {
    struct interner rows = {0};
    for (size_t i = 0; i < relation->count; i++)
        if (!row_is_retired(relation_row(relation, i)))
            interner_add(arena, &rows, relation_row(relation, i),
                         relation->width * sizeof(term_id));
    assert_int_equal(rows.keys.count, relation_size(relation));
    return rows;
}

static void assert_within(struct arena *arena, const struct join *part, const struct join *whole) {
    for (uint32_t at = 0; at < part->action_count; at++) {
        struct interner some = list_rows(arena, part->actions[at].relation),
                        all = list_rows(arena, whole->actions[at].relation);
        for (size_t i = 0; i < some.keys.count; i++)
            assert_int_not_equal(
                interner_find(&all, some.keys.items[i].bytes, some.keys.items[i].length), NO_ID);
    }
}

/* A delta may bring some old matches too. The second run meets known facts, in another order. */
static void run_trial(struct trial *trial) {
    draw_join(trial);
    struct set_join *join = set_join_create(trial->arena, &trial->join);
    const struct join *all = join ? run_pipeline(trial, ALL_MATCHES) : NULL;
    const struct join *recent = all ? run_pipeline(trial, trial->delta) : NULL;
    if (!recent)
        return;
    struct executor *executor = executor_for(trial, 0);
    struct set_joiner *joiner = set_joiner_create(trial->arena, executor);
    for (int run = 0; run < 2; run++) {
        force_order(trial, join);
        set_join_run(joiner, join, trial->delta);
        assert_within(trial->arena, run ? all : recent, &trial->join);
        assert_within(trial->arena, &trial->join, all);
        if (trial->join.actions->relation->count)
            count_features(trial, executor, join);
        trial->delta = ALL_MATCHES;
    }
}

FIXTURE_TEST(every_order_finds_what_a_pipeline_does) {
    const char *asked = getenv("QUARRY_CASES");
    uint32_t cases =
        asked && strtoul(asked, NULL, 10) > CASES ? (uint32_t)strtoul(asked, NULL, 10) : CASES;
    uint32_t reached[FEATURE_COUNT] = {0};
    struct team *teams[] = {fixture_team(fixture, 1), fixture_team(fixture, 3)};
    for (uint32_t seed = 0; seed < cases; seed++) {
        struct trial trial = {.arena = arena_child(&fixture->arena),
                              .team = teams[seed % 2],
                              .seed = seed,
                              .reached = reached};
        trial.team->grain_divisor = seed % 3 ? 64 : 1;
        run_trial(&trial);
        arena_release(trial.arena);
    }
    for (int feature = 0; feature < FEATURE_COUNT; feature++)
        assert_in_range(reached[feature], 3, UINT32_MAX);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_order_finds_what_a_pipeline_does)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
