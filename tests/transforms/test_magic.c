#include <string.h>

#include "tests/support/passes.h"
#include "transforms/desingularize.h"
#include "transforms/magic/body_window.h"
#include "transforms/magic/magic.h"

static struct program magic_of(struct fixture *fixture, const char *rules, const char *query,
                               const char *sizes) {
    struct program program = parse_singular(fixture, rules, query);
    program = magic(&fixture->arena, &program, rows_from(fixture, &program, sizes));
    return desingularize(&fixture->arena, &program);
}

static void assert_has_rule(struct fixture *fixture, struct program program, const char *rule) {
    const char *text = arena_format(&fixture->arena, "\n%s", show_program(fixture, &program));
    if (!strstr(text, arena_format(&fixture->arena, "\n%s\n", rule)))
        fail_msg("%s is not in%s", rule, text);
}

FIXTURE_TEST(transforms_the_example) {
    const char *rules = "S(?x,?z) -> R(?x,?y) . B(?x) -> T(?x,?y), A(?y) . T(?x,?y) -> ?x = ?y .";
    assert_program(fixture, magic_of(fixture, rules, EXAMPLE_QUERY, "B:1 S:100"),
                   "q(?x) <- A(?x), R(?x, ?y) .\n"
                   "magic_A_f() .\n"
                   "A(?x) -> magic_equal(?x) .\n"
                   "A(?x) -> magic_R_bf(?x) .\n"
                   "magic_A_f(), B(?x) -> A(f2_y(?x)) .\n"
                   "magic_equal(?x), T(?x, ?y) -> ?x = ?y .\n"
                   "magic_equal(?y), T(?x, ?y) -> ?x = ?y .\n"
                   "magic_R_bf(?x), S(?x, ?z) -> R(?x, f1_y(?x)) .\n"
                   "magic_equal(?x), B(?x) -> T(?x, f2_y(?x)) .\n"
                   "magic_equal(f2_y(?x)), B(?x) -> T(?x, f2_y(?x)) .\n");
}

FIXTURE_TEST(demands_one_side_of_an_equality_before_relying_on_it) {
    assert_program(fixture,
                   magic_of(fixture, "e(?x,?y) -> ?x = ?y .", "q(?z) <- p(?x,?x,?z) .", ""),
                   "q(?z) <- p(?x, ?x, ?z) .\n"
                   "p(?x, ?v1, ?z) -> magic_equal(?x) .\n"
                   "p(?x, ?x, ?z) -> magic_equal(?z) .\n"
                   "magic_equal(?x), e(?x, ?y) -> ?x = ?y .\n"
                   "magic_equal(?y), e(?x, ?y) -> ?x = ?y .\n");
}

FIXTURE_TEST(demands_the_class_of_every_constant_that_is_compared) {
    struct program program =
        magic_of(fixture, "e(?x,?y) -> ?x = ?y .", "q(k) <- p(a), b = c .", "");
    assert_has_rule(fixture, program, "magic_equal(a) .");
    assert_has_rule(fixture, program, "magic_equal(b) .");
    assert_has_rule(fixture, program, "magic_equal(k) .");
}

FIXTURE_TEST(demands_no_equality_without_egds) {
    assert_program(fixture,
                   magic_of(fixture, "e(?x,?y) -> r(?x,?y) . e(?x,?y), r(?y,?z) -> r(?x,?z) .",
                            "q(?y) <- r(a,?y) .", "e:10"),
                   "q(?y) <- r(a, ?y) .\n"
                   "magic_r_bf(a) .\n"
                   "magic_r_bf(?x), e(?x, ?y) -> r(?x, ?y) .\n"
                   "magic_r_bf(?x), e(?x, ?y), r(?y, ?z) -> r(?x, ?z) .\n"
                   "magic_r_bf(?x), e(?x, ?y) -> magic_r_bf(?y) .\n");
}

FIXTURE_TEST(a_predicate_demanded_whole_has_no_other_adornment) {
    const char *rules = "e(?x,?y) -> r(?x,?y) . r(?x,?y) -> go() .";
    struct program program = magic_of(fixture, rules, "q(?y) <- r(a,?y), go() .", "e:10");
    assert_has_rule(fixture, program, "magic_r_ff(), e(?x, ?y) -> r(?x, ?y) .");
    assert_null(strstr(show_program(fixture, &program), "magic_r_bf"));
}

FIXTURE_TEST(demands_that_are_passed_on_unchanged_share_a_predicate) {
    const char *rules =
        "b(?x) -> a(?x) . a(?x) -> b(?x) . c(?x,?y) -> b(?x) . s(?x,?y) -> c(?x,?y) .";
    assert_program(fixture, magic_of(fixture, rules, "q() <- a(k) .", "s:10"),
                   "q() <- a(k) .\n"
                   "magic_a_b(k) .\n"
                   "magic_a_b(?x), b(?x) -> a(?x) .\n"
                   "magic_a_b(?x), a(?x) -> b(?x) .\n"
                   "magic_a_b(?x), c(?x, ?y) -> b(?x) .\n"
                   "magic_a_b(?x), s(?x, ?y) -> c(?x, ?y) .\n");
}

FIXTURE_TEST(hides_no_cross_product) {
    struct program program = magic_of(fixture, "e(?x,?y) -> r(?x,?y) .",
                                      "q(?x) <- u(a,?x), w(b,?y), r(?x,?y) .", "u:2 w:3 e:1000");
    assert_has_rule(fixture, program, "u(a, ?x) -> magic_r_bf(?x) .");
}

FIXTURE_TEST(follows_sizes_and_not_the_written_order) {
    const char *rules = "e(?x,?y) -> r(?x,?y) . f(?x,?y) -> s(?x,?y) .";
    const char *queries[] = {"q(?x) <- r(?x,?y), s(?y,?z) .", "q(?x) <- s(?y,?z), r(?x,?y) ."};
    for (int i = 0; i < 2; i++) {
        assert_has_rule(fixture, magic_of(fixture, rules, queries[i], "e:1 f:99"),
                        "r(?x, ?y) -> magic_s_bf(?y) .");
        assert_has_rule(fixture, magic_of(fixture, rules, queries[i], "e:99 f:1"),
                        "s(?y, ?z) -> magic_r_fb(?y) .");
    }
}

FIXTURE_TEST(a_long_body_gives_short_magic_rules) {
    enum { LENGTH = 1000 };
    struct program program =
        magic_of(fixture, "d(?x,?y) -> e(?x,?y) .", path_query(fixture, LENGTH), "d:10");
    assert_in_range(program.rules.count, 3, LENGTH + 2);
    for (size_t i = 1; i < program.rules.count; i++) {
        assert_in_range(program.rules.items[i].body_count, 0, WINDOW_SIZE + 1);
        assert_in_range(program.rules.items[i].variable_count, 0, 2 * WINDOW_SIZE);
    }
}

/* Rotating the columns and swapping two of them leads from one adornment to all that bind as many.
 */
FIXTURE_TEST(a_wide_predicate_gets_few_adornments) {
    enum { ARITY = 80 };
    struct arena *arena = &fixture->arena;
    struct text rest = {0}, outputs = {0};
    for (int i = 2; i < ARITY; i++) {
        text_format(arena, &rest, ",?x%d", i);
        text_format(arena, &outputs, i % 2 ? ",c%d" : ",?x%d", i);
    }
    const char *rules = arena_format(arena, "p(?a,?b%s) -> p(?b,?a%s) . p(?a,?b%s) -> p(?b%s,?a) .",
                                     rest.bytes, rest.bytes, rest.bytes, rest.bytes);
    const char *query = arena_format(arena, "q(?a) <- p(?a,c%s) .", outputs.bytes);
    assert_in_range(magic_of(fixture, rules, query, "p:10").rules.count, 4, 5 * ARITY);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(transforms_the_example),
        cmocka_unit_test(demands_one_side_of_an_equality_before_relying_on_it),
        cmocka_unit_test(demands_the_class_of_every_constant_that_is_compared),
        cmocka_unit_test(demands_no_equality_without_egds),
        cmocka_unit_test(a_predicate_demanded_whole_has_no_other_adornment),
        cmocka_unit_test(demands_that_are_passed_on_unchanged_share_a_predicate),
        cmocka_unit_test(hides_no_cross_product),
        cmocka_unit_test(follows_sizes_and_not_the_written_order),
        cmocka_unit_test(a_long_body_gives_short_magic_rules),
        cmocka_unit_test(a_wide_predicate_gets_few_adornments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
