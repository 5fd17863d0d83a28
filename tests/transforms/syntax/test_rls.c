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
              "format, delimiter, compression and ignore_headers"),
        RULES("@import p :- rdf{resource=\"p.nq\"} .",
              "r.rls:1:9: error: p must come from a .nt, .ttl, .rdf or .owl file: quads cannot be "
              "imported"),
        RULES("@import p :- csv{resource=CONCAT(\"p\", \".csv\")} .",
              "r.rls:1:27: error: CONCAT is not a file name in quotes, and computed resources are "
              "not supported"),
        RULES("@import p :- csv{}, ?x = 1 .",
              "r.rls:1:19: error: , starts bindings, which are not supported; write the values in "
              "the braces"),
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
        cmocka_unit_test(reads_imports),
        cmocka_unit_test(names_what_is_outside_the_core),
        cmocka_unit_test(refuses_bad_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
