#include "base/rdf_terms.h"
#include "tests/support/fixture.h"

static const char *resolve(struct fixture *fixture, const char *base, const char *reference) {
    return rdf_resolve(&fixture->arena, &(struct text){0}, slice_of(base), slice_of(reference))
        .bytes;
}

FIXTURE_TEST(resolves_relative_iris) {
    static const char *const CASES[][3] = {
        {"http://h/a/b;p?q#f", "", "http://h/a/b;p?q"},
        {"http://h/a/b?q", "#s", "http://h/a/b?q#s"},
        {"http://h/a/b?q", "?", "http://h/a/b?"},
        {"http://h/a/b?q/r", "x", "http://h/a/x"},
        {"http://h/a/b", "x/../y", "http://h/a/y"},
        {"http://h/a/b", "./x/.", "http://h/a/x/"},
        {"http://h/a/b/c", "..", "http://h/a/"},
        {"http://h/a/b", "../../../x", "http://h/x"},
        {"http://h/a/b", "/./x//../y", "http://h/x/y"},
        {"http://h/a/b", "..x/x./...", "http://h/a/..x/x./..."},
        {"http://h/a/b", "x?/../y#/./", "http://h/a/x?/../y#/./"},
        {"http://h/a/b", "//g/../x", "http://g/x"},
        {"http://h/a/b", "//g", "http://g"},
        {"http://h/a/b", "e:x/../y", "e:x/../y"},
        {"http://h", "x", "http://h/x"},
        {"http://h", "#x", "http://h#x"},
        {"file:///a/b", "/x", "file:///x"},
        {"urn:a:b", "../x", "urn:x"},
        {"a/b", "x", "a/x"},
        {"", "../x", "../x"},
        {"", "", ""}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++)
        assert_string_equal(resolve(fixture, CASES[i][0], CASES[i][1]), CASES[i][2]);
}

static const char *literal(struct fixture *fixture, const char *text, const char *type) {
    const char *iri = arena_format(&fixture->arena, "http://www.w3.org/2001/XMLSchema#%s", type);
    return rdf_literal(&fixture->arena, &(struct text){0}, slice_of(text), slice_of(""),
                       slice_of(iri))
        .bytes;
}

FIXTURE_TEST(spells_numbers_by_value) {
    static const char *const TYPES[] = {"integer", "int",    "unsignedByte", "positiveInteger",
                                        "decimal", "double", "float"};
    for (size_t i = 0; i < sizeof TYPES / sizeof *TYPES; i++)
        assert_string_equal(literal(fixture, "\n +007 ", TYPES[i]), "7");
    assert_string_equal(literal(fixture, "2.50", "decimal"), "2.5");
    assert_string_equal(literal(fixture, "-0.0E0", "double"), "0");
    assert_string_equal(literal(fixture, "+INF", "double"), "INF");
    assert_string_equal(literal(fixture, "007", "string"), "007");
    assert_string_equal(literal(fixture, "x", "integer"), "x");
    assert_string_equal(literal(fixture, "1.5", "int"),
                        "\xFF\"1.5\"^^<http://www.w3.org/2001/XMLSchema#int>");
}

FIXTURE_TEST(respells_only_bare_numbers) {
    static const char *const CASES[][2] = {
        {"07", "7"}, {"1.50e1", "15"}, {"-inf", "-inf"}, {"1-2", "1-2"}, {"", ""}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++)
        assert_string_equal(
            rdf_number(&fixture->arena, &(struct text){0}, slice_of(CASES[i][0])).bytes,
            CASES[i][1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resolves_relative_iris),
        cmocka_unit_test(spells_numbers_by_value),
        cmocka_unit_test(respells_only_bare_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
