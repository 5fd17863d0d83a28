/* quarry_batch_bind_file. */
#include <stdio.h>
#include <string.h>

#include "tests/api/sample.h"
#include "tests/support/fixture.h"
#include "tests/support/temporary.h"

static void note_warning(void *transcript, quarry_message_kind kind, const char *text) {
    struct transcript *warnings = transcript;
    if (kind == QUARRY_WARNING)
        snprintf(warnings->text, sizeof warnings->text, "%s", text);
}

static void expect(struct arena *arena, const char *query, const char *file, const char *answers,
                   const char *warning) {
    const char *path = arena_format(arena, "%s/values.csv", temporary_directory(arena));
    FILE *out = fopen(path, "w");
    assert_true(out && fputs(file, out) >= 0 && fclose(out) == 0);
    quarry *base = quarry_create();
    sample_add(base, QUARRY_RULES, "rules",
               "age(ann, 30) . age(bo, 41) . age(cy, 52) . away(cy) .");
    assert_ok(quarry_load(base, NULL));
    static const char *const MODES[] = {"auto", "mat", "all", "auto"};
    for (int i = 0; i < 4; i++) {
        if (i == 3)
            assert_ok(quarry_materialize(base));
        struct transcript seen, warnings = {""};
        quarry_batch *batch = sample_batch(base, query);
        assert_ok(quarry_batch_set(batch, "mode", MODES[i]));
        quarry_batch_watch(batch, NULL, note_warning, &warnings);
        assert_ok(quarry_batch_bind_file(batch, path));
        assert_true(*warning ? strstr(warnings.text, warning) != NULL : !*warnings.text);
        assert_ok(sample_answer(batch, &seen));
        assert_string_equal(seen.text, answers);
        quarry_batch_destroy(batch);
    }
    quarry_destroy(base);
}

FIXTURE_TEST(each_look_up_keeps_its_computed_values) {
    expect(&fixture->arena, "q(?b) <- age($who, ?a), not away($who), ?b = ?a + $more",
           "who,more\nann,1\nbo,2\ncy,3\nbo,11\n", "q:ann,1,31;bo,11,52;bo,2,43;", "");
    expect(&fixture->arena, "q(count(?x)) <- age(?x, ?a), ?a > $least", "least\n0\n35\n50\n60\n",
           "q:0,3;35,2;50,1;", "");
}

FIXTURE_TEST(a_header_need_not_be_exact) {
    expect(&fixture->arena, "q(?a) <- age($who, ?a)", "Who\nann\n", "q:ann,30;", "");
    expect(&fixture->arena, "q(?a) <- age($who, ?a)", " who \nann\n", "q:ann,30;", "--trim");
    expect(&fixture->arena, "q(?a) <- age($who, ?a)", "id,WHO,who,\n1,bo,ann,\n2,,ann,x\n",
           "q:ann,30;", "ignored: \"id\", \"WHO\", \"\"");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_look_up_keeps_its_computed_values),
                                       cmocka_unit_test(a_header_need_not_be_exact)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
