#include <string.h>

#include "tests/support/passes.h"

FIXTURE_TEST(prints_function_terms) {
    struct program program = parse_skolemized(fixture, "p(?x) -> r(?x, ?y) .", "q() <- r(a, ?y) .");
    assert_string_equal(show_program(fixture, &program),
                        "p(?x) -> r(?x, f1_y(?x)) .\nq() <- r(a, ?y) .\n");
}

FIXTURE_TEST(keeps_variables_apart) {
    struct program program = parse_program(fixture, "p(?a, ?b, ?c, ?d, ?e) -> r() .", NULL);
    program.rules.items->variable_names = (const char *[]){"x", "x", NULL, "v2", "x_1"};
    assert_string_equal(show_program(fixture, &program),
                        "p(?x, ?x_1_, ?v2_, ?v2, ?x_1) -> r() .\n");
    program.rules.items->variable_names = NULL;
    assert_string_equal(show_program(fixture, &program), "p(?v0, ?v1, ?v2, ?v3, ?v4) -> r() .\n");
}

FIXTURE_TEST(keeps_helpers_apart_from_the_users_predicates) {
    struct program program = parse_program(fixture, "p() -> r() .", NULL);
    struct atom helper = {.predicate = signature_add_helper(program.signature, "p", 0)};
    program.rules.items->head = &helper;
    assert_string_equal(show_program(fixture, &program), "p() -> p_4() .\n");
}

FIXTURE_TEST(constants_read_back) {
    static const char *const VALUES[] = {
        "",    "a b",      "?x",      "_:n", "e:a", "<urn:a>", "k.",       "a-",   "-",   ".5",
        "a,b", "\"\\\n\r", "\x1B[0m", "#",   "Zoë", "“",       "\xC2\x9B", "a->b", "@en", "!"};
    for (size_t i = 0; i < sizeof VALUES / sizeof *VALUES; i++) {
        struct text text = {0};
        print_value(&(struct printer){.arena = &fixture->arena, .text = &text},
                    (struct slice){VALUES[i], strlen(VALUES[i])});
        const char *rule = arena_format(&fixture->arena, "@prefix e: <urn:> . %s = %s -> p(%s) .",
                                        text.bytes, text.bytes, text.bytes);
        const struct signature *signature = parse_program(fixture, rule, NULL).signature;
        assert_int_equal(signature->constant_count, 1);
        assert_string_equal(signature_constant(signature, 0).bytes, VALUES[i]);
        assert_null(strpbrk(text.bytes, "\x1B\x9B\n"));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prints_function_terms),
        cmocka_unit_test(keeps_variables_apart),
        cmocka_unit_test(keeps_helpers_apart_from_the_users_predicates),
        cmocka_unit_test(constants_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
