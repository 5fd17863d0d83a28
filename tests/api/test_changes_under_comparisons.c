/* Joins remember values and sort rows by them. Neither may outlast what an update changes. */
#include "tests/api/sample.h"
#include "tests/support/fixture.h"

enum { DAYS = 3000, FILLERS = 100000 };

static quarry *calendar(struct arena *arena) {
    struct text visits = {0}, windows = {0};
    for (int i = 0; i < DAYS; i++) {
        text_format(arena, &visits, "p%d,d%05d;", i, i);
        text_format(arena, &windows, "d%05d,d%05d;", i, i + 2);
    }
    quarry *base = quarry_create();
    assert_ok(quarry_set(base, "threads", "1"));
    sample_add(base, QUARRY_RULES, "rules",
               "visit(?p, ?d) -> last(?p, max(?d)) ."
               "last(?p, ?d), window(?a, ?b), ?a < ?d, ?d < ?b -> within(?p, ?a) .");
    struct ArrowArrayStream visit = sample_rows(visits.bytes), window = sample_rows(windows.bytes);
    quarry_add_arrow(base, "visit", &visit);
    quarry_add_arrow(base, "window", &window);
    assert_ok(quarry_load(base, NULL));
    assert_ok(quarry_materialize(base));
    return base;
}

FIXTURE_TEST(a_relation_that_is_redone_to_the_same_size_is_sorted_again) {
    quarry *base = calendar(&fixture->arena);
    assert_int_equal(sample_change(base, QUARRY_ADD, "visit", "p5,d02000;"), QUARRY_OK);
    sample_expect(base, "q(?a) <- within(p5, ?a)", "q:d01999;");
    quarry_destroy(base);
}

FIXTURE_TEST(values_are_read_again_once_the_dictionary_has_moved) {
    quarry *base = calendar(&fixture->arena);
    struct text fillers = {0};
    for (int i = 0; i < FILLERS; i++)
        text_format(&fixture->arena, &fillers, "z%d,zz%d;", i, i);
    text_format(&fixture->arena, &fillers, "d00006x,d00008;");
    assert_ok(sample_change(base, QUARRY_ADD, "window", fillers.bytes));
    sample_expect(base, "q(?a) <- within(p7, ?a)", "q:d00006;d00006x;");
    quarry_destroy(base);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_relation_that_is_redone_to_the_same_size_is_sorted_again),
        cmocka_unit_test(values_are_read_again_once_the_dictionary_has_moved)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
