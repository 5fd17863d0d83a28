/* The passes together: what a query derives must not grow with data that it cannot depend on. */
#include "engine/batch/batch.h"
#include "tests/support/passes.h"

static void keep_outcome(void *outcome, const struct answers *answers) {
    *(struct answers *)outcome = *answers;
}

/* The data is the chain S(a1,a2), S(a2,a3)... of `length` constants. Only counts are returned. */
static struct answers answer_on_chain(struct fixture *fixture, const char *rules, const char *query,
                                      unsigned length, struct settings settings) {
    struct arena *arena = &fixture->arena;
    struct text text = {0};
    text_format(arena, &text, "%s", rules);
    for (unsigned i = 1; i < length; i++)
        text_format(arena, &text, "S(a%u,a%u) .\n", i, i + 1);
    const struct document *document = parse_document(fixture, text.bytes, query);
    struct team team = team_solo(&fixture->job);
    struct knowledge knowledge = {document, load_facts(fixture, &team, document)};
    struct answers outcome = {0};
    batch_answer(arena, &(struct batch){.knowledge = &knowledge,
                                        .signature = document->signature,
                                        .queries = &document->queries,
                                        .settings = settings,
                                        .team = &team,
                                        .deliver = keep_outcome,
                                        .context = &outcome});
    assert_int_equal(outcome.status, QUARRY_OK);
    return outcome;
}

static void assert_local(struct fixture *fixture, const char *rules, const char *query,
                         struct settings settings, size_t answer_count) {
    struct answers small = answer_on_chain(fixture, rules, query, 10, settings);
    struct answers large = answer_on_chain(fixture, rules, query, 100000, settings);
    assert_int_equal(small.count, answer_count);
    assert_int_equal(large.count, answer_count);
    assert_in_range(small.derived_facts, 1, 20);
    assert_int_equal(large.derived_facts, small.derived_facts);
}

FIXTURE_TEST(the_example_derives_the_same_few_facts_at_any_size) {
    assert_local(fixture, EXAMPLE_RULES "B(a1) .", EXAMPLE_QUERY,
                 (struct settings){.mode = MODE_ALL, .una = true}, 1);
}

FIXTURE_TEST(a_recursion_starts_from_the_constant) {
    assert_local(fixture, "S(?x,?y) -> path(?x,?y) . path(?x,?y), S(?y,?z) -> path(?x,?z) .",
                 "q(?x) <- path(?x,a4) .", (struct settings){.mode = MODE_MAGIC}, 3);
}

FIXTURE_TEST(only_the_classes_that_are_compared_are_merged) {
    assert_local(fixture,
                 "K(a1,b) . K(a1,c) . S(?x,?y) -> K(?x,?y) . K(?k,?x), K(?k,?y) -> ?x = ?y .",
                 "q(?y) <- S(a1,?y) .", (struct settings){.mode = MODE_ALL}, 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_example_derives_the_same_few_facts_at_any_size),
        cmocka_unit_test(a_recursion_starts_from_the_constant),
        cmocka_unit_test(only_the_classes_that_are_compared_are_merged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
