#include "tests/support/passes.h"
#include "transforms/defunctionalize.h"
#include "transforms/desingularize.h"
#include "transforms/magic/magic.h"
#include "transforms/singularize.h"

static struct program singularized(struct fixture *fixture, const char *rules, const char *query) {
    struct program program = parse_program(fixture, rules, query);
    return singularize(&fixture->arena, &program);
}

FIXTURE_TEST(singularizes_and_skolemizes_the_example) {
    assert_program(fixture, parse_singular(fixture, EXAMPLE_RULES, EXAMPLE_QUERY),
                   "S(?x, ?z) -> R(?x, f1_y(?x)) .\n"
                   "R(?x, ?y), S(?v4, ?u), ?v4 = ?x, R(?v5, ?w), ?v5 = ?u -> ?y = ?w .\n"
                   "B(?x) -> T(?x, f3_y(?x)) .\n"
                   "B(?x) -> A(f3_y(?x)) .\n"
                   "T(?x, ?y) -> ?x = ?y .\n"
                   "q(?v3) <- A(?x), R(?v2, ?y), ?v2 = ?x, ?v3 = ?x .\n");
}

FIXTURE_TEST(singularizes_constants_and_repeats_within_an_atom) {
    assert_program(fixture, singularized(fixture, "p(?x,?x,a) -> r(?x,a) .", NULL),
                   "p(?x, ?v1, ?v2), ?v1 = ?x, ?v2 = a -> r(?x, a) .\n");
}

FIXTURE_TEST(gives_each_output_its_own_variable) {
    struct program program = singularized(fixture, "", "q(?x,k,?x) <- s(?x) .");
    assert_program(fixture, program, "q(?v1, ?v2, ?v3) <- s(?x), ?v1 = ?x, ?v2 = k, ?v3 = ?x .\n");
    assert_program(fixture, desingularize(&fixture->arena, &program), "q(?x, k, ?x) <- s(?x) .\n");
}

FIXTURE_TEST(desingularizing_undoes_singularizing) {
    const char *rules = EXAMPLE_RULES "p(?x,?x,a), p(?y,?x,b) -> r(?x,?y,?n), ?n = a .";
    struct program singular = parse_singular(fixture, rules, EXAMPLE_QUERY);
    struct program plain = parse_skolemized(fixture, rules, EXAMPLE_QUERY);
    assert_program(fixture, desingularize(&fixture->arena, &singular),
                   show_program(fixture, &plain));
}

FIXTURE_TEST(keeps_an_equality_between_constants) {
    struct program program = singularized(fixture, "p(?x,?x), a = b -> r(?x) .", NULL);
    assert_program(fixture, desingularize(&fixture->arena, &program),
                   "p(?x, ?x), a = b -> r(?x) .\n");
}

FIXTURE_TEST(the_functions_of_a_rule_are_one_family_on_its_frontier) {
    struct program program = parse_skolemized(
        fixture, "s(?x) -> u(?n) . p(?x,?y,?z,?w) -> r(?x,?n), r(?m,?z), ?y = ?x .", NULL);
    assert_program(fixture, program,
                   "s(?x) -> u(f1_n()) .\n"
                   "p(?x, ?y, ?z, ?w) -> r(?x, f2_n(?x, ?y, ?z)) .\n"
                   "p(?x, ?y, ?z, ?w) -> r(f2_m(?x, ?y, ?z), ?z) .\n"
                   "p(?x, ?y, ?z, ?w) -> ?y = ?x .\n");
    assert_int_equal(signature_function(program.signature, 0)->family, 0);
    assert_int_equal(signature_function(program.signature, 1)->family, 1);
    assert_int_equal(signature_function(program.signature, 2)->family, 1);
    assert_ptr_equal(program.rules.items[1].body, program.rules.items[3].body);
}

FIXTURE_TEST(defunctionalizes_constants_and_nulls_in_bodies) {
    struct program program =
        parse_singular(fixture, "B(?x) -> T(?x,?y) .", "q(?x) <- T(?x,k), B(k) .");
    program = magic(&fixture->arena, &program, NULL);
    assert_program(fixture, defunctionalize(&fixture->arena, &program),
                   "constant_0(k) .\n"
                   "q(?x) <- constant_0(?v4), T(?x, ?v4), B(?v4) .\n"
                   "magic_T_fb(k) .\n"
                   "graph_f1_y(?x, ?v2), magic_T_fb(?v2), B(?x) -> T(?x, f1_y(?x)) .\n"
                   "graph_f1_y(?x, ?v2), magic_T_fb(?v2), B(?x) -> graph_f1_y(?x, f1_y(?x)) .\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(singularizes_and_skolemizes_the_example),
        cmocka_unit_test(singularizes_constants_and_repeats_within_an_atom),
        cmocka_unit_test(gives_each_output_its_own_variable),
        cmocka_unit_test(desingularizing_undoes_singularizing),
        cmocka_unit_test(keeps_an_equality_between_constants),
        cmocka_unit_test(the_functions_of_a_rule_are_one_family_on_its_frontier),
        cmocka_unit_test(defunctionalizes_constants_and_nulls_in_bodies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
