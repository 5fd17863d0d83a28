#include "tests/support/fixture.h"
#include "tests/support/load.h"

static const char *load(struct fixture *fixture, const char *name, const char *text,
                        struct load_case request) {
    request.input = (struct input){.name = name, .given = {text, strlen(text)}};
    return load_and_show(&fixture->arena, &request);
}

/* Leaves out the relation triple. */
static const char *turtle(struct fixture *fixture, const char *text) {
    return load(fixture, "g.ttl", text,
                (struct load_case){.declared_name = "triple",
                                   .declared = {.arity = 3, .is_unwanted = true}});
}

#define TYPE "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
#define XSD "http://www.w3.org/2001/XMLSchema#"

FIXTURE_TEST(makes_triples_classes_and_properties) {
    assert_string_equal(load(fixture, "g.nt",
                             "<e:a> " TYPE " <e:C> .\r\n# note\r\n<e:a> <e:p> \"e:a\" .",
                             (struct load_case){0}),
                        "triple(&<e:a>|&" TYPE "|&<e:C>)\ntriple(&<e:a>|&<e:p>|e:a)\n" TYPE
                        "(&<e:a>|&<e:C>)\n<e:C>(&<e:a>)\n<e:p>(&<e:a>|e:a)\n");
    assert_string_equal(turtle(fixture, ""), "");
}

FIXTURE_TEST(resolves_names) {
    assert_string_equal(
        turtle(fixture, "<a> <p> <b> . @base <http://e/x/y> . PREFIX n: <n#> <../a> n:p <b> ."),
        "p(a|b)\n<http://e/x/n#p>(&<http://e/a>|&<http://e/x/b>)\n");
}

FIXTURE_TEST(keeps_literals_apart) {
    assert_string_equal(turtle(fixture, "@prefix x: <" XSD
                                        "> . <a> <p> 'a', 'a'^^x:string, \"a\\\"\\n\"@en-GB, "
                                        "'a'^^x:token, '7'^^x:integer, 1.50, true, 7."),
                        "p(a|a)\np(a|a)\np(a|&\"a\\\"\\n\"@en-gb)\np(a|&\"a\"^^<" XSD
                        "token>)\np(a|7)\np(a|1.5)\np(a|true)\np(a|7)\n");
}

FIXTURE_TEST(blank_nodes_belong_to_their_file) {
    struct load_case request = {
        .declared_name = "p", .declared = {.arity = 2, .is_unwanted = true}, .copies = 1};
    assert_string_equal(load(fixture, "g.ttl", "_:n <p> _:n, [] .", request),
                        "triple(null0|p|null0)\ntriple(null0|p|null1)\n"
                        "triple(null2|p|null2)\ntriple(null2|p|null3)\n");
}

FIXTURE_TEST(respells_declared_numbers) {
    struct load_case request = {
        .declared_name = "p",
        .declared = {.arity = 2,
                     .column_types = (enum column_type[]){COLUMN_TEXT, COLUMN_INTEGER}}};
    assert_string_equal(load(fixture, "g.ttl", "<a> <p> '07'^^<" XSD "gDay> .", request),
                        "triple(a|p|&\"07\"^^<" XSD "gDay>)\np(a|7)\n");
    assert_string_equal(load(fixture, "g.ttl", "<a> <p> 1 .\n<a> <p> 'x' .", request),
                        "g.ttl:2:12: error: column 2 of p is declared INTEGER, but holds x");
}

FIXTURE_TEST(warns_of_a_class_that_is_also_a_property) {
    assert_string_equal(turtle(fixture, "<a> <p> <b> ; a <p> ."),
                        "g.ttl:1:1: warning: p is a class here but has 2 arguments at g.ttl:1:1, "
                        "so these statements are only in triple\np(a|b)\n" TYPE "(a|p)\n");
}

#define assert_starts_with(text, start) assert_memory_equal(text, start, strlen(start))

FIXTURE_TEST(refuses_bad_statements) {
    assert_string_equal(turtle(fixture, "<a> <p> <b> .\r<a> <p> e:b ."),
                        "g.ttl:2:12: error: e:b has an unknown prefix; declare it with @prefix");
    assert_starts_with(turtle(fixture, "<a> <p> <b> .\n<a> <p> 'cut"), "g.ttl:2:12: error: ");
    assert_starts_with(turtle(fixture, "<a> <p> <b> .\n<a> <p> <c>"), "g.ttl:2:11: error: ");
    assert_starts_with(turtle(fixture, "<a> <p> <b> .\n<a> <p>"), "g.ttl:2:7: error: ");
    assert_starts_with(turtle(fixture, "<a> <p> <b> .\n<a>"), "g.ttl:2:3: error: ");
    assert_starts_with(turtle(fixture, "<g> { <a> <p> <b> . }"), "g.ttl:1:");
    assert_non_null(strstr(turtle(fixture, "<a> <p> 'Zo\xEB' ."), INPUT_NOT_UTF8));
    assert_non_null(strstr(turtle(fixture, "<a> <p> '\xFF<e:a>' ."), INPUT_NOT_UTF8));
}

static const char *nested(struct fixture *fixture, const char *open, const char *close, int depth) {
    struct text text = {0};
    for (int statement = 0; statement < 2; statement++) {
        text_format(&fixture->arena, &text, "<a> <p> ");
        for (int i = 0; i < 2 * depth; i++)
            text_format(&fixture->arena, &text, "%s%s", i == depth ? "1 " : "",
                        i < depth ? open : close);
        text_format(&fixture->arena, &text, ".\n");
    }
    return turtle(fixture, text.bytes);
}

FIXTURE_TEST(limits_nesting) {
    assert_null(strstr(nested(fixture, "[ <p> ", "]", RDF_MAX_NESTING), "error"));
    assert_null(strstr(nested(fixture, "(", ")", RDF_MAX_NESTING), "error"));
    assert_non_null(strstr(nested(fixture, "[ <p> ", "]", 100000), "deeper than the limit of 256"));
    assert_non_null(strstr(nested(fixture, "(", ")", 100000), "deeper than the limit of 256"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(makes_triples_classes_and_properties),
        cmocka_unit_test(resolves_names),
        cmocka_unit_test(keeps_literals_apart),
        cmocka_unit_test(blank_nodes_belong_to_their_file),
        cmocka_unit_test(respells_declared_numbers),
        cmocka_unit_test(warns_of_a_class_that_is_also_a_property),
        cmocka_unit_test(refuses_bad_statements),
        cmocka_unit_test(limits_nesting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
