#include <string.h>

#include "base/number.h"
#include "tests/support/fixture.h"

/* "" for what is no number. */
static const char *canonical(struct fixture *fixture, const char *text, enum column_type type) {
    char *out = arena_allocate(&fixture->arena, strlen(text) + NUMBER_GROWTH, 1);
    return arena_text(&fixture->arena, out, number_canonical(slice_of(text), type, out));
}

FIXTURE_TEST(equal_numbers_share_one_spelling) {
    static const struct {
        const char *text, *as_integer, *as_double;
    } CASES[] = {
        {"007", "7", "7"},
        {" +7.0 ", "7", "7"},
        {"0.7e1", "7", "7"},
        {"7.", "7", "7"},
        {"-0.0", "0", "0"},
        {"-12E2", "-1200", "-1200"},
        {"-.50", "", "-0.5"},
        {"1250e-5", "", "0.0125"},
        {"9007199254740993", "9007199254740993", "9007199254740993"},
        {"0.1000000000000000000001", "", "0.1000000000000000000001"},
        {"150e98", "1.5e100", "1.5e100"},
        {"0.01e-98", "", "1e-100"},
        {"nan", "", "NaN"},
        {"-Infinity", "", "-INF"},
    };
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        assert_string_equal(canonical(fixture, CASES[i].text, COLUMN_INTEGER), CASES[i].as_integer);
        assert_string_equal(canonical(fixture, CASES[i].text, COLUMN_DOUBLE), CASES[i].as_double);
        assert_string_equal(canonical(fixture, CASES[i].as_double, COLUMN_DOUBLE),
                            CASES[i].as_double);
    }
}

FIXTURE_TEST(refuses_other_text) {
    static const char *const TEXTS[] = {
        "", ".", "-", "e1", "1e", "1,5", "1 0", "--1", "1.2.3", "0x10", "1e99999999999999999999"};
    for (size_t i = 0; i < sizeof TEXTS / sizeof *TEXTS; i++)
        assert_string_equal(canonical(fixture, TEXTS[i], COLUMN_DOUBLE), "");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(equal_numbers_share_one_spelling),
                                       cmocka_unit_test(refuses_other_text)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
