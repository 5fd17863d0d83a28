/* Shapes on which a careless chase is quadratic. Each is run at two sizes, and its work, which
 * needs no clock, must grow in proportion. */
#include <string.h>

#include "engine/chase/chase.h"
#include "tests/support/passes.h"

enum { SMALL = 4000, FACTOR = 10, MOST_GROWTH = 25, MOST_PREDICATES = 16 };

struct scenario {
    struct fixture *fixture;
    const struct signature *signature;
    VECTOR(term_id) cells[MOST_PREDICATES];
    term_id term_limit;
};

struct shape {
    const char *rules, *query;
    void (*generate)(struct scenario *scenario, term_id n);
    size_t (*expected_rows)(size_t n);
};

static void add(struct scenario *scenario, const char *name, term_id first, term_id second) {
    predicate_id id = signature_find_predicate(scenario->signature, slice_of(name));
    assert_in_range(id, 0, MOST_PREDICATES - 1);
    term_id terms[] = {first + 1, second + 1};
    for (uint32_t i = 0; i < signature_predicate(scenario->signature, id)->arity && i < 2; i++) {
        vector_push(&scenario->fixture->arena, &scenario->cells[id], terms[i]);
        if (terms[i] >= scenario->term_limit)
            scenario->term_limit = terms[i] + 1;
    }
}

static struct relation *relation_of(const void *context, const struct signature *signature,
                                    predicate_id id) {
    const struct scenario *scenario = context;
    if (id >= MOST_PREDICATES || scenario->cells[id].count == 0)
        return NULL;
    size_t cells = scenario->cells[id].count;
    struct relation *relation =
        relation_create(&scenario->fixture->arena, signature_predicate(signature, id)->arity);
    term_id *rows = memory_allocate(&scenario->fixture->job, cells, sizeof *rows);
    assert_non_null(rows);
    relation_adopt(relation, memcpy(rows, scenario->cells[id].items, cells * sizeof *rows),
                   cells / relation->width);
    return relation;
}

static uint64_t work_at(struct fixture *fixture, const struct shape *shape, term_id n,
                        uint32_t threads) {
    struct program program = parse_skolemized(fixture, shape->rules, shape->query);
    struct scenario scenario = {.fixture = fixture, .signature = program.signature};
    shape->generate(&scenario, n);
    struct team *team = fixture_team(fixture, threads);
    team->grain_divisor = 1;
    struct chase_input input = {relation_of,
                                NULL,
                                &scenario,
                                {.first_invented = scenario.term_limit},
                                .term_limit = scenario.term_limit};
    struct chase *chase =
        chase_create(&fixture->arena, team, &program, &input, &(struct chase_options){0});
    assert_true(chase_run(chase));
    assert_int_equal(relation_size(chase_relation(chase, PREDICATE_GOAL)), shape->expected_rows(n));
    return chase_statistics(chase).work;
}

static void assert_linear(struct fixture *fixture, struct shape shape) {
    for (uint32_t threads = 1; threads <= 2; threads++) {
        uint64_t small = work_at(fixture, &shape, SMALL, threads);
        assert_in_range(work_at(fixture, &shape, FACTOR * SMALL, threads), small,
                        MOST_GROWTH * small);
    }
}

static size_t one(size_t n) {
    (void)n;
    return 1;
}

static size_t as_many(size_t n) {
    return n;
}

static size_t thrice_as_many(size_t n) {
    return 3 * n;
}

static void path(struct scenario *scenario, term_id n) {
    add(scenario, "start", 0, 0);
    for (term_id i = 1; i < n; i++)
        add(scenario, "e", i - 1, i);
}

FIXTURE_TEST(recursion_adds_one_fact_a_round) {
    assert_linear(fixture, (struct shape){"start(?x) -> r(?x) . r(?x), e(?x,?y) -> r(?y) .",
                                          "q(?x) <- r(?x) .", path, as_many});
}

static void two_paths(struct scenario *scenario, term_id n) {
    add(scenario, "same", 0, 1);
    for (term_id i = 0; i < 2 * n; i++)
        add(scenario, "e", i, i + 2);
}

#define CASCADE "same(?x,?y) -> ?x = ?y . e(?x,?y), e(?x,?z) -> ?y = ?z ."

FIXTURE_TEST(each_merge_causes_the_next) {
    assert_linear(fixture, (struct shape){CASCADE, "q(?x,?y) <- e(?x,?y) .", two_paths, as_many});
}

static void collapsing_path(struct scenario *scenario, term_id n) {
    add(scenario, "same", n, n - 1);
    for (term_id i = 0; i < n; i++)
        add(scenario, "e", i + 1, i);
}

FIXTURE_TEST(one_class_grows_by_a_member_a_round) {
    assert_linear(fixture, (struct shape){CASCADE, "q(?x,?y) <- e(?x,?y) .", collapsing_path, one});
}

static void fan(struct scenario *scenario, term_id n) {
    for (term_id i = 1; i <= n; i++)
        add(scenario, "e", 0, i);
}

FIXTURE_TEST(all_rows_share_one_key) {
    assert_linear(fixture, (struct shape){"e(?k,?x), e(?k,?y) -> ?x = ?y .", "q(?x) <- e(?k,?x) .",
                                          fan, one});
}

static void guarded_fan(struct scenario *scenario, term_id n) {
    fan(scenario, n);
    for (term_id i = 1; i <= n; i++)
        add(scenario, "wanted", i, 0);
}

FIXTURE_TEST(a_guard_does_not_hide_the_key) {
    assert_linear(fixture, (struct shape){"wanted(?x), e(?k,?x), e(?k,?y) -> ?x = ?y .",
                                          "q(?x) <- e(?k,?x) .", guarded_fan, one});
}

static void matching(struct scenario *scenario, term_id n) {
    for (term_id i = 0; i < n; i++) {
        add(scenario, "a", i, 0);
        add(scenario, "b", n + i, 0);
        add(scenario, "e", i, n + i);
    }
}

FIXTURE_TEST(a_cross_product_is_written_before_its_join) {
    assert_linear(fixture,
                  (struct shape){"", "q(?x,?y) <- a(?x), b(?y), e(?x,?y) .", matching, as_many});
}

static void wheel(struct scenario *scenario, term_id n) {
    for (term_id i = 1; i <= n; i++) {
        add(scenario, "e", 0, i);
        add(scenario, "e", i, 0);
        add(scenario, "e", i, i % n + 1);
    }
}

FIXTURE_TEST(triangles_go_through_a_hub) {
    assert_linear(fixture, (struct shape){"", "q(?x,?y,?z) <- e(?x,?y), e(?y,?z), e(?z,?x) .",
                                          wheel, thrice_as_many});
}

static size_t one_more(size_t n) {
    return n + 1;
}

FIXTURE_TEST(a_long_path_is_projected_early) {
    assert_linear(fixture,
                  (struct shape){"", "q(?a) <- e(?a,?b), e(?b,?c), e(?c,?d), e(?d,?f), e(?f,?g) .",
                                 wheel, one_more});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(recursion_adds_one_fact_a_round),
        cmocka_unit_test(each_merge_causes_the_next),
        cmocka_unit_test(one_class_grows_by_a_member_a_round),
        cmocka_unit_test(all_rows_share_one_key),
        cmocka_unit_test(a_guard_does_not_hide_the_key),
        cmocka_unit_test(a_cross_product_is_written_before_its_join),
        cmocka_unit_test(triangles_go_through_a_hub),
        cmocka_unit_test(a_long_path_is_projected_early),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
