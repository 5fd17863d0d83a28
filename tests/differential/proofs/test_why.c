/* Proofs as people read them, and proofs of hard shapes. */
#include <stdlib.h>
#include <string.h>

#include "tests/differential/trial.h"
#include "tests/support/fixture.h"

static const struct trial PLAIN = {0}, UNDER_UNA = {.una = true};

#define ROW(value) ((const char *[]){value, NULL})

static void expect_why(struct inputs inputs, const char *value, const char *format, bool proved,
                       const char *expected) {
    struct outcome outcome = trial_why(&PLAIN, &inputs, ROW(value), format);
    assert_string_equal(outcome.text, expected);
    assert_int_equal(outcome.status, QUARRY_OK);
    assert_int_equal(outcome.proved, proved);
    free(outcome.text);
}

static size_t occurrences(const char *text, const char *part) {
    size_t count = 0, length = strlen(part);
    for (; *text; text++)
        count += *text == *part && strncmp(text, part, length) == 0;
    return count;
}

static const struct inputs NULL_BECOMES_CONSTANT = {.rules = "p0(?x) -> t(?x,?y), a(?y) .\n"
                                                             "t(?x,?y) -> ?x = ?y .\n",
                                                    .queries = "q(?x) <- a(?x) .",
                                                    .tables = {"ann\nbob\n"}};

static void text_cites_rules_facts_and_nulls(void **state) {
    (void)state;
    expect_why(NULL_BECOMES_CONSTANT, "ann", "text", true,
               "q(ann)  by the query at queries.txt:1\n"
               "├─ a(!y_1)  by rules.txt:1\n"
               "│  └─ p0(ann)  given\n"
               "└─ ann = !y_1  by rules.txt:2\n"
               "   └─ t(ann, !y_1)  by rules.txt:1\n"
               "      └─ p0(ann)  given\n"
               "\n"
               "!y_1 is the ?y that rules.txt:1 invents for ?x = ann\n"
               "\n"
               "queries.txt:1  q(?x) <- a(?x) .\n"
               "rules.txt:1  p0(?x) -> t(?x, ?y), a(?y) .\n"
               "rules.txt:2  t(?x, ?y) -> ?x = ?y .\n");
}

static void each_format_says_that_a_row_is_no_answer(void **state) {
    (void)state;
#define DENIAL "q(cy) is not an answer: it does not follow from the rules and the data"
    expect_why(NULL_BECOMES_CONSTANT, "cy", "text", false, DENIAL "\n");
    expect_why(NULL_BECOMES_CONSTANT, "cy", "json", false,
               "{\"proved\": false, \"message\": \"" DENIAL "\"}\n");
    expect_why(NULL_BECOMES_CONSTANT, "cy", "dot", false,
               "digraph proof {\n  rankdir=BT;\n  node [shape=box];\n"
               "  denial [label=\"" DENIAL "\"];\n}\n");
}

static void each_format_escapes_what_it_must(void **state) {
    (void)state;
    static const char value[] = "a\"&\\\033", cell[] = "\"a\"\"&\\\033\"";
    struct inputs inputs = {.rules = "", .queries = "q(?x) <- p0(?x) .", .tables = {cell}};
    expect_why(inputs, value, "text", true,
               "q(\"a\\\"&\\\\\\u001B\")  by the query at queries.txt:1\n"
               "└─ p0(\"a\\\"&\\\\\\u001B\")  given\n\nqueries.txt:1  q(?x) <- p0(?x) .\n");
    expect_why(inputs, value, "json", true,
               "{\"proved\": true,\n \"nulls\": [],\n \"steps\": [\n"
               "  {\"id\": 1, \"kind\": \"fact\", \"predicate\": \"p0\", "
               "\"terms\": [\"a\\\"&\\\\\\u001B\"], \"premises\": []},\n"
               "  {\"id\": 2, \"kind\": \"query\", \"file\": \"queries.txt\", \"line\": 1, "
               "\"column\": 1, \"predicate\": \"q\", \"terms\": [\"a\\\"&\\\\\\u001B\"], "
               "\"premises\": [1]}]}\n");
#define IN_DOT "(\\\"a\\\\\\\"&amp;\\\\\\\\\\\\u001B\\\")\\n"
    expect_why(inputs, value, "dot", true,
               "digraph proof {\n  rankdir=BT;\n  node [shape=box];\n"
               "  step1 [style=filled, label=\"p0" IN_DOT "given\"];\n"
               "  step2 [label=\"q" IN_DOT "by the query at queries.txt:1\"];\n"
               "  step1 -> step2;\n}\n");
}

/* The chase rewrites all three facts to one. */
static void facts_are_cited_as_they_were_written(void **state) {
    (void)state;
    expect_why((struct inputs){.rules = "p0(?x,?y) -> ?x = ?y .",
                               .queries = "q() <- a = d .",
                               .tables = {"a,b\nc,b\nc,d\n"}},
               NULL, "text", true,
               "q()  by the query at queries.txt:1\n"
               "└─ a = d  by this chain\n"
               "   ├─ a = b  by rules.txt:1\n"
               "   │  └─ p0(a, b)  given\n"
               "   ├─ c = b  by rules.txt:1\n"
               "   │  └─ p0(c, b)  given\n"
               "   └─ c = d  by rules.txt:1\n"
               "      └─ p0(c, d)  given\n\n"
               "queries.txt:1  q() <- a = d .\n"
               "rules.txt:1  p0(?x, ?y) -> ?x = ?y .\n");
}

static void empty_cells_are_told_apart(void **state) {
    (void)state;
    expect_why(
        (struct inputs){.rules = "", .queries = "q(?x) <- p0(?x,?y,?z) .", .tables = {"a,,\n"}},
        "a", "text", true,
        "q(a)  by the query at queries.txt:1\n"
        "└─ p0(a, _:(empty cell 1), _:(empty cell 2))  given\n\n"
        "queries.txt:1  q(?x) <- p0(?x, ?y, ?z) .\n");
}

static void a_check_proves_clashes_and_violations(void **state) {
    (void)state;
    struct inputs inputs = {.rules = "p0(?k,?x), p0(?k,?y) -> ?x = ?y .\np0(?k,u), p1(v) -> ! .",
                            .tables = {"k,u\nk,v\n", "u\n"}};
    struct outcome clash = trial_check(&UNDER_UNA, &inputs, "text");
    assert_int_equal(clash.status, QUARRY_INCONSISTENT);
    assert_int_equal(occurrences(clash.text, "─ p0(k, u)  given\n"), 1);
    assert_int_equal(occurrences(clash.text, "─ p0(k, v)  given\n"), 1);
    assert_null(strstr(clash.text, "contradiction"));
    free(clash.text);
    struct outcome violation = trial_check(&PLAIN, &inputs, "text");
    assert_int_equal(violation.status, QUARRY_INCONSISTENT);
    assert_non_null(strstr(violation.text, "contradiction  by the constraint at rules.txt:2\n"));
    assert_non_null(strstr(violation.text, "├─ p1(u)  given\n"));
    free(violation.text);
}

static void an_endless_chase_does_not_hide_a_proof(void **state) {
    (void)state;
    struct inputs inputs = {.rules = "p0(?x) -> parent(?x,?y), p0(?y) .",
                            .queries = "q(?x) <- parent(?x,?y), parent(?y,?z) .",
                            .tables = {"ann\n"}};
    struct outcome outcome = trial_why(&PLAIN, &inputs, ROW("ann"), "text");
    assert_true(outcome.proved);
    assert_non_null(strstr(outcome.text, "!y_2 is the ?y that rules.txt:1 invents for ?x = !y_1"));
    free(outcome.text);
}

/* Proves q(length) over the edges 0,1 up to there, and counts the lines that have `part`. */
static size_t count_on_path(const char *rules, int length, const char *format, const char *part) {
    enum { MOST_BYTES_FOR_AN_EDGE = 1000 };
    struct page page;
    page_open(&page);
    for (int i = 0; i < length; i++)
        fprintf(page.out, "%d,%d\n", i, i + 1);
    char *edges = page_close(&page), row[16];
    snprintf(row, sizeof row, "%d", length);
    struct outcome outcome = trial_why(
        &PLAIN, &(struct inputs){.rules = rules, .queries = "q(?x) <- r(?x) .", .tables = {edges}},
        ROW(row), format);
    assert_true(outcome.proved);
    assert_in_range(strlen(outcome.text), 1, (size_t)length * MOST_BYTES_FOR_AN_EDGE);
    size_t count = occurrences(outcome.text, part);
    free(outcome.text);
    free(edges);
    return count;
}

static void shared_steps_are_written_once(void **state) {
    (void)state;
    const char *doubling = "r(0) . s(0) .\nr(?x), s(?x), p0(?x,?y) -> r(?y), s(?y) .";
    assert_int_equal(count_on_path(doubling, 100, "text", "by rules.txt:2"), 199);
    assert_int_equal(count_on_path(doubling, 100, "json", "\"rule\""), 199);
    assert_int_equal(count_on_path(doubling, 100, "dot", "by rules.txt:2"), 199);
}

static void deep_proofs_need_no_deep_stack(void **state) {
    (void)state;
    enum { DEPTH = 100000 };
    const char *recursion = "r(0) .\nr(?x), p0(?x,?y) -> r(?y) .";
    const char *merges = "r(0) .\np0(?x,?y) -> ?x = ?y .";
    assert_int_equal(count_on_path(recursion, DEPTH, "text", "by rules.txt:2"), DEPTH);
    assert_int_equal(count_on_path(merges, DEPTH, "json", "\"rule\""), DEPTH);
}

/* The rule as it is written has more than a billion matches on this path, each of which a proof
 * would note as a fact. The limit leaves room for the closure alone. */
static void a_transitive_rule_has_proofs_on_a_long_path(void **state) {
    (void)state;
    enum { LENGTH = 2000 };
    struct page page;
    page_open(&page);
    for (int i = 0; i < LENGTH; i++)
        fprintf(page.out, "%d,%d\n", i, i + 1);
    char *edges = page_close(&page);
    static const char *const rules[] = {
        "p0(?x,?y), p0(?y,?z) -> p0(?x,?z) .",
        "p0(?x,?y), p0(?y,?z) -> p0(?x,?z) . p0(?x,?y) -> p0(?y,?x) ."};
    for (int i = 0; i < 2; i++) {
        struct inputs inputs = {
            .rules = rules[i], .queries = "q(?y) <- p0(0,?y) .", .tables = {edges}};
        struct outcome outcome =
            trial_why(&(struct trial){.max_facts = "2000000"}, &inputs, ROW("2000"), "json");
        assert_true(outcome.proved);
        free(outcome.text);
    }
    free(edges);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_cites_rules_facts_and_nulls),
        cmocka_unit_test(each_format_says_that_a_row_is_no_answer),
        cmocka_unit_test(each_format_escapes_what_it_must),
        cmocka_unit_test(facts_are_cited_as_they_were_written),
        cmocka_unit_test(empty_cells_are_told_apart),
        cmocka_unit_test(a_check_proves_clashes_and_violations),
        cmocka_unit_test(an_endless_chase_does_not_hide_a_proof),
        cmocka_unit_test(shared_steps_are_written_once),
        cmocka_unit_test(a_transitive_rule_has_proofs_on_a_long_path),
        cmocka_unit_test(deep_proofs_need_no_deep_stack)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
