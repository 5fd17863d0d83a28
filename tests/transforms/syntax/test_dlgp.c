#include "tests/transforms/syntax/reading.h"

#define UNSUPPORTED " is not supported: DLGP has positive existential rules with equality"

FIXTURE_TEST(reads_statements) {
    CHECK_READINGS(
        ".dlgp",
        RULES(
            "@facts [f 1] p(a), r(a,b). % note\n@rules [r] r(X,N), p(N) :- p(X).\n"
            "X=Y:-r(Z,X),r(Z,Y).@constraints ! :- r(X,X). @queries [all] ?(X) :- p(X). ? :- p(b).",
            "p(a)\nr(a, b)\np(?X) -> r(?X, ?N), p(?N) .\nr(?Z, ?X), r(?Z, ?Y) -> ?X = ?Y .\n"
            "r(?X, ?X) -> ! .\nall(?X) <- p(?X) .\nquery2() <- p(b) .\n"),
        RULES("a = b. p(X), X = 1. p(N) :- .", "p(1)\na = b .\np(?N) .\n"),
        QUERIES("?() :- .", "?(X) :- p(X). [u] ?(a) :- p(a). [u] ?(Y) :- Y = b.",
                "query1() <- .\nquery2(?X) <- p(?X) .\nu(a) <- p(a) .\nu(b) <- .\n"));
    CHECK_READINGS(".DLP", RULES("p(X) :- r(X).", "r(?X) -> p(?X) .\n"));
}

FIXTURE_TEST(reads_iris_and_literals) {
    CHECK_READINGS(
        ".dlgp", RULES("<Person>(<Ann>), <p>(<a>), p(a).", "Person(Ann)\np(a)\np(a)\n"),
        RULES("@base <http://b/> @prefix my-e: <http://e/> @prefix : <sub/>\n"
              "p(<A>, my-e:a.b, :c\\/d, <urn:\\u00e9>, 1, true, \"s\").",
              "<http://b/p>(<http://b/A>, <http://e/a.b>, <http://b/sub/c/d>, <urn:é>, 1, true, "
              "s)\n"),
        RULES("@prefix x: <http://www.w3.org/2001/XMLSchema#>\n"
              "p('a'^^x:string, \"\"\"two\r\n\"lines\" \"\"\", \"a\\\"\"@en-gb, \"b\"^^x:token).",
              "p(a, \"two\\n\\\"lines\\\" \", \"a\\\"\"@en-gb, "
              "\"b\"^^<http://www.w3.org/2001/XMLSchema#token>)\n"));
}

FIXTURE_TEST(top_holds_of_everything) {
    CHECK_READINGS(".dlgp",
                   QUERIES("@top thing\ns(X) :- thing(X), r(X,Y), thing(k).", "?(X) :- thing(X).",
                           "r(?X, ?Y) -> s(?X) .\ns(?v0) -> thing(?v0) .\n"
                           "r(?v0, ?v1) -> thing(?v0), thing(?v1) .\nquery1(?X) <- thing(?X) .\n"));
}

FIXTURE_TEST(declares_unique_names) {
    struct document *document = document_create(&fixture->arena, NULL);
    parse_into(document, "a.dlgp", "p(a).", READ_RULES);
    assert_false(document->una);
    parse_into(document, "b.dlgp", "@una\np(b).", READ_RULES);
    assert_true(document->una);
}

FIXTURE_TEST(refuses_bad_input) {
    CHECK_READINGS(
        ".dlgp",
        RULES("p(e:a).", "r.dlgp:1:3: error: e:a has an unknown prefix; declare it with @prefix"),
        RULES("@import <x>", "r.dlgp:1:1: error: @import is not a directive of DLGP 2.1"),
        RULES("[r p(a).", "r.dlgp:1:1: error: this label is never closed with ]"),
        RULES("p(X) :- r(X), not s(X).", "r.dlgp:1:15: error: negation" UNSUPPORTED),
        RULES("p(X) | r(X) :- s(X).", "r.dlgp:1:6: error: disjunction" UNSUPPORTED),
        RULES("p(X) -> r(X).", "r.dlgp:1:6: error: expected ',', ':-' or '.', but found '->'; this "
                               "language writes a rule as head :- body"),
        RULES("?(X) :- p(a).",
              "r.dlgp:1:3: error: X occurs in no atom of the body, so this query is unsafe"),
        QUERIES("", "p(X) :- r(X).",
                "q.dlgp:1:1: error: this is a rule, but only queries may stand here; give it with "
                "--rules"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_statements),        cmocka_unit_test(reads_iris_and_literals),
        cmocka_unit_test(top_holds_of_everything), cmocka_unit_test(declares_unique_names),
        cmocka_unit_test(refuses_bad_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
