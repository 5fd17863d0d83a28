#include "tests/support/passes.h"
#include "transforms/analysis/look_ups.h"
#include "transforms/optimize/recursion/components.h"
#include "transforms/optimize/recursion/transitivity.h"
#include "transforms/optimize/splitting.h"

#define TRANSITIVE "t(?x,?y), t(?y,?z) -> t(?x,?z) . "
#define SYMMETRIC "t(?x,?y) -> t(?y,?x) . "

typedef struct program data_pass(struct arena *, const struct program *, const size_t *);

static struct program apply(struct fixture *fixture, data_pass *pass, struct program program,
                            const char *rows) {
    return pass(&fixture->arena, &program, rows_from(fixture, &program, rows));
}

static void assert_linear(struct fixture *fixture, const char *rules, const char *rows,
                          const char *expected) {
    struct program program = parse_skolemized(fixture, rules, NULL);
    assert_program(fixture, apply(fixture, linearize_transitivity, program, rows), expected);
}

static void assert_untouched(struct fixture *fixture, data_pass *pass, struct program program) {
    assert_ptr_equal(apply(fixture, pass, program, "").rules.items, program.rules.items);
}

FIXTURE_TEST(steps_read_stored_edges_in_place_and_the_rest_from_a_base) {
    assert_linear(fixture,
                  TRANSITIVE "e(?x,?y) -> t(?x,?y) . n(?x) -> t(?x,?x) ."
                             "call(?x,?u), t(?u,?v), ret(?v,?y) -> t(?x,?y) .",
                  "e:1",
                  "e(?x, ?y) -> t(?x, ?y) .\n"
                  "t(?v2, ?x), e(?x, ?y) -> t(?v2, ?y) .\n"
                  "n(?x) -> t(?x, ?x) .\n"
                  "call(?x, ?u), t(?u, ?v), ret(?v, ?y) -> t_base(?x, ?y) .\n"
                  "t_base(?x, ?z) -> t(?x, ?z) .\n"
                  "t(?v3, ?x), t_base(?x, ?z) -> t(?v3, ?z) .\n");
}

FIXTURE_TEST(stored_facts_feed_the_closure) {
    assert_linear(fixture, TRANSITIVE, "t:1",
                  "t(?v0, ?v1) -> t_derived(?v0, ?v1) .\n"
                  "t_derived(?v2, ?v0), t(?v0, ?v1) -> t_derived(?v2, ?v1) .\n");
}

FIXTURE_TEST(a_guarded_closure_is_computed_apart) {
    assert_linear(
        fixture,
        "e(?x,?l,?y) -> w(?x,?l,?y) . closed(?l), w(?x,?l,?y), w(?y,?l,?z) -> w(?x,?l,?z) .", "e:1",
        "e(?x, ?l, ?y) -> w(?x, ?l, ?y) .\n"
        "w_closure(?x, ?l, ?z) -> w(?x, ?l, ?z) .\n"
        "closed(?l) -> w_keys(?l) .\n"
        "w_keys(?l), e(?x, ?l, ?y) -> w_base(?x, ?l, ?y) .\n"
        "w_base(?x, ?l, ?z) -> w_closure(?x, ?l, ?z) .\n"
        "w_closure(?v4, ?l, ?x), w_base(?x, ?l, ?z) -> w_closure(?v4, ?l, ?z) .\n");
}

FIXTURE_TEST(near_misses_and_echoes_are_left_alone) {
    static const char *const programs[] = {
        "t(?x,?y), t(?y,?z), n(?y) -> t(?x,?z) .",
        "t(?x,?y), t(?y,?z) -> t(?z,?x) .",
        "t(?x,?y), t(?y,?x) -> t(?x,?x) .",
        "w(?x,a,?y), w(?y,b,?z) -> w(?x,a,?z) .",
        (TRANSITIVE "t(?x,?y) -> u(?y,?x) . u(?x,?y) -> t(?y,?x) ."),
        "w(?x,a,?y), w(?y,a,?z) -> w(?x,a,?z) . w(?p,sub,?q), w(?x,?p,?y) -> w(?x,?q,?y) ."};
    for (size_t i = 0; i < sizeof programs / sizeof *programs; i++)
        assert_untouched(fixture, linearize_transitivity,
                         parse_skolemized(fixture, programs[i], NULL));
}

FIXTURE_TEST(components_replace_the_pairs) {
    struct program program = parse_skolemized(fixture, TRANSITIVE SYMMETRIC, "q(?y) <- t(a,?y) .");
    assert_program(fixture, merge_components(&fixture->arena, &program),
                   "t(?x, ?z) -> t_member(?x, t_member(?x)) .\n"
                   "t(?x, ?z) -> t_member(?z, t_member(?z)) .\n"
                   "t(?x, ?z) -> t_member(?x) = t_member(?z) .\n"
                   "q(?y) <- t_member(a, ?v1), t_member(?y, ?v1) .\n");
}

FIXTURE_TEST(pairs_that_are_all_listed_wait_for_linear_transitivity) {
    struct program listed =
        parse_skolemized(fixture, TRANSITIVE SYMMETRIC, "q(?x,?y) <- t(?x,?y) .");
    struct program joined =
        parse_skolemized(fixture, TRANSITIVE SYMMETRIC, "q(?x,?y) <- t(?x,?y), e(?x,?y) .");
    assert_ptr_equal(merge_unlisted_components(&fixture->arena, &listed).rules.items,
                     listed.rules.items);
    assert_ptr_not_equal(merge_unlisted_components(&fixture->arena, &joined).rules.items,
                         joined.rules.items);
}

FIXTURE_TEST(heads_with_constants_get_parts_and_open_queries_their_union) {
    struct program program = parse_singular(fixture, "w(?x,type,a) -> w(?x,type,b) .",
                                            "q(?x) <- w(?x,type,b) . r(?p) <- w(?x,?p,?y) .");
    assert_program(fixture, apply(fixture, split_by_constants, program, "w:1"),
                   "w(?x, type, a) -> w_part(?x) .\n"
                   "q(?x) <- w_part(?x) .\n"
                   "q(?p) <- w_all(?x, ?p, ?y) .\n"
                   "w(?v0, type, b) -> w_part(?v0) .\n"
                   "w_part(?v0) -> w_all(?v0, type, b) .\n"
                   "w(?v0, ?v1, ?v2) -> w_all(?v0, ?v1, ?v2) .\n");
}

FIXTURE_TEST(constants_that_may_merge_do_not_split) {
    assert_untouched(fixture, split_by_constants,
                     parse_singular(fixture, "w(?x,a) -> w(?x,b) . same(?x,?y) -> ?x = ?y .",
                                    "q(?x) <- w(?x,c) ."));
}

static bool looks_up(struct fixture *fixture, const char *rule, const char *rows) {
    const char *rules =
        arena_format(&fixture->arena, "e(?x,?y) -> t(?x,?y) . %s %s", TRANSITIVE, rule);
    struct program program = parse_singular(fixture, rules, "q(?y) <- r(?y) .");
    return program_has_look_up(&fixture->arena, &program, rows_from(fixture, &program, rows));
}

FIXTURE_TEST(a_look_up_starts_from_a_constant_or_a_tiny_relation) {
    assert_true(looks_up(fixture, "t(a,?y) -> r(?y) .", "e:1000"));
    assert_true(looks_up(fixture, "s(?x), t(?x,?y) -> r(?y) .", "e:1000 s:3"));
    assert_false(looks_up(fixture, "s(?x), t(?x,?y) -> r(?y) .", "e:1000 s:500"));
    assert_false(looks_up(fixture, "e(a,?y) -> r(?y) .", "e:1000"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_read_stored_edges_in_place_and_the_rest_from_a_base),
        cmocka_unit_test(stored_facts_feed_the_closure),
        cmocka_unit_test(a_guarded_closure_is_computed_apart),
        cmocka_unit_test(near_misses_and_echoes_are_left_alone),
        cmocka_unit_test(components_replace_the_pairs),
        cmocka_unit_test(pairs_that_are_all_listed_wait_for_linear_transitivity),
        cmocka_unit_test(heads_with_constants_get_parts_and_open_queries_their_union),
        cmocka_unit_test(constants_that_may_merge_do_not_split),
        cmocka_unit_test(a_look_up_starts_from_a_constant_or_a_tiny_relation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
