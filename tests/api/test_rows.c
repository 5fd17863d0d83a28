/* Rows that are not certain answers, as an application reads them: nulls, and classes. */
#include <stdio.h>
#include <string.h>

#include "quarry.h"
#include "tests/support/fixture.h"

enum { SHOWN_BYTES = 200 };

static const char RULES[] = "p(bo, _:x), s(cy), s(al) . s(?x) -> p(?x, ?y) . cy = al .";
static const char QUERY[] = "q(?x, ?y) <- p(?x, ?y)";

/* A null's label is cut after its first letter, since invented ones are numbered freely. */
static int show(void *context, quarry_result *result) {
    char *shown = context;
    for (uint64_t row = 0; row < quarry_result_summary(result)->answers; row++) {
        quarry_value values[2];
        assert_int_equal(quarry_result_row(result, row, values), QUARRY_OK);
        size_t used = strlen(shown);
        snprintf(shown + used, SHOWN_BYTES - used, "%.*s,%.*s;", (int)values[0].length,
                 values[0].text, values[1].is_rdf ? 3 : (int)values[1].length, values[1].text);
    }
    return 0;
}

static void gives_nulls_and_classes(void **state) {
    (void)state;
    quarry *base = quarry_create();
    assert_int_equal(quarry_add_text(base, QUARRY_RULES, "r.txt", RULES, strlen(RULES)), QUARRY_OK);
    assert_int_equal(quarry_set(base, "sort", "yes"), QUARRY_OK);
    assert_int_equal(quarry_load(base, NULL), QUARRY_OK);
    quarry_batch *batch = quarry_batch_create(base);
    assert_int_equal(quarry_batch_add_text(batch, "q.txt", QUERY, strlen(QUERY)), QUARRY_OK);
    assert_int_equal(quarry_batch_set(batch, "with-nulls", "yes"), QUARRY_OK);
    assert_int_equal(quarry_batch_set(batch, "mode", "all"), QUARRY_OK);
    char answers[SHOWN_BYTES] = "", classes[SHOWN_BYTES] = "";
    assert_int_equal(quarry_answer(batch, show, answers), QUARRY_OK);
    assert_string_equal(answers, "al,_:n;bo,_:x;cy,_:n;");
    assert_int_equal(quarry_classes(batch, show, classes), QUARRY_OK);
    assert_string_equal(classes, "al,al;cy,al;");
    quarry_batch_destroy(batch);
    quarry_destroy(base);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(gives_nulls_and_classes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
