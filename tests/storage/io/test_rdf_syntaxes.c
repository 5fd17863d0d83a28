#include "tests/support/fixture.h"
#include "tests/support/graphs.h"
#include "tests/support/load.h"
#include "tests/support/scatter.h"

#define RDF "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define XML(body) "<r:RDF xmlns:r='" RDF "' xmlns='e:' xmlns:e='e:'>" body "</r:RDF>"
#define PICK(choices, stream, position)                                                            \
    (choices)[scatter(stream, position, sizeof(choices) / sizeof *(choices))]

/* The outcome, which must not depend on the size of the pieces. */
static const char *graph(struct fixture *fixture, enum rdf_syntax syntax, const char *text) {
    const char *whole = read_graph(&fixture->arena, syntax, slice_of(text), 1 << 20);
    for (size_t piece = 1; piece < 40; piece += 1 + piece / 4)
        assert_string_equal(read_graph(&fixture->arena, syntax, slice_of(text), piece), whole);
    return whole;
}

FIXTURE_TEST(scanners_mark_the_same_bytes) {
    (void)fixture;
    for (int byte = 0; byte < 256; byte++) {
        char text[RDF_SCAN_BLOCK];
        memset(text, 'a', sizeof text);
        unsigned at = (unsigned)byte * 7 % RDF_SCAN_BLOCK;
        text[at] = (char)byte;
        uint64_t in_iri = byte <= ' ' || strchr("\"<>\\^`{|}\x7F\xC2", byte);
        uint64_t in_string = byte && strchr("\"\\\r\n", byte);
        for (int is_best = 0; is_best < 2; is_best++) {
            struct rdf_marks marks;
            assert_int_equal((is_best ? rdf_best_scanner() : rdf_scan_scalar)(text, 1, &marks),
                             byte > 0 && byte < 128);
            assert_int_equal(marks.iri, in_iri << at);
            assert_int_equal(marks.string, in_string << at);
        }
    }
}

static void append_line(struct arena *arena, struct text *text, enum rdf_syntax syntax,
                        uint64_t seed) {
    static const char *const RESOURCES[] = {
        "<http://example.org/a/rather/long/name/that/crosses/a/block/of/the/scanner#x>", "<e:a>",
        "<urn:é>", "_:b1", "_:a.b-c"};
    static const char *const OBJECTS[] = {"<e:b>",
                                          "_:B1",
                                          "\"\"",
                                          "\"a <b> # . é\"",
                                          "\"\\t\\\"\\\\\\u00e9\\U0001F600\"",
                                          "\"a\\n\"@en-GB-1",
                                          "\"+07\"^^<http://www.w3.org/2001/XMLSchema#int>",
                                          "\"\t\"^^<e:t>"};
    static const char *const GRAPHS[] = {"", " <e:g>", " _:g"};
    static const char *const ENDS[] = {" .\n", " .\r\n", "\t. \r", " .\n\n"};
    text_format(arena, text, "%s <e:p%u>\t%s%s%s", PICK(RESOURCES, seed, 0), scatter(seed, 1, 3),
                PICK(OBJECTS, seed, 2), syntax == RDF_NQUADS ? PICK(GRAPHS, seed, 3) : "",
                PICK(ENDS, seed, 4));
}

FIXTURE_TEST(reads_lines_as_serd_does) {
    static const char DAMAGE[] = "<>\"\\ \t.#@^_:-{|u0a\x7F\xC2\x85\xE9\xFF\n";
    size_t refused = 0, doubted = 0;
    for (uint64_t seed = 0; seed < 10000; seed++) {
        struct arena *arena = arena_child(&fixture->arena);
        enum rdf_syntax syntax = seed % 2 ? RDF_NQUADS : RDF_NTRIPLES;
        rdf_scanner *scan = seed % 4 < 2 ? rdf_scan_scalar : rdf_best_scanner();
        struct text text = {0};
        for (uint64_t line = 0; line < 3; line++)
            append_line(arena, &text, syntax, 3 * seed + line);
        const struct line_trial *trial =
            compare_lines_with_serd(arena, syntax, slice_of(text.bytes), scan);
        assert_int_equal(trial->found.count, 3);
        assert_int_equal(trial->reader.doubts, 0);
        text.bytes[scatter(seed, 5, (uint32_t)text.length)] =
            DAMAGE[scatter(seed, 6, sizeof DAMAGE - 1)];
        trial = compare_lines_with_serd(arena, syntax, slice_of(text.bytes), scan);
        refused += trial->found.fault.cause != NULL;
        doubted += trial->reader.doubts && !trial->found.fault.cause;
        arena_release(arena);
    }
    assert_true(refused > 1000 && doubted > 100);
}

FIXTURE_TEST(loads_the_same_rows_on_any_threads_and_as_turtle) {
    struct text text = {0};
    for (uint64_t line = 0; line < 300; line++)
        append_line(&fixture->arena, &text, RDF_NTRIPLES, line);
    struct load_case request = {.input = {"g.ttl", .given = slice_of(text.bytes)}};
    const char *expected = load_and_show(&fixture->arena, &request);
    assert_non_null(strstr(expected, "<e:p2>(null"));
    for (request.threads = 0; request.threads < 4; request.threads++) {
        request.input.name = request.threads == 2 ? "g.ttl" : "g.nt";
        assert_string_equal(load_and_show(&fixture->arena, &request), expected);
    }
}

FIXTURE_TEST(reads_odd_lines) {
    assert_string_equal(
        graph(fixture, RDF_NTRIPLES,
              "# \xE9.\n<e:a><e:p>\"#\". <e:a>\r\n  <e:p> # note\n_:b.\n<e:\\u0041> "
              "<e:p> \"é\" . # note"),
        "<e:a> <e:p> #\n<e:a> <e:p> _:0\n<e:A> <e:p> é\n");
    assert_string_equal(
        graph(fixture, RDF_NTRIPLES, "<e:a> <e:p> _:b .\n<e:a> <e:p> \"\\u0000\" ."),
        "g:2:21: error: a value cannot hold the NUL character (\\u0000); remove it");
    assert_non_null(
        strstr(graph(fixture, RDF_NTRIPLES, "<e:a> <e:p> \"\\uD83D\\uDE00\" ."), "halves"));
    assert_non_null(strstr(graph(fixture, RDF_NTRIPLES, "@prefix e: <e:> ."), "this is Turtle"));
    assert_non_null(strstr(graph(fixture, RDF_NTRIPLES, "[] <e:p> <e:b> ."), "this is Turtle"));
    assert_non_null(strstr(graph(fixture, RDF_NQUADS, "<e:a> <e:p> <e:b> .\nlost"), "g:2:"));
    assert_non_null(strstr(graph(fixture, RDF_NQUADS, "<e:a> <e:p> <e:b> .\n\"a\" ."), "g:2:"));
}

FIXTURE_TEST(joins_the_graphs_of_a_file) {
    const char *expected = "<e:a> <e:p> _:0\n_:0 <e:p> .\n<e:a> <e:p> <e:b>\n";
    assert_string_equal(
        graph(fixture, RDF_NQUADS,
              "<e:a> <e:p> _:n <e:g> .\n_:n <e:p> \".\" _:g .\n<e:a> <e:p> <e:b> ."),
        expected);
    assert_string_equal(
        graph(fixture, RDF_TRIG,
              "prefix : <e:> :g { :a :p _:n . _:n :p '.' . } GRAPH [] {} { :a :p :b }"),
        expected);
    assert_non_null(strstr(graph(fixture, RDF_TRIG, "<g> { <a> <p> <b> . "), "not a whole"));
}

FIXTURE_TEST(follows_directives_from_piece_to_piece) {
    assert_string_equal(graph(fixture, RDF_TURTLE,
                              "@prefix : <> . :a <> <#b> . @base <e:/x/y> . BASE <z/../w/>\n"
                              ":a <> <?q> . PREFIX : <n#> :a : <..> . :b :c :d ."),
                        "a  #b\na <e:/x/w/> <e:/x/w/?q>\n<e:/x/w/n#a> <e:/x/w/n#> <e:/x/>\n"
                        "<e:/x/w/n#b> <e:/x/w/n#c> <e:/x/w/n#d>\n");
}

FIXTURE_TEST(mends_what_serd_misreads) {
    assert_string_equal(
        graph(fixture, RDF_TURTLE, "_:B1 <p> _:b1, [], _:xb1 . [] <p> true._:b1 <p> 07."),
        "_:0 p _:1\n_:0 p _:2\n_:0 p _:3\n_:4 p true\n_:1 p 7\n");
    assert_string_equal(graph(fixture, RDF_TURTLE, "<a> <p> '''a'\\tb''\\''''."), "a p a'\tb'''\n");
    assert_string_equal(graph(fixture, RDF_TURTLE, "<a> <p> <b> .\n<a> <p> '''x\n<a> <p> <b> .\n"),
                        "g:2:9: error: this string is never closed");
}

FIXTURE_TEST(reads_rdf_xml) {
    assert_string_equal(
        graph(
            fixture, RDF_XML,
            "<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE r [<!ENTITY e 'e:'>]>" XML(
                "<C r:about='&e;a' xml:lang='FR' e:n='\xE9'><p xml:lang=''><![CDATA[<]]></p>"
                "<q r:datatype='http://www.w3.org/2001/XMLSchema#int'> 07 </q></C><!-- <a> -->"
                "<r:Description r:ID='b' e:n='x'><p r:nodeID='genid1'/><p r:parseType='Resource'/>"
                "</r:Description><r:Description r:about='c' xml:base='e:/d/' e:n=''/>")),
        "<e:a> <" RDF "type> <e:C>\n<e:a> <e:n> \"é\"@fr\n<e:a> <e:p> <\n<e:a> <e:q> 7\n"
        "#b <e:n> x\n#b <e:p> _:0\n#b <e:p> _:1\n<e:/d/c> <e:n> \n");
    assert_string_equal(graph(fixture, RDF_XML, "<e:a> <e:p> 1 ."), "<e:a> <e:p> 1\n");
}

FIXTURE_TEST(refuses_bad_rdf_xml) {
    static const char *const CASES[][2] = {
        {XML("\n<C></D>"), "g:2:4: error: "},
        {XML("<C><p>lost<D/></p></C>"), "mixed content"},
        {XML("<C>\n<p>\xE9</p></C>"), "g:2:4: error: this is not UTF-8"},
        {XML("<C><p>&unknown;</p></C>"), "unknown"},
        {XML("<!-- "), "comment is not closed"},
        {"<r:RDF xmlns:r='" RDF "'>", "the file ends before"},
        {"<!DOCTYPE r [<!ENTITY e SYSTEM 'other.xml'>]>" XML(""), "external entities are not read"},
        {"<!DOCTYPE r [<!ENTITY % e SYSTEM 'other.dtd'> %e;]>" XML(""), "parameter entities"},
        {"<?xml version='1.0' encoding='runes'?>", "declares the unknown encoding"},
        {"<Ontology xmlns='http://www.w3.org/2002/07/owl#'/>", "this is OWL/XML"},
        {"Prefix(:=<e:>)", "this is OWL's functional syntax"}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++)
        if (!strstr(graph(fixture, RDF_XML, CASES[i][0]), CASES[i][1]))
            fail_msg("%s gave %s", CASES[i][0], graph(fixture, RDF_XML, CASES[i][0]));
}

struct attempt {
    struct arena arena;
    struct load_case request;
};

static void attempt_load(void *context) {
    struct attempt *attempt = context;
    /* Showing the rows must not be what fails, so its arena gets a chunk beforehand. */
    arena_new(&attempt->arena, char);
    assert_non_null(strstr(load_and_show(&attempt->arena, &attempt->request), "<e:p>(null0|"));
}

FIXTURE_TEST(survives_every_failed_allocation) {
    static const char *const FILES[][2] = {
        {"g.nt", "_:a <e:p> \"\\n\"@en .\n_:a <e:p> <e:b>. # note\n"},
        {"g.ttl", "@prefix : <e:> . _:b :p 1 . @base <e:> . [] <p> ( 2 ) ."},
        {"g.ttl", "<?xml version='1.0'?>" XML("<C e:p='x' xml:lang='en'/>")}};
    for (size_t i = 0; i < sizeof FILES / sizeof *FILES; i++) {
        quarry_status status = QUARRY_LIMIT;
        for (int64_t failing = 1; status != QUARRY_OK; failing++) {
            struct memory memory = {.fail_countdown = failing};
            struct job job;
            job_init(&job, &memory, fixture->job.monitor);
            struct attempt attempt = {
                arena_for(&job), {{FILES[i][0], .given = slice_of(FILES[i][1])}, .threads = 1}};
            status = job_try(&job, attempt_load, &attempt);
            arena_release(&attempt.arena);
            assert_int_equal(status, memory.fail_countdown ? QUARRY_OK : QUARRY_LIMIT);
            assert_int_equal(memory.used, 0);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scanners_mark_the_same_bytes),
        cmocka_unit_test(reads_lines_as_serd_does),
        cmocka_unit_test(loads_the_same_rows_on_any_threads_and_as_turtle),
        cmocka_unit_test(reads_odd_lines),
        cmocka_unit_test(joins_the_graphs_of_a_file),
        cmocka_unit_test(follows_directives_from_piece_to_piece),
        cmocka_unit_test(mends_what_serd_misreads),
        cmocka_unit_test(reads_rdf_xml),
        cmocka_unit_test(refuses_bad_rdf_xml),
        cmocka_unit_test(survives_every_failed_allocation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
