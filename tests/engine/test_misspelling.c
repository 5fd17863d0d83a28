#include <string.h>

#include "engine/input/lint/misspelling.h"
#include "tests/support/fixture.h"

static void measures_slips(void **state) {
    (void)state;
    assert_int_equal(spelling_distance("worksFor", "WORKSFOR"), 0);
    assert_int_equal(spelling_distance("wroksFor", "worksFor"), 1);
    assert_int_equal(spelling_distance("works_for", "worksFor"), 1);
    assert_int_equal(spelling_distance("employe", "employees"), 2);
    assert_int_equal(spelling_distance("Person", "<http://e/ns#Person>"), 1);
    assert_int_equal(spelling_distance("<http://e/Persn>", "<http://e/Person>"), 1);
    assert_int_equal(spelling_distance("p", "r"), SPELLING_UNRELATED);
    assert_int_equal(spelling_distance("<http://e/p>", "<http://e/r>"), SPELLING_UNRELATED);
    assert_int_equal(spelling_distance("sales2023", "sales2024"), SPELLING_UNRELATED);
    assert_int_equal(spelling_distance("parent", "patient"), SPELLING_UNRELATED);
}

static bool is_text(const void *context, struct slice value) {
    return value.length == strlen(context) && memcmp(value.bytes, context, value.length) == 0;
}

static bool leads_to(struct fixture *fixture, const char *written, const char *meant) {
    struct slice value = {written, strlen(written)};
    struct slice corrected = spelling_correct(&fixture->arena, value, is_text, meant);
    return corrected.bytes && strcmp(corrected.bytes, meant) == 0;
}

FIXTURE_TEST(corrects_values) {
    assert_true(leads_to(fixture, "PARIS", "Paris"));
    assert_true(leads_to(fixture, "newYork", "NewYork"));
    assert_true(leads_to(fixture, "Pairs", "Paris"));
    assert_true(leads_to(fixture, "Parris", "Paris"));
    assert_true(leads_to(fixture, "Pari", "Paris"));
    assert_true(leads_to(fixture, "Peris", "Paris"));
    assert_true(leads_to(fixture, "e:a", "\xFF<e:a>"));
    assert_true(leads_to(fixture, "\xFF<e:a>", "e:a"));
    assert_false(leads_to(fixture, "Student12", "Student1"));
    assert_false(leads_to(fixture, "a", "b"));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(measures_slips),
                                       cmocka_unit_test(corrects_values)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
