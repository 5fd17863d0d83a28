#include "tests/transforms/syntax/reading.h"

#define NO_VALUE " is unsafe: no positive atom of the body, and no assignment, gives it a value"
#define ONLY_NEGATED " is unsafe: a negated atom gives it no value; add a positive atom that does"
#define ONLY_IN_BODY                                                                               \
    " can stand only in a body; to forbid something, write a constraint, whose head is !"

/* What is printed must read back as itself. */
#define SAME(text) RULES(text, text "\n")

FIXTURE_TEST(keywords_and_function_names_can_name_relations) {
    CHECK_READINGS(".txt",
                   RULES("not(a), not (b), count(a), abs(x+1), p(_) .",
                         "not(a)\nnot(b)\ncount(a)\nabs(x+1)\np(_)\n"),
                   RULES("abs(?_)<-sum(?_),not = ?_ .", "sum(not) -> abs(not) .\n"),
                   RULES("p(?x), ?x = 2+1 -> r(?x, -3, 007) .", "p(2+1) -> r(2+1, -3, 007) .\n"),
                   SAME("p(?x), not(?x) -> r(?x) ."), SAME("p(?x, ?y) -> by(?x), <urn:a>(?y) ."));
}

FIXTURE_TEST(reads_negation_and_comparisons) {
    CHECK_READINGS(
        ".txt", SAME("p(?x), not r(?x, ?y, ?y), ?x != a -> s(?x, ?n) ."),
        SAME("p(?x, ?y), not r(?x), ?x <= ?y -> ?x = ?y ."), SAME("p(?x), ?x > 3 -> ! ."),
        SAME("not <urn:p>(a) -> r() ."),
        RULES("p(?x,?y),?x<?y,?y>-2.50->r().", "p(?x, ?y), ?x < ?y, ?y > -2.5 -> r() .\n"),
        RULES("p(?x), not ?x = a, not ?x < b -> r() .",
              "p(?x), ?x != a, not ?x < \"b\" -> r() .\n"),
        RULES("p(?x), ?x = ?y, not r(?y) -> s(?y) .", "p(?x), not r(?x) -> s(?x) .\n"),
        QUERIES("", "q(?x) <- p(?x), ?x >= $low, not r($who)",
                "q(?x) <- p(?x), ?x >= $low, not r($who) .\n"));
}

FIXTURE_TEST(reads_expressions) {
    CHECK_READINGS(
        ".txt", SAME("p(?x), ?z = ?x - 1 - (2 - ?x) * - ?x / (3 * 4) -> r(?z) ."),
        RULES("p(?x), (?x+1)*2 = ?z -> r(?z) .", "p(?x), ?z = (?x + 1) * 2 -> r(?z) .\n"),
        RULES("p(?x), ?x -1 * 2 = 5.0 -> r() .", "p(?x), 5 = ?x - 1 * 2 -> r() .\n"),
        RULES("p(?x, ?y), lower(?x) = lower(?y) -> r() .",
              "p(?x, ?y), ?v3 = lower(?x), ?v3 = lower(?y) -> r() .\n"),
        RULES("p(?x), abs(?x) != ?x -> r() .", "p(?x), ?v1 = abs(?x), ?v1 != ?x -> r() .\n"),
        RULES("r(?x + 1) <- p(?x), not p(?x * 2) .",
              "p(?x), ?v2 = ?x * 2, not p(?v2), ?v1 = ?x + 1 -> r(?v1) .\n"),
        RULES("p(1 + 2) .", "?v0 = 1 + 2 -> p(?v0) .\n"),
        SAME("p(?x), ?y = concat(?x, \"007\", \"1+1\") -> r(?y) ."));
}

FIXTURE_TEST(groups_aggregates_by_the_head) {
    CHECK_READINGS(".txt",
                   RULES("b(?g, ?v, ?i) -> h(?g, sum(?v, ?i), k, ?n) .",
                         "b(?g, ?v, ?i), ?v3 = sum(?v, ?i) by (?g) -> h(?g, ?v3, k, ?n) .\n"),
                   RULES("b(?g, ?v) -> h(lower(?g), max(?v) - min(?v)) .",
                         "b(?g, ?v), ?v2 = lower(?g), ?v5 = ?v3 - ?v4, ?v3 = max(?v) by (?v2), "
                         "?v4 = min(?v) by (?v2) -> h(?v2, ?v5) .\n"),
                   RULES("b(?g, ?v) -> h(?g * count(?v)) .",
                         "b(?g, ?v), ?v3 = ?g * ?v2, ?v2 = count(?v) by (?g) -> h(?v3) .\n"),
                   SAME("b(?g, ?v), ?n = count(?v) by (?g), ?n > 2 -> h(?g) ."),
                   QUERIES("", "q(avg(?v)) <- b(?v)", "q(?v1) <- b(?v), ?v1 = avg(?v) by () .\n"));
}

FIXTURE_TEST(tells_tests_from_relations) {
    CHECK_READINGS(
        ".txt",
        RULES("p(?x), contains(?x, a), not regex(?x, b) -> r() .",
              "p(?x), contains(?x, \"a\") = true, not(regex(?x, \"b\")) = true -> r() .\n"),
        SAME("p(?x), contains(?x, ?y) -> r(?y) ."), SAME("p(?x), not contains(?x, ?y) -> r() ."),
        RULES("p(?x), contains(?x, a) -> r() . contains(b, a) .",
              "contains(b, a)\np(?x), contains(?x, a) -> r() .\n"),
        QUERIES("p(?x) -> contains(?x, a) .",
                "q() <- p(?x), contains(?x, a), contains(?x, b) = true",
                "p(?x) -> contains(?x, a) .\n"
                "q() <- p(?x), contains(?x, a), contains(?x, \"b\") = true .\n"),
        SCHEMA("contains { a : STRING, b : STRING }", "", "q() <- p(?x), contains(?x, a)",
               "q() <- p(?x), contains(?x, a) .\n"));
}

FIXTURE_TEST(a_test_leaves_no_relation) {
    struct document *document = document_create(&fixture->arena, NULL);
    parse_into(document, "r.txt", "p(?x), contains(?x, a) -> r(?x) .", READ_RULES);
    reader_finish(document);
    assert_int_equal(signature_find_predicate(document->signature, slice_of("contains")), NO_ID);
}

FIXTURE_TEST(numbers_have_both_spellings_in_conditions) {
    const char *schema = "n { a : DOUBLE, b : STRING }";
    const char *mixed =
        "n(?x, ?y) -> m(?x, ?y) . t(?x, ?y) -> m(?x, ?y) . ?z = 1 + 1 -> t(?z, a) .";
    const char *printed =
        "n(?x, ?y) -> m(?x, ?y) .\nt(?x, ?y) -> m(?x, ?y) .\n?z = 1 + 1 -> t(?z, a) .\n";
    struct arena *arena = &fixture->arena;
    CHECK_READINGS(
        ".txt",
        SCHEMA(schema, "", "q() <- n(?x, ?y), not n(2.50, ?y), ?x != 3.0",
               "q() <- n(?x, ?y), not n(2.5, ?y), ?x != 3 .\n"),
        SCHEMA(schema, mixed, "q() <- m(?x, a), not m(2.50, ?y), ?x != 3.0",
               arena_format(arena,
                            "%sq() <- m(?x, a), not m(2.50, ?y), ?x != 3.0, not m(2.5, ?v2), "
                            "?x != 3 .\n",
                            printed)),
        SCHEMA(schema, mixed, "q() <- t(2.0, a)",
               arena_format(arena, "%sq() <- t(2.0, a) .\nq() <- t(2, a) .\n", printed)),
        SCHEMA(schema, mixed, "q(count(?y)) <- m(2.0, ?y)",
               arena_format(arena,
                            "%sq(?v1) <- m(?v2, ?y), ?v1 = count(?y) by (), regex(?v2, "
                            "\"^(\\\\Q2.0\\\\E|\\\\Q2\\\\E)\\\\z\") = true .\n",
                            printed)));
}

FIXTURE_TEST(negates_every_form_of_a_statement) {
    const char *rule = "r(?x) -> <u:p>(?x, a) .";
    CHECK_READINGS(
        ".txt",
        QUERIES(rule, "q() <- r(?x), not triple(?x, ?, ?)",
                "r(?x) -> <u:p>(?x, a) .\n"
                "q() <- r(?x), not triple(?x, ?v1, ?v2), not <u:p>(?x, ?v4) .\n"),
        QUERIES(rule, "q() <- r(?p), not triple(b, ?p, c)",
                "r(?x) -> <u:p>(?x, a) .\n"
                "q() <- r(?p), not triple(b, ?p, c), ?p != <u:p> .\n"
                "q() <- r(?p), not triple(b, ?p, c), not <u:p>(b, c) .\n"),
        QUERIES(rule, "q(count(?s)) <- triple(?s, ?, ?)",
                "q.txt:1:1: error: this query reads triple, which the rules feed in too many ways "
                "to aggregate; write it as a rule, and ask for that rule's head"));
}

FIXTURE_TEST(refuses_unsafe_conditions) {
    CHECK_READINGS(
        ".txt", RULES("p(?x), ?y < ?x -> r() .", "r.txt:1:8: error: ?y" NO_VALUE),
        RULES("p(?x), ?y != ?x -> r() .", "r.txt:1:8: error: ?y" NO_VALUE),
        RULES("p(?x), ?z = ?w + 1, ?w = ?y + 1 -> r(?z) .", "r.txt:1:26: error: ?y" NO_VALUE),
        RULES("p(?x) -> r(?n, ?n + 1) .", "r.txt:1:12: error: ?n" NO_VALUE),
        RULES("p(?x) -> r(count(?y)) .", "r.txt:1:18: error: ?y" NO_VALUE),
        RULES("not p(?x) -> r(?x) .", "r.txt:1:7: error: ?x" ONLY_NEGATED),
        RULES("not p(?x), not r(?x) -> ! .", "r.txt:1:7: error: ?x" ONLY_NEGATED),
        RULES("?x = ?x + 1 -> r(?x) .",
              "r.txt:1:1: error: ?x is unsafe: it is computed in a circle, which no atom starts"),
        RULES("p(?x) -> r(sum(count(?x))) .",
              "r.txt:1:16: error: count needs one aggregate's result, so it cannot be in another; "
              "use two rules"),
        RULES(
            "p(?x, ?y), ?n = count(?x) by () -> r(?y, ?n) .",
            "r.txt:1:7: error: ?y is used with an aggregate's result, so it must be in its group"),
        RULES("p(?x, ?y), count(?x) by () = count(?x) by (?y) -> r() .",
              "r.txt:1:1: error: the aggregates of one rule must have one group; use two rules"));
}

FIXTURE_TEST(refuses_misplaced_conditions) {
    CHECK_READINGS(
        ".txt", RULES("p(?x) -> not r(?x) .", "r.txt:1:14: error: a negated atom" ONLY_IN_BODY),
        RULES("a != b .", "r.txt:1:1: error: a comparison" ONLY_IN_BODY),
        QUERIES("", "?x < 1 <- p(?x)", "q.txt:1:1: error: a comparison" ONLY_IN_BODY),
        RULES("p(?x), not (r(?x)) -> ! .",
              "r.txt:1:8: error: not takes no parentheses: write not p(?x)"),
        RULES("p(?x), ?y = ?x * 2+1 -> ! .",
              "r.txt:1:18: error: 2+1 is not a number; an operator needs spaces around it, and a "
              "variable starts with ?"),
        RULES("p(?x), lowr(?x) = a -> ! .", "r.txt:1:8: error: lowr is not a built-in function"),
        RULES("p(?x), 1 < ?x < 5 -> ! .", "r.txt:1:15: error: < follows another comparison; write "
                                          "them apart, as in 1 < ?x, ?x < 5"),
        RULES("p(?x), ?y = 1+?x -> ! .", "r.txt:1:15: error: expected ',', '->', '<-' or '.', but "
                                         "found '?x'; an operator needs spaces around it"),
        RULES("p(?x), ?x == 1 -> ! .", "r.txt:1:12: error: expected a variable or a constant, but "
                                       "found '='; equality is written as ="),
        RULES("p(?x), regex(?x, \"(a\") -> ! .", "r.txt:1:8: error: this is no regular expression: "
                                                 "missing closing parenthesis at character 3"),
        RULES("p(?x) -> r(pow(?x)) .", "r.txt:1:12: error: pow does not take 1 argument"),
        RULES("p(?x), ?y = max(?x, 1) -> ! .",
              "r.txt:1:13: error: max is an aggregate, which stands in a head, as in b(?g, ?v) -> "
              "h(?g, max(?v)); least and greatest compare their arguments"));
}

FIXTURE_TEST(limits_the_depth_of_expressions) {
    static const char *const STEPS[] = {"(", "- ", "abs(", "1 + "};
    for (size_t i = 0; i < sizeof STEPS / sizeof *STEPS; i++) {
        struct text text = {0};
        text_format(&fixture->arena, &text, "p(");
        for (int level = 0; level < 100000; level++)
            text_format(&fixture->arena, &text, "%s", STEPS[i]);
        assert_non_null(strstr(outcome_of(fixture, ".txt", &(struct reading){.rules = text.bytes}),
                               "deeper than the limit of 256 levels"));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keywords_and_function_names_can_name_relations),
        cmocka_unit_test(reads_negation_and_comparisons),
        cmocka_unit_test(reads_expressions),
        cmocka_unit_test(groups_aggregates_by_the_head),
        cmocka_unit_test(tells_tests_from_relations),
        cmocka_unit_test(a_test_leaves_no_relation),
        cmocka_unit_test(numbers_have_both_spellings_in_conditions),
        cmocka_unit_test(negates_every_form_of_a_statement),
        cmocka_unit_test(refuses_unsafe_conditions),
        cmocka_unit_test(refuses_misplaced_conditions),
        cmocka_unit_test(limits_the_depth_of_expressions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
