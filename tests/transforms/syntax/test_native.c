#include "tests/transforms/syntax/reading.h"

FIXTURE_TEST(reads_statements) {
    CHECK_READINGS(
        ".txt", RULES("", ""), RULES("# only a comment", ""),
        RULES("a(?x)->b(?x).b(?x)<-c (?x)&d().", "a(?x) -> b(?x) .\nc(?x), d() -> b(?x) .\n"),
        RULES("p(a), go() . p(b).", "p(a)\ngo()\np(b)\n"),
        RULES("a(?x,?y) -> b(?x,?n), ?x = ?y, ?y = k.",
              "a(?x, ?y) -> b(?x, ?n), ?x = ?y, ?y = k .\n"),
        RULES("a(?x) -> ! . ! <- b(?x) .", "a(?x) -> ! .\nb(?x) -> ! .\n"),
        RULES("a = b, p(a) .", "p(a)\na = b .\n"),
        RULES("\"my data\"(?x) -> my.data(?x) .", "\"my data\"(?x) -> my.data(?x) .\n"),
        RULES("\xEF\xBB\xBFp(a) . # c\r\np(b) . # c\r\xEF\xBB\xBFp(c)\xC2\xA0.",
              "p(a)\np(b)\np(c)\n"));
}

FIXTURE_TEST(reads_constants) {
    CHECK_READINGS(
        ".txt",
        RULES("p(Department0-University0, -3, .5, 1.5, 1e+3, 007, a@b.org, Zoë) .",
              "p(Department0-University0, -3, .5, 1.5, 1e+3, 007, a@b.org, Zoë)\n"),
        RULES("p(\"abc\", \"\", \"a \\\"b\\\" \\\\ #\\n\", \"\\u00e9\\uD83D\\uDE00\", \"?x\") .",
              "p(abc, \"\", \"a \\\"b\\\" \\\\ #\\n\", é😀, \"?x\")\n"),
        RULES("p(?x) -> ?x = 1.5.p(?x) -> ?x = k.p(k).",
              "p(k)\np(?x) -> ?x = 1.5 .\np(?x) -> ?x = k .\n"),
        RULES("p(?x), ?x = a->r(?x) .", "p(a) -> r(a) .\n"),
        RULES("@prefix e: <http://e/> . e:p(e:a, <http://e/a>, f:a, \"e:a\", \"a\"@en, <b>) .",
              "<http://e/p>(<http://e/a>, <http://e/a>, \"f:a\", \"e:a\", \"a\"@en, b)\n"),
        QUERIES("@prefix e: <http://e/> .", "q(?x) <- e:p(?x)", "q(?x) <- <http://e/p>(?x) .\n"));
}

FIXTURE_TEST(substitutes_equalities) {
    CHECK_READINGS(
        ".txt", RULES("p(?x), r(?y), ?x = ?y -> s(?y) .", "p(?x), r(?x) -> s(?x) .\n"),
        RULES("p(?x), ?z = ?x, a = ?z -> s(?z) .", "p(a) -> s(a) .\n"),
        RULES("p(?x), ?x = a, ?x = b, c = c -> s(?x) .", "p(a), a = b -> s(a) .\n"),
        RULES("?x = a, ?y = b, ?x = ?y -> s(?y) .", "a = b -> s(b) .\n"),
        RULES("?x = a -> s(?x, ?n) .", "s(a, ?n) .\n"),
        RULES("p(?x) -> r(?n, ?m), ?n = ?x, k = ?m .", "p(?x) -> r(?x, k) .\n"),
        RULES("p(?x,?y) -> r(?n), ?n = ?x, ?n = ?y .", "p(?x, ?y) -> r(?x), ?x = ?y .\n"),
        RULES("p(?x) -> r(?n, ?m), ?n = ?m .", "p(?x) -> r(?n, ?n) .\n"),
        RULES("p(?x) -> ?x = ?x . a = a .", ""), RULES("a = a -> ! .", "! <- .\n"),
        QUERIES("", "q(?x) <- ?x = a .", "q(a) <- .\n"));
}

FIXTURE_TEST(variables_in_facts_are_nulls) {
    struct document *document = parse_document(
        fixture, "p(?x, ?x), p(?x, _:x) . p(?x, _:x) . p(?x, \"_:x\"), ?x = a .", NULL);
    const struct atom *facts = document->facts.items;
    assert_int_equal(document->facts.count, 4);
    assert_int_equal(document->rules.count, 0);
    assert_int_equal(facts[0].terms[0].id, facts[0].terms[1].id);
    assert_int_equal(facts[0].terms[0].id, facts[1].terms[0].id);
    assert_int_not_equal(facts[1].terms[0].id, facts[1].terms[1].id);
    assert_int_not_equal(facts[1].terms[0].id, facts[2].terms[0].id);
    assert_int_equal(facts[1].terms[1].id, facts[2].terms[1].id);
    for (size_t i = 0; i < 8; i++)
        assert_int_equal(
            value_sort(signature_constant(document->signature, facts[i / 2].terms[i % 2].id)),
            i < 6 ? SORT_NULL : SORT_TEXT);
}

FIXTURE_TEST(reads_queries) {
    CHECK_READINGS(
        ".txt",
        QUERIES("", "q(?x) <- a(?x) . b(?x) -> r() . c(?y) -> q(k)",
                "q(?x) <- a(?x) .\nq(k) <- c(?y) .\nr() <- b(?x) .\n"),
        QUERIES("q(a, b) .", "q(?x) <- q(?x, ?y) .", "q(a, b)\nq(?x) <- q(?x, ?y) .\n"),
        QUERIES("", "q(?x) <- a(?x) .\nq() <- a(?x) .",
                "q.txt:2:1: error: q has 0 arguments here but 1 at q.txt:1:1"),
        QUERIES("", "q(?x, ?y) <- a(?x) .",
                "q.txt:1:7: error: ?y occurs in no atom of the body, so this query is unsafe"),
        QUERIES("", "a(?x)",
                "q.txt:1:1: error: this is a fact (a query is like q(?x) <- p(?x)), but only "
                "queries may stand here; give it with --rules"),
        QUERIES("", "a(?x) -> b(?x), c(?x) .",
                "q.txt:1:1: error: this is a rule with several head atoms, but only queries may "
                "stand here; give it with --rules"),
        QUERIES("", "a(?x) -> ?x = b .",
                "q.txt:1:1: error: this is an EGD, but only queries may stand here; give it with "
                "--rules"));
}

FIXTURE_TEST(unites_queries_across_files) {
    struct document *rules = parse_document(fixture, "a(k) .", NULL);
    struct document *batch = document_create(&fixture->arena, rules);
    parse_into(batch, "one", "q(?x) <- a(?x) .", READ_QUERIES);
    parse_into(batch, "two", "q(?x) <- b(?x, j) .", READ_QUERIES);
    assert_int_equal(batch->queries.count, 1);
    assert_int_equal(batch->queries.items[0].rules.count, 2);
    assert_int_equal(batch->signature->predicate_count, rules->signature->predicate_count + 1);
    assert_int_equal(rules->signature->constant_count, 1);
}

FIXTURE_TEST(refuses_bad_rules) {
    CHECK_READINGS(
        ".txt",
        RULES("p(a) .\r\rp(a)",
              "r.txt:3:5: error: expected ',', '->', '<-' or '.', but the text ends"),
        RULES("p(é, ) .", "r.txt:1:6: error: expected a variable or a constant, but found ')'"),
        RULES("p(?x) -> ?x = ?y .",
              "r.txt:1:15: error: ?y occurs in no atom of the body, so this equality is unsafe"),
        RULES("p(?z), ?x = ?y -> r(?x) .",
              "r.txt:1:8: error: ?x occurs in no atom of the body, so this rule is unsafe"),
        RULES("p(?x) -> .",
              "r.txt:1:10: error: expected an atom, or ! for a constraint, but found '.'"),
        RULES("p(?x), ~r(?x) -> s(?x) .", "r.txt:1:8: error: expected an atom, but found '~'; "
                                          "negation is written as not p(?x)"),
        RULES("p(?x) -> s(f(?x)) .", "r.txt:1:12: error: f is not a built-in function, and a "
                                     "function term is not supported"),
        RULES("p(\"a) .\np(\"b\") .",
              "r.txt:1:3: error: this string is never closed; write a line break in it as \\n"),
        RULES("p(\"C:\\dir\") .",
              "r.txt:1:6: error: this is not a valid escape; write a backslash as \\\\"),
        RULES("p(“a”) .", "r.txt:1:3: error: expected a variable or a constant, but found '“'"),
        RULES("p(\"\xFF\") .",
              "r.txt:1:4: error: the byte 0xFF is not UTF-8 text; save the file as UTF-8"),
        RULES("p(_:n) -> r(a) .",
              "r.txt:1:3: error: _:n is a labelled null, which only a plain fact may hold; use a "
              "variable, or quote it to mean the text"));
}

FIXTURE_TEST(shows_the_line) {
    assert_string_equal(
        outcome_of(fixture, "",
                   &RULES("worksFor(a, b) .\r\n\tÉ(?x) -> worksFor(?x, ?y, ?s) .\r\n", "")),
        "r:2:11: error: worksFor has 3 arguments here but 2 at r:1:1\n"
        "    2 |  É(?x) -> worksFor(?x, ?y, ?s) .\n"
        "      |           ^~~~~~~~");
    const char *long_line = arena_format(&fixture->arena, "p(a) .%5000s] %5000s", "", "");
    assert_string_equal(outcome_of(fixture, "", &RULES(long_line, "")),
                        arena_format(&fixture->arena,
                                     "r:1:5007: error: expected an atom, but found ']'\n"
                                     "    1 | ...%60s]%99s...\n      | %63s^",
                                     "", "", ""));
}

static const char *repeated(struct fixture *fixture, const char *before, const char *item,
                            size_t count, const char *after) {
    struct text text = {0};
    text_format(&fixture->arena, &text, "%s", before);
    for (size_t i = 1; i < count; i++)
        text_append(&fixture->arena, &text, item, strlen(item));
    text_format(&fixture->arena, &text, "%s", after);
    return text.bytes;
}

FIXTURE_TEST(holds_its_limits) {
    const char *widest = repeated(fixture, "p(", "a,", READER_MAX_ARITY, "a) .");
    assert_int_equal(parse_document(fixture, widest, NULL)->facts.items->arity, READER_MAX_ARITY);
    const char *longest = repeated(fixture, "", "p(),", READER_MAX_ATOMS, "p() -> r() .");
    assert_int_equal(parse_document(fixture, longest, NULL)->rules.items->body_count,
                     READER_MAX_ATOMS);
    const char *facts = repeated(fixture, "", "p(),", READER_MAX_ATOMS + 1, "p() .");
    assert_int_equal(parse_document(fixture, facts, NULL)->facts.count, READER_MAX_ATOMS + 1);
    CHECK_READINGS(
        "",
        RULES(repeated(fixture, "p(", "a,", READER_MAX_ARITY + 1, "a) ."),
              "r:1:1: error: p has more than the limit of 4096 arguments"),
        RULES(repeated(fixture, "! <- ", "p(),", READER_MAX_ATOMS + 1, "p() ."),
              "r:1:1: error: this rule has more than the limit of 4096 atoms in its body or head"),
        RULES(repeated(fixture, "", "0123456789abcdef", READER_MAX_TOKEN_BYTES / 16 + 2, ""),
              "r:1:1: error: this name or string is longer than the limit of 16 MiB"));
}

FIXTURE_TEST(reads_schemas) {
    struct document *document = parse_document(fixture, "p(a, 1, 2) .", NULL);
    parse_into(document, "s", "p { who : SYMBOL, n:INTEGER, \"in €\": double }\ngo {}",
               READ_SCHEMA);
    const struct predicate *p =
        signature_predicate(document->signature, document->facts.items->predicate);
    assert_string_equal(p->column_names[2], "in €");
    assert_memory_equal(p->column_types,
                        ((enum column_type[]){COLUMN_TEXT, COLUMN_INTEGER, COLUMN_DOUBLE}),
                        3 * sizeof(enum column_type));
    CHECK_READINGS(
        "",
        SCHEMA("p { a : STRING }", "p(a, b) .", NULL,
               "s:1:1: error: p has 1 argument here but 2 at r:1:1"),
        SCHEMA("p { a : DATE }", "", NULL,
               "s:1:9: error: expected STRING, SYMBOL, INTEGER or DOUBLE, but found 'DATE'"),
        SCHEMA("p { a : STRING } p { a : INTEGER }", "", NULL,
               "s:1:18: error: p was declared before with other column types"));
}

FIXTURE_TEST(respells_declared_numbers) {
    const char *schema = "n { text : STRING, whole : INTEGER, real : DOUBLE }";
    CHECK_READINGS(
        "", SCHEMA(schema, "n(007, 007, -0.0) .", NULL, "n(007, 7, 0)\n"),
        SCHEMA(schema, "n(?x, \"7.0\", ?z) -> n(?x, ?z, 1.50) . n(?x, 01, ?z) -> ! .", NULL,
               "n(?x, 7, ?z) -> n(?x, ?z, 1.5) .\nn(?x, 1, ?z) -> ! .\n"),
        SCHEMA(schema, "n(?x, ?y, ?z) -> ?x = 01, 02 = ?y .", NULL,
               "n(?x, ?y, ?z) -> ?x = 01, 2 = ?y .\n"),
        SCHEMA(schema, "", "q(?y, 007) <- n(?x, ?y, 2.0), ?y = 007",
               "q(7, 007) <- n(?x, 7, 2) .\n"),
        SCHEMA(schema, "", "q() <- n(?x, ?y, ?z), ?y = 007, ?y = 7.0", "q() <- n(?x, 7, ?z) .\n"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_statements),
        cmocka_unit_test(reads_constants),
        cmocka_unit_test(substitutes_equalities),
        cmocka_unit_test(variables_in_facts_are_nulls),
        cmocka_unit_test(reads_queries),
        cmocka_unit_test(unites_queries_across_files),
        cmocka_unit_test(refuses_bad_rules),
        cmocka_unit_test(shows_the_line),
        cmocka_unit_test(holds_its_limits),
        cmocka_unit_test(reads_schemas),
        cmocka_unit_test(respells_declared_numbers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
