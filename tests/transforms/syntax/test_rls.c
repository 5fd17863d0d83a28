#include "tests/transforms/syntax/reading.h"

FIXTURE_TEST(reads_statements) {
    CHECK_READINGS(
        ".rls",
        RULES("/* a\nnote */ p(Ann, \"b c\", 1, a%20b) . % note\nr(?x, !y), s(!y) :- p(?x, _, _, "
              "?z) .",
              "p(Ann, \"b c\", 1, \"a%20b\")\np(?x, ?v2, ?v3, ?z) -> r(?x, ?y), s(?y) .\n"),
        RULES("@prefix e: <http://e/> . e:p(?x) :- r(?x, ?y), ?y = e:a .",
              "r(?x, <http://e/a>) -> <http://e/p>(?x) .\n"),
        RULES("@export p :- csv{resource=\"out.csv\"} . p(?x) :- r(?x, a) . @output r .",
              "r(?x, a) -> p(?x) .\np(?v0) <- p(?v0) .\nr(?v0, ?v1) <- r(?v0, ?v1) .\n"),
        QUERIES("p(a) .", "@output p .", "p(a)\np(?v0) <- p(?v0) .\n"),
        RULES("@import p :- csv{resource=\"p.csv\", format=(skip, int, any)} . p(01, 01) .",
              "p(1, 1)\n\"p (import 1)\"(?v0, ?v1, ?v2) -> p(?v1, ?v2) .\n"));
}

FIXTURE_TEST(reads_conditions) {
    CHECK_READINGS(
        ".rls",
        RULES("#[name(\"a\")] p(?x-1) :- r(?x), ~ s(?x, _), ?x<3, ?x != 0x1F .",
              "r(?x), not s(?x, ?v2), ?x < 3, ?x != 31, ?v1 = ?x - 1 -> p(?v1) .\n"),
        RULES("d(?z), p(?x, #SUM(?y)) :- r(?x, ?y, ?z) .",
              "r(?x, ?y, ?z) -> d(?z) .\nr(?x, ?y, ?z), ?v2 = sum(?y) by (?x) -> p(?x, ?v2) .\n"),
        RULES("p() :- r(?x), STRSTARTS(str(?x), \"\\d\") .",
              "r(?x), nemo_strstarts(concat(?x), \"\\\\d\") = true -> p() .\n"),
        RULES("sum(1), CONTAINS(a, b) . p(?x) :- sum(?x), CONTAINS(?x, ?y) .",
              "sum(1)\nCONTAINS(a, b)\nsum(?x), CONTAINS(?x, ?y) -> p(?x) .\n"));
}

FIXTURE_TEST(types_choose_the_operation) {
    CHECK_READINGS(
        ".rls", RULES("p(7 / 2, 7.0 / 2, DOUBLE(7) / 2, SQRT(8)) .", "p(3, 3.5, 3.5, 2)\n"),
        RULES(
            "p(?x / 2) :- r(?x) . r(?x + 1) :- s(?x) . s(7) .",
            "s(7)\nr(?x), ?v1 = nemo_divide(?x, 2) -> p(?v1) .\ns(?x), ?v1 = ?x + 1 -> r(?v1) .\n"),
        RULES("p(?x / 2) :- r(?x) . r(?x + 1) :- s(?x) . s(7.0) .",
              "s(7)\nr(?x), ?v1 = ?x / 2 -> p(?v1) .\ns(?x), ?v1 = ?x + 1 -> r(?v1) .\n"),
        RULES("p() :- r(?x, ?y), ?x < ?y .", "r(?x, ?y), nemo_less(?x, ?y) = true -> p() .\n"));
}

FIXTURE_TEST(computes_parameters_and_format_strings) {
    CHECK_READINGS(
        ".rls", RULES("p($b) . @parameter $a = 2 . @parameter $b = $a * 3 .", "p(6)\n"),
        RULES("p(f\"{{a}} {1 + 1}{CONCAT(\"b\", \"c\")}\", f\"\") .", "p(\"{a} 2bc\", \"\")\n"),
        RULES("p($a) .",
              "r.rls:1:3: error: $a has no value; give it one with --param or @parameter"),
        RULES("@parameter $a = $b . @parameter $b = $a .",
              "r.rls:1:38: error: $a is defined by way of itself"),
        RULES("@parameter $a = 1 / 0 .",
              "r.rls:1:17: error: 1 starts an expression that has no constant value"),
        RULES("p(f\"a{?x b}\") :- r(?x) .", "r.rls:1:10: error: expected '}', but found 'b'"),
        RULES("p(f\"a{\") .", "r.rls:1:3: error: this format string, or a brace in it, is never "
                              "closed"));
}

FIXTURE_TEST(reads_imports) {
    struct document *document = document_create(&fixture->arena, NULL);
    parse_into(document, "work/main.RLS",
               "@import a :- dsv{resource=\"in/a.txt.gz\", delimiter=\";\", compression=\"gzip\", "
               "ignore_headers=true} .\n@import b :- tsv{} .\n@source c[2]: load-csv(\"/c.csv\") .",
               READ_RULES);
    const struct import *imports = document->imports.items;
    assert_int_equal(document->imports.count, 3);
    assert_string_equal(imports[0].predicate, "a");
    assert_string_equal(imports[0].path, "work/in/a.txt.gz");
    assert_int_equal(imports[0].delimiter, ';');
    assert_true(imports[0].has_header);
    assert_string_equal(imports[1].path, "work/b.tsv");
    assert_int_equal(imports[1].delimiter, '\t');
    assert_false(imports[1].has_header);
    assert_string_equal(imports[2].path, "/c.csv");
    assert_int_equal(imports[2].place.line, 3);
    predicate_id c = signature_find_predicate(document->signature, (struct slice){"c", 1});
    assert_int_equal(signature_predicate(document->signature, c)->arity, 2);
}

FIXTURE_TEST(names_what_is_outside_the_core) {
    CHECK_READINGS(
        ".rls",
        RULES("@import p :- csv{limit=3} .",
              "r.rls:1:18: error: limit is not supported as an attribute; Quarry knows resource, "
              "format, delimiter, compression, quoting and ignore_headers"),
        RULES("@import p :- rdf{resource=\"p.nq\"} .",
              "r.rls:1:9: error: p must come from a .nt, .ttl, .rdf or .owl file: quads cannot be "
              "imported"),
        RULES("p(?y) :- r(?x), ?y = isNull(?x) .",
              "r.rls:1:22: error: isNull is not supported: Quarry's values have no datatypes, and "
              "no function sees a null"),
        RULES("p((1, 2)) .", "r.rls:1:5: error: , makes a tuple, which is not supported"),
        RULES("p(f(1)) .", "r.rls:1:3: error: f is not a built-in function, and a function term is "
                           "not supported"),
        RULES("#[external(?x)] p(a) .", "r.rls:1:3: error: external is not supported as an "
                                        "attribute of a rule; Quarry knows name and display"),
        RULES("@source p[1]: sparql(<http://e/>, \"a\", \"b\") .",
              "r.rls:1:15: error: sparql is not supported as a source; use load-csv or load-rdf"),
        RULES("@import p :- csv{resource=\"https://example.org/p.csv\"} .",
              "r.rls:1:27: error: \"https://example.org/p.csv\" is a web resource; download it and "
              "name the file"));
}

FIXTURE_TEST(refuses_bad_input) {
    CHECK_READINGS(
        ".rls",
        RULES("p(?y) :- r(?x) .", "r.rls:1:3: error: ?y does not occur in the body; write an "
                                  "existential variable as !name"),
        RULES("p(a) :- r(!x) .",
              "r.rls:1:11: error: !x is existential, so it cannot occur in the body"),
        RULES("p(!x) :- r(?x) .",
              "r.rls:1:12: error: ?x is written with both ? and ! in this rule"),
        RULES("@output p .",
              "r.rls:1:9: error: p is in no rule, fact or schema, so its arity is unknown"),
        RULES("p(a) . /* ", "r.rls:1:8: error: this comment is never closed with */"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_statements),
        cmocka_unit_test(reads_conditions),
        cmocka_unit_test(types_choose_the_operation),
        cmocka_unit_test(computes_parameters_and_format_strings),
        cmocka_unit_test(reads_imports),
        cmocka_unit_test(names_what_is_outside_the_core),
        cmocka_unit_test(refuses_bad_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
