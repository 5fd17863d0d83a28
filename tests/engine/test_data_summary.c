#include <stdlib.h>
#include <string.h>

#include "engine/batch/data_summary.h"
#include "tests/support/passes.h"

/* The text has the rules, and the facts of one relation. */
static const struct abstraction *abstract(struct fixture *fixture, const char *text) {
    struct arena *arena = &fixture->arena;
    const struct document *document = parse_document(fixture, text, NULL);
    struct team *team = fixture_team(fixture, 4);
    return summarize_data(arena, team, load_facts(fixture, team, document),
                          &(struct program){document->signature, document->rules});
}

/* Each row is a word: t, n and _ for the stars of text, numbers and nulls, then k and j. */
static void assert_rows(struct fixture *fixture, const struct abstraction *abstraction,
                        const char *expected) {
    assert_int_equal(abstraction->tables.count, 1);
    const struct fact_table *table = abstraction->tables.items;
    size_t width = table->arity + 1;
    char *words = arena_array(&fixture->arena, char, table->count *width + 1);
    for (size_t row = 0; row < table->count; row++)
        for (uint32_t column = 0; column < table->arity; column++)
            words[row * width + column] = "tn_kj"[table->rows[row * table->arity + column]];
    qsort(words, table->count, width, (int (*)(const void *, const void *))strcmp);
    for (size_t row = 1; row < table->count; row++)
        words[row * width - 1] = ' ';
    assert_string_equal(words, expected);
}

/* Every row of `arity` values from the two. */
static const char *all_rows(struct fixture *fixture, int arity, const char *one,
                            const char *other) {
    struct text text = {0};
    for (int row = 0; row < 1 << arity; row++)
        for (int column = 0; column < arity; column++)
            text_format(&fixture->arena, &text, "%s%s%s", column ? "," : "p(",
                        row >> column & 1 ? one : other, column + 1 < arity ? "" : ") .\n");
    return text.bytes;
}

FIXTURE_TEST(without_constants_a_table_is_the_product_of_the_sorts) {
    assert_rows(fixture, abstract(fixture, "p(a,1,b) . p(2,3,_:n) ."), "nn_ nnt tn_ tnt");
}

FIXTURE_TEST(with_constants_a_table_is_the_image_of_the_rows) {
    const struct abstraction *abstraction =
        abstract(fixture, "p(k,?x) -> r(j) . p(k,a) . p(k,b) . p(a,1) . p(b,_:n) . p(7,k) .");
    assert_int_equal(abstraction->kept.count, 2);
    assert_rows(fixture, abstraction, "kt nk t_ tn");
}

FIXTURE_TEST(a_large_product_gives_way_to_the_image) {
    assert_rows(fixture, abstract(fixture, "p(a,a,a,a,a,a,a,a) . p(1,1,1,1,1,1,1,1) ."),
                "nnnnnnnn tttttttt");
}

FIXTURE_TEST(a_large_image_gives_up_the_constants) {
    const struct abstraction *abstraction =
        abstract(fixture, arena_format(&fixture->arena, "r(k) -> r(j) . %s",
                                       all_rows(fixture, 13, "k", "j")));
    assert_int_equal(abstraction->kept.count, 0);
    assert_rows(fixture, abstraction, "ttttttttttttt");
}

FIXTURE_TEST(a_table_that_stays_large_has_no_rows) {
    const struct abstraction *abstraction = abstract(fixture, all_rows(fixture, 13, "a", "1"));
    assert_int_not_equal(abstraction->tables.items[0].count, 0);
    assert_null(abstraction->tables.items[0].rows);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_constants_a_table_is_the_product_of_the_sorts),
        cmocka_unit_test(with_constants_a_table_is_the_image_of_the_rows),
        cmocka_unit_test(a_large_product_gives_way_to_the_image),
        cmocka_unit_test(a_large_image_gives_up_the_constants),
        cmocka_unit_test(a_table_that_stays_large_has_no_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
