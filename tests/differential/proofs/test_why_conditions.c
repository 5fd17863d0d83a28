/* Proofs that rest on conditions, as people read them, and the hard cases. */
#include <stdlib.h>
#include <string.h>

#include "tests/differential/trial.h"
#include "tests/support/fixture.h"

/* The caller frees the text. */
static char *why(const char *rules, const char *query, const char *value, const char *format) {
    struct outcome outcome =
        trial_why(&(struct trial){.threads = "1"}, &(struct inputs){rules, .queries = query},
                  (const char *[]){value, NULL}, format);
    if (outcome.status != QUARRY_OK)
        fail_msg("%s", outcome.text);
    return outcome.text;
}

static void expect_start(char *text, const char *expected) {
    text[strnlen(text, strlen(expected))] = '\0';
    assert_string_equal(text, expected);
    free(text);
}

static void expect_part(char *text, const char *part) {
    if (!strstr(text, part))
        fail_msg("%s is not in\n%s", part, text);
    free(text);
}

static void text_has_a_leaf_for_each_condition(void **state) {
    (void)state;
    char *text =
        why("p(?x) -> t(?x, ?n) . p(3) .",
            "q(?z) <- t(?x, ?n), ?z > 5, ?z = ?x * 2, not r(?n, ?y, ?y), ?n != ?x .", "6", "text");
    assert_string_equal(text, "q(6)  by the query at queries.txt:1\n"
                              "├─ t(3, !n_1)  by rules.txt:1\n"
                              "│  └─ p(3)  given\n"
                              "├─ 6 > 5  tested\n"
                              "├─ 6 = 3 * 2  computed\n"
                              "├─ not r(!n_1, ?y, ?y)  absent\n"
                              "└─ !n_1 != 3  never merged\n"
                              "\n"
                              "!n_1 is the ?n that rules.txt:1 invents for ?x = 3\n"
                              "\n"
                              "queries.txt:1  q(?z) <- t(?x, ?n), ?z > 5, ?z = ?x * 2, "
                              "not r(?n, ?y, ?y), ?n != ?x .\n"
                              "rules.txt:1  p(?x) -> t(?x, ?n) .\n");
    free(text);
}

static void json_spells_out_formulas_and_free_columns(void **state) {
    (void)state;
    const char *query = "q(?z) <- p(?x), ?z = abs(?x) + 1, not r(?y, ?x, ?y) .";
    expect_part(why("p(-2) .", query, "3", "json"),
                "\"formula\": {\"operation\": \"+\", \"arguments\": [{\"operation\": \"abs\", "
                "\"arguments\": [\"-2\"]}, \"1\"]}, \"result\": \"3\", \"premises\": []}");
    expect_part(why("p(-2) .", query, "3", "json"),
                "\"predicate\": \"r\", \"terms\": [{\"any\": 1}, \"-2\", {\"any\": 1}]");
    expect_part(why("p(-2) .", query, "3", "dot"),
                "[style=dashed, label=\"3 = abs(-2) + 1\\ncomputed\"]");
}

/* The test holds of 5 and of 9, but a = 9 follows from it. */
static void a_name_is_linked_before_it_is_used(void **state) {
    (void)state;
    expect_start(why("p(?x), ?x > 4 -> ?x = 9 .\nsame(?x, ?y) -> ?x = ?y .\np(a) . same(a, 5) .",
                     "q(?x) <- p(?x) .", "9", "text"),
                 "q(9)  by the query at queries.txt:1\n"
                 "├─ p(a)  given\n"
                 "└─ a = 9  by rules.txt:1\n"
                 "   ├─ p(a)  given\n"
                 "   ├─ 5 > 4  tested\n"
                 "   └─ a = 5  by rules.txt:2\n"
                 "      └─ same(a, 5)  given\n\n");
}

static void tuples_are_those_that_count(void **state) {
    (void)state;
    expect_start(
        why("same(?x, ?y) -> ?x = ?y .\np(?x, ?v), ?n = sum(?v) by (?x), ?n > 1 -> big(?x) .\n"
            "p(a, two) . p(a, text) . p(a, _:n) . p(b, 9) . same(two, 2) .",
            "q(?x) <- big(?x) .", "a", "text"),
        "q(a)  by the query at queries.txt:1\n"
        "└─ big(a)  by rules.txt:2\n"
        "   ├─ 2 = sum(...) by (a)  over its only tuple\n"
        "   │  └─ (2)  a tuple, by rules.txt:2\n"
        "   │     ├─ p(a, two)  given\n"
        "   │     └─ two = 2  by rules.txt:1\n"
        "   │        └─ same(two, 2)  given\n"
        "   └─ 2 > 1  tested\n\n");
}

static void only_json_has_all_tuples(void **state) {
    (void)state;
    const char *rules = "n(1) . n(?x), ?x < 25 -> n(?x + 1) .", *query = "q(max(?x)) <- n(?x) .";
    expect_start(
        why(rules, query, "25", "text"),
        "q(25)  by the query at queries.txt:1\n"
        "└─ 25 = max(...) by ()  over its 25 tuples, of which 10 are shown (JSON has all)\n"
        "   ├─ (25)  a tuple");
    char *json = why(rules, query, "25", "json");
    int count = 0;
    for (const char *at = json; (at = strstr(at, "\"tuple\"")); at++)
        count++;
    assert_int_equal(count, 25);
    free(json);
    expect_start(why(rules, query, "24", "text"), "q(24) is not an answer");
}

/* Near the surface, deep(a) is absent, and the third rule seems to give the shorter proof. */
static void an_endless_chase_cites_only_what_stays_absent(void **state) {
    (void)state;
    expect_start(why("p(?x) -> e(?x, ?y), p(?y) .\n"
                     "e(?a, ?b), e(?b, ?c), e(?c, ?d), e(?d, ?f) -> deep(?a) .\n"
                     "p(?x), not deep(?x) -> ok(?x) .\n"
                     "deep(?x), not bad(?x) -> ok(?x) .\n"
                     "e(?x, ?y), mark(?y) -> bad(?x) . p(a) . mark(z) .",
                     "q(?x) <- ok(?x) .", "a", "text"),
                 "q(a)  by the query at queries.txt:1\n└─ ok(a)  by rules.txt:4\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_has_a_leaf_for_each_condition),
        cmocka_unit_test(json_spells_out_formulas_and_free_columns),
        cmocka_unit_test(a_name_is_linked_before_it_is_used),
        cmocka_unit_test(tuples_are_those_that_count),
        cmocka_unit_test(only_json_has_all_tuples),
        cmocka_unit_test(an_endless_chase_cites_only_what_stays_absent)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
