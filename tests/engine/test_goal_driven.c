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

#define EDGES "S(?x,?y) -> t(?x,?y) . "
#define LEFT "t(?x,?y), S(?y,?z) -> t(?x,?z) . "
#define RIGHT "S(?x,?y), t(?y,?z) -> t(?x,?z) . "
#define DOUBLE "t(?x,?y), t(?y,?z) -> t(?x,?z) . "
#define FORTH "q(?y) <- t(a1,?y) ."
#define BACK "q(?x) <- t(?x,a2000) ."

/* The closure of the chain has two million facts. */
FIXTURE_TEST(look_ups_in_a_closure_take_linear_work) {
    enum { LENGTH = 2000, FACTS_FOR_A_NODE = 12 };
    static const struct {
        const char *rules, *query;
        size_t count;
    } cases[] = {
        {EDGES RIGHT, FORTH, LENGTH - 1},
        {EDGES LEFT, BACK, LENGTH - 1},
        {EDGES DOUBLE, FORTH, LENGTH - 1},
        {EDGES DOUBLE, BACK, LENGTH - 1},
        {EDGES DOUBLE "t(?x,?y) -> t(?y,?x) .", FORTH, LENGTH},
        {EDGES LEFT RIGHT, "q() <- t(a1,a2000) .", 1},
        {EDGES LEFT RIGHT DOUBLE, BACK, LENGTH - 1},
        {"S(?x,?y) -> t(?x,?x) ." RIGHT, FORTH, LENGTH - 1},
        {EDGES RIGHT, "q(?y) <- t(a1,?y), S(?y,?z) .", LENGTH - 2},
        {EDGES RIGHT "t(?x,?y), S(?y,?z) -> r(?x,?z) .", "q(?y) <- r(a1,?y) .", LENGTH - 2},
        {EDGES "S(?x,?y), u(?y,?z) -> t(?x,?z) . S(?x,?y), t(?y,?z) -> u(?x,?z) .", FORTH,
         LENGTH / 2},
        {EDGES DOUBLE "K(a7,a9) . K(?x,?y) -> ?x = ?y .", BACK, LENGTH - 1},
        {"S(?x,?y) -> w(?x,next,?y) . w(?x,next,?y), w(?y,next,?z) -> w(?x,next,?z) .",
         "q(?x) <- w(?x,next,a2000) .", LENGTH - 1},
        {"S(?x,?y) -> g(?x,next,?y), w(?x,next,?y) . g(?x,?l,?y), w(?y,?l,?z) -> w(?x,?l,?z) .",
         "q(?l,?y) <- w(a1,?l,?y) .", LENGTH - 1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct answers answers = answer_on_chain(fixture, cases[i].rules, cases[i].query, LENGTH,
                                                 (struct settings){.mode = MODE_AUTO});
        assert_int_equal(answers.count, cases[i].count);
        assert_in_range(answers.derived_facts, 1, FACTS_FOR_A_NODE * LENGTH);
    }
}

FIXTURE_TEST(a_chain_of_classes_in_one_predicate_takes_linear_work) {
    enum { CLASSES = 1000, WORK_FOR_A_CLASS = 100 };
    struct text rules = {0};
    text_format(&fixture->arena, &rules, "t(x,type,c0) . t(y,type,c500) . t(x,knows,y) .");
    for (int i = 0; i < CLASSES; i++)
        text_format(&fixture->arena, &rules, "t(?x,type,c%d) -> t(?x,type,c%d) .", i, i + 1);
    static const char *const queries[] = {"q(?x) <- t(?x,type,c1000) .",
                                          "q(?x,?p,?y) <- t(?x,?p,?y) ."};
    static const size_t counts[] = {2, 1001 + 501 + 1};
    for (int i = 0; i < 2; i++) {
        struct answers answers = answer_on_chain(fixture, rules.bytes, queries[i], 0,
                                                 (struct settings){.mode = MODE_AUTO});
        assert_int_equal(answers.count, counts[i]);
        assert_in_range(answers.work, 1, WORK_FOR_A_CLASS * CLASSES);
    }
}

/* So many constants split a column that other rules leave open, in relevance analysis too. */
FIXTURE_TEST(a_crowded_predicate_keeps_its_answers_beside_open_rules_and_egds) {
    enum { CLASSES = 100, EXTRA_COUNT = 6, QUERY_COUNT = 3 };
    static const char *const extras[EXTRA_COUNT] = {
        "t(?x,type,?c), S(?x,?y) -> t(?y,type,?c) .",
        "t(?x,?p,c70) -> t(?x,?p,c10) .",
        "t(?x,type,c80) -> t(?x,type,?n), t(?n,is,c90) .",
        "same(c60,c20) . same(?x,?y) -> ?x = ?y .",
        "t(?x,type,c99) -> c95 = c30 .",
        "t(?x,type,c60), t(?y,type,c5) -> ?x = ?y ."};
    static const char *const queries[QUERY_COUNT] = {
        "q(?x) <- t(?x,type,c40) .", "q(?c) <- t(a3,type,?c) .", "q(?x,?c) <- t(?x,?p,?c) ."};
    for (int i = 0; i < EXTRA_COUNT * QUERY_COUNT; i++) {
        struct text rules = {0};
        text_format(&fixture->arena, &rules, "t(a1,type,c0) . t(a3,type,c50) . %s",
                    extras[i / QUERY_COUNT]);
        for (int at = 0; at < CLASSES; at++)
            text_format(&fixture->arena, &rules, "t(?x,type,c%d) -> t(?x,type,c%d) .", at, at + 1);
        size_t counts[3];
        static const enum mode modes[] = {MODE_MAT, MODE_AUTO, MODE_REL};
        for (int at = 0; at < 3; at++)
            counts[at] = answer_on_chain(fixture, rules.bytes, queries[i % QUERY_COUNT], 4,
                                         (struct settings){.mode = modes[at]})
                             .count;
        assert_int_not_equal(counts[0], 0);
        assert_int_equal(counts[1], counts[0]);
        assert_int_equal(counts[2], counts[0]);
    }
}

/* Each rule turns its neighbour's demand into another form. */
FIXTURE_TEST(magic_sets_derive_a_tangled_recursion_only_once) {
    enum { RULES = 16, LENGTH = 40 };
    struct text rules = {0};
    text_format(&fixture->arena, &rules,
                "S(?x,?y) -> w(?x,p0,?y) . w(?x,?p,?y), w(?p,inverse,?q) -> w(?y,?q,?x) ."
                "w(?x,?p,?y), w(?y,?p,?z), w(?p,is,closed) -> w(?x,?p,?z) . w(?x,?p,?y), "
                "w(?p,range,?c) -> w(?y,is,?c) .");
    for (int i = 0; i < RULES; i++)
        text_format(&fixture->arena, &rules, "w(?x,p%d,?y), w(?y,?p,?z) -> w(?x,p%d,?z) .", i,
                    i + 1);
    const char *query = "q(?y) <- w(a1,p16,?y) .";
    struct answers whole =
        answer_on_chain(fixture, rules.bytes, query, LENGTH, (struct settings){.mode = MODE_MAT});
    struct answers magic =
        answer_on_chain(fixture, rules.bytes, query, LENGTH, (struct settings){.mode = MODE_MAGIC});
    assert_int_equal(magic.count, whole.count);
    assert_in_range(magic.derived_facts, whole.derived_facts, whole.derived_facts + 2UL * RULES);
}

/* "?x1,?x2,..." for the prefix "?x". */
static const char *wide_terms(struct arena *arena, const char *prefix, int count) {
    struct text text = {0};
    for (int i = 1; i <= count; i++)
        text_format(arena, &text, "%s%s%d", i > 1 ? "," : "", prefix, i);
    return text.bytes;
}

FIXTURE_TEST(a_row_of_a_thousand_columns_needs_little_memory) {
    enum { WIDTH = 1000, MOST_BYTES = 150 << 20 };
    struct arena *arena = &fixture->arena;
    const char *x = wide_terms(arena, "?x", WIDTH), *y = wide_terms(arena, "?y", WIDTH);
    struct text key = {0};
    text_format(arena, &key, "r(?k,%s), r(?k,%s) -> ?x1 = ?y1", x, y);
    for (int i = 2; i <= WIDTH; i++)
        text_format(arena, &key, ", ?x%d = ?y%d", i, i);
    const char *query = arena_format(arena, "q(%s) <- r(?k,%s) .", x, x);
    for (int i = 0; i < 4; i++) {
        const char *rules = arena_format(arena, "p(k,%s) . p(?k,%s) -> r(?k,%s) . %s%s",
                                         wide_terms(arena, "v", WIDTH), x, x,
                                         i / 2 ? key.bytes : "", i / 2 ? " ." : "");
        fixture->memory.limit = fixture->memory.used + MOST_BYTES;
        struct settings settings = {.mode = i % 2 ? MODE_ALL : MODE_REL};
        assert_int_equal(answer_on_chain(fixture, rules, query, 0, settings).count, 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_example_derives_the_same_few_facts_at_any_size),
        cmocka_unit_test(a_recursion_starts_from_the_constant),
        cmocka_unit_test(only_the_classes_that_are_compared_are_merged),
        cmocka_unit_test(look_ups_in_a_closure_take_linear_work),
        cmocka_unit_test(a_chain_of_classes_in_one_predicate_takes_linear_work),
        cmocka_unit_test(a_crowded_predicate_keeps_its_answers_beside_open_rules_and_egds),
        cmocka_unit_test(magic_sets_derive_a_tangled_recursion_only_once),
        cmocka_unit_test(a_row_of_a_thousand_columns_needs_little_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
