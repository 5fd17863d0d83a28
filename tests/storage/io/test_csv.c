#include "base/hash.h"
#include "storage/io/csv/scan.h"
#include "tests/support/fixture.h"
#include "tests/support/load.h"

/* The outcome must not depend on where the chunks end, or on who reads them. */
static void check(struct fixture *fixture, struct load_case request, const char *text,
                  const char *expected) {
    static const uint32_t THREADS[] = {0, 1, 3};
    request.input = (struct input){.name = "r.csv", .given = {text, strlen(text)}};
    for (size_t i = 0; i < sizeof THREADS / sizeof *THREADS; i++) {
        request.threads = THREADS[i];
        assert_string_equal(load_and_show(&fixture->arena, &request), expected);
    }
}

static const struct load_case UNDECLARED;

static struct load_case with_arity(uint32_t arity) {
    return (struct load_case){.declared_name = "r", .declared = {.arity = arity}};
}

static struct load_case with_options(struct csv_options options) {
    struct load_case request = with_arity(2);
    request.options = options;
    return request;
}

static struct load_case with_schema(void) {
    static const char *const NAMES[] = {"who", "age"};
    static const enum column_type TYPES[] = {COLUMN_TEXT, COLUMN_INTEGER};
    struct load_case request = with_arity(2);
    request.declared.column_names = NAMES;
    request.declared.column_types = TYPES;
    return request;
}

#define LIKE_A_HEADER                                                                              \
    "r.csv:1:1: warning: this row looks like a header, but is read as data; say --header to skip " \
    "it, or --no-header\n"
#define RIVALS                                                                                     \
    "r.csv:1:1: warning: the delimiter is taken to be ',', but ';' also splits the first rows "    \
    "evenly; say --delimiter ',' or --delimiter ';'\n"
#define TWO_ROWS "r(ann|1)\nr(bob|2)\n"

FIXTURE_TEST(reads_every_line_end) {
    check(fixture, UNDECLARED, "", "");
    check(fixture, UNDECLARED, "\n\r\n", "");
    check(fixture, UNDECLARED, "ann,x\nbob,y", "r(ann|x)\nr(bob|y)\n");
    check(fixture, UNDECLARED, "1,2\r\n3,4\r\n", "r(1|2)\nr(3|4)\n");
    check(fixture, UNDECLARED, "1,2\r3,4\r", "r(1|2)\nr(3|4)\n");
    check(fixture, UNDECLARED, "\n \n1,2\n\n  \r\n3,4\n\n", "r(1|2)\nr(3|4)\n");
    check(fixture, UNDECLARED, "\xEF\xBB\xBF\"1\",2\n", "r(1|2)\n");
}

FIXTURE_TEST(reads_quotes_across_chunks) {
    check(fixture, UNDECLARED, "\"a,b\",\"say \"\"hi\"\"\"\n5\" disk,é😀é😀é😀\n",
          "r(a,b|say \"hi\")\nr(5\" disk|é😀é😀é😀)\n");
    check(fixture, UNDECLARED, "1,\"looks\n2,like\n3,\"\"rows\"\"\r\n4,\"\n5,6\n",
          "r(1|looks\n2,like\n3,\"rows\"\r\n4,)\nr(5|6)\n");
    const char *wide = arena_format(&fixture->arena, "%9000s", "\n");
    check(fixture, UNDECLARED, arena_format(&fixture->arena, "1,\"%s\"\n2,3", wide),
          arena_format(&fixture->arena, "r(1|%s)\nr(2|3)\n", wide));
}

FIXTURE_TEST(tells_nulls_from_text) {
    check(fixture, UNDECLARED, "_:n,_:m,_:n\n,\"\",\n\"_:n\",_:,_x\n",
          "r(null0|null1|null0)\nr(null2||null3)\nr(_:n|_:|_x)\n");
}

FIXTURE_TEST(respells_declared_numbers) {
    check(fixture, with_schema(), "007,007\nb,\"7.0\"\nc,-0\nd,\ne,_:n\n",
          "r(007|7)\nr(b|7)\nr(c|0)\nr(d|null0)\nr(e|null1)\n");
    assert_non_null(strstr(
        load_and_show(&fixture->arena,
                      &(struct load_case){.input = {.name = "r.csv", .given = {"a,1\nb,1.5", 9}},
                                          .declared_name = "r",
                                          .declared = with_schema().declared}),
        "r.csv:2:3: error: column 2 of r is declared INTEGER, but holds 1.5"));
}

FIXTURE_TEST(finds_the_delimiter) {
    check(fixture, with_arity(2), "1;2,5,6\n3;4\n", "r(1|2,5,6)\nr(3|4)\n");
    check(fixture, with_arity(2), "1\t2\n3\t4\n", "r(1|2)\nr(3|4)\n");
    check(fixture, with_arity(1), "1;2\n3\n", "r(1;2)\nr(3)\n");
    check(fixture, with_arity(1), "1;2\n", RIVALS "r(1;2)\n");
    check(fixture, with_arity(2), "a;1,5\nb;2,5\n", RIVALS "r(a;1|5)\nr(b;2|5)\n");
    check(fixture, with_arity(1), "1,2\n",
          "r.csv:1:1: error: this row has 2 values, but r has 1 at rules; if this is a title or a "
          "header, see --skip-rows and --header, or else --delimiter");
    check(fixture, with_arity(2), "sep=|\r\n1|2,5\r\n", "r(1|2,5)\n");
    check(fixture, with_options((struct csv_options){.delimiter = ':'}), "1:2,5\n", "r(1|2,5)\n");
}

FIXTURE_TEST(handles_headers_and_titles) {
    check(fixture, with_schema(), "Who,AGE\nann,1\nbob,2\n", TWO_ROWS);
    check(fixture, with_arity(2), "who,age\nann,1\n", LIKE_A_HEADER "r(who|age)\nr(ann|1)\n");
    check(fixture, with_arity(2), "Wer,Post (privat)\nann,a@b\nbo,c@d\n",
          LIKE_A_HEADER "r(Wer|Post (privat))\nr(ann|a@b)\nr(bo|c@d)\n");
    check(fixture, with_arity(2), "tea,customerId\nann,x\n",
          LIKE_A_HEADER "r(tea|customerId)\nr(ann|x)\n");
    check(fixture, with_arity(2), "tea,Madrid\nann,x\n", "r(tea|Madrid)\nr(ann|x)\n");
    check(fixture, with_options((struct csv_options){.header = HEADER_NEVER}), "who,age\nann,1\n",
          "r(who|age)\nr(ann|1)\n");
    check(fixture, with_options((struct csv_options){.header = HEADER_ALWAYS, .skipped_rows = 2}),
          "Staff\n\nwho,age\nann,1\nbob,2\n", TWO_ROWS);
    check(fixture, with_arity(2), "Staff\nann,1\n",
          "r.csv:1:1: error: this row has 1 value, but r has 2 at rules; if this is a title or a "
          "header, see --skip-rows and --header, or else --delimiter");
}

FIXTURE_TEST(names_what_is_wrong_at_the_top) {
    check(fixture, with_schema(), "Staff,\nwho,age\nann,1\n",
          "r.csv:1:1: error: this row comes before the header; if it is a title, see --skip-rows, "
          "or else say --no-header");
    check(fixture, with_arity(2), "ann,1,\nbob,2,\n",
          "r.csv:1:1: error: this row has 3 values, but r has 2 at rules; the delimiter at its end "
          "starts an empty value, so remove that from each row");
}

FIXTURE_TEST(finds_a_misplaced_header_among_text_columns) {
    static const char TITLE[] = "r.csv:1:1: error: this row comes before the header; if it is a "
                                "title, see --skip-rows, or else say --no-header";
    struct load_case request = with_arity(2);
    request.declared.column_names = (const char *[]){"id", "name"};
    check(fixture, request, "Staff,\nid,name\n1,ann\n", TITLE);
    check(fixture, request, "Staff,\nMay,\n,\nid,name\n1,ann\n", TITLE);
    request.declared.column_names = (const char *[]){"a", "b"};
    check(fixture, request, "b,a\na,b\n", LIKE_A_HEADER "r(b|a)\nr(a|b)\n");
}

FIXTURE_TEST(finds_columns_by_name) {
    check(fixture, with_schema(), "age,who\n1,ann\n02,bob\n", TWO_ROWS);
    check(fixture, with_schema(), ";A-G-E;x;\" Who \"\n0;1;a,b;ann\n1;2;;bob\n", TWO_ROWS);
    check(fixture, with_schema(), "who,age,WHO?\nann,1,x\nbob,2,y\n", TWO_ROWS);
    check(fixture, with_schema(), "who,age,who\nann,1,x\n",
          "r.csv:1:1: error: two cells of this header name the column who of r; rename one");
    check(fixture, with_schema(), "x,who,age\nx,ann,old\n",
          "r.csv:2:7: error: column 2 of r is declared INTEGER, but holds old; if this row is a "
          "header or a title, see --header and --skip-rows");
    check(fixture, with_schema(), "x,who,age\nx,ann,1\nbob,2\n",
          "r.csv:3:1: error: this row has 2 values, but the header calls for 3; if a value has the "
          "delimiter in it, put it in quotes, or see --delimiter");
    check(fixture, with_schema(), "x,who,years\nx,ann,1\n",
          "r.csv:1:1: error: this row has 3 values, but r has 2 at rules; columns are found by "
          "name only if the header has them all, and it lacks age");
    struct load_case request = with_arity(2);
    request.declared.column_names = (const char *[]){"größe", "имя"};
    check(fixture, request, "ИМЯ,GRÖßE\na,b\n", "r(b|a)\n");
}

FIXTURE_TEST(warns_of_a_repeated_header_and_of_swallowed_rows) {
    check(
        fixture, with_options((struct csv_options){.header = HEADER_ALWAYS}),
        "id,to\n1,to\n\"id\",to\nid,to\n",
        "r.csv:3:1: warning: this row repeats the header, but is read as data; remove it, or give "
        "the joined files one by one\nr(1|to)\nr(id|to)\nr(id|to)\n");
    static const char TSV[] = "1\t\"a\n2\tb\"\n";
    check(fixture, with_arity(2), TSV,
          "r.csv:1:3: warning: this quote makes one cell of several lines; if they are rows, say "
          "--quote none, or else --quote double\nr(1|a\n2\tb)\n");
    check(fixture, with_options((struct csv_options){.quoting = QUOTING_DOUBLE}), TSV,
          "r(1|a\n2\tb)\n");
    check(fixture, with_options((struct csv_options){.quoting = QUOTING_NONE}), TSV,
          "r(1|\"a)\nr(2|b\")\n");
}

FIXTURE_TEST(reads_backslashes_and_null_markers) {
    struct null_marker marker = {slice_of("\\N"), NULL};
    check(fixture,
          with_options((struct csv_options){.quoting = QUOTING_BACKSLASH, .null_markers = &marker}),
          "1\\,2,\"a\\\"\n\\\\\"\n\\N,\"\"\"\"\n3,\\N",
          "r(1,2|a\"\n\\)\nr(null0|\")\nr(3|null1)\n");
}

/* Both ways to pair these quotes give rows without a fault, so no guess can tell them apart. */
FIXTURE_TEST(reads_cells_that_look_like_rows_from_any_start) {
    struct text text = {0}, shown = {0};
    for (int row = 0; row < 200; row++) {
        text_format(&fixture->arena, &text, "%d,\"\n%d,\"\n", row, row);
        text_format(&fixture->arena, &shown, "r(%d|\n%d,)\n", row, row);
    }
    check(fixture, with_arity(2), text.bytes, shown.bytes);
}

FIXTURE_TEST(trims_only_when_told) {
    check(fixture, with_schema(), "ann, 1\nbob,2 \n", TWO_ROWS);
    check(fixture, with_options((struct csv_options){.trims = true}), " ann , 1\nbob,\t\"2\" \n",
          TWO_ROWS);
    check(fixture, with_arity(2), "1, 2\n",
          "r.csv:1:1: warning: the spaces around the cells are part of the values; --trim drops "
          "them\nr(1| 2)\n");
}

FIXTURE_TEST(reads_nullary_relations_and_skips_columns) {
    check(fixture, with_arity(0), "true\n", "r()\n");
    check(fixture, with_arity(0), "false\n", "");
    struct load_case request = with_arity(2);
    request.declared.wanted_columns = (const bool[]){false, true};
    check(fixture, request, "1,2\n", "r(|2)\n");
}

FIXTURE_TEST(names_the_first_fault) {
    check(fixture, with_arity(2), "1,2\r\n\"3\n\",4\r\n5,6,7\r\n8\r\n",
          "r.csv:4:1: error: this row has 3 values, but r has 2 at rules; if a value has the "
          "delimiter in it, put it in quotes, or see --delimiter");
    check(fixture, with_arity(2), "1,2\n3,\"4\n5,6\n",
          "r.csv:2:3: error: this quote is never closed; inside quotes, write a quote twice, or "
          "see --quote");
    check(fixture, with_arity(2), "1,2\n\"3\"x,4\n",
          "r.csv:2:4: error: text follows a closing quote; inside quotes, write a quote twice, or "
          "see --quote, --trim and --delimiter");
    check(fixture, with_arity(2), "1,2\né,Zo\xEB\n",
          arena_format(&fixture->arena, "r.csv:2:5: error: %s", INPUT_NOT_UTF8));
    check(fixture, with_schema(), "who,age\n\xA3,1\n",
          arena_format(&fixture->arena, "r.csv:2:1: error: %s", INPUT_NOT_UTF8));
}

/* Plain rows and others take different paths into one batch, which fills several times here. */
FIXTURE_TEST(reads_any_mixture_of_cells) {
    static const char *const CELLS[][2] = {
        {"a", "a"},     {"\"a\"", "a"},     {"\"\"", ""},           {"\"a,\"", "a,"},
        {"_x", "_x"},   {"\"_:n\"", "_:n"}, {"\"\"\"\"", "\""},     {"\"\n,\n\"", "\n,\n"},
        {"5\"", "5\""}, {"é😀", "é😀"},       {"\"\r\"\"\"", "\r\""}, {"7", "7"}};
    static const char *const ENDS[] = {"\n", "\r\n", "\r", "\n\n"};
    uint64_t seed = 0;
    for (uint32_t arity = 1; arity <= 27; arity *= 3) {
        struct text text = {0}, shown = {0};
        for (uint32_t cell = 0; cell < 300 * arity; cell++) {
            seed = hash_step(seed, 1);
            const char *const *spellings = CELLS[hash_tag(seed) % (cell / arity % 2 ? 3 : 12)];
            bool is_last = cell % arity == arity - 1;
            text_format(&fixture->arena, &text, "%s%s", spellings[0],
                        is_last ? ENDS[seed >> 62] : ",");
            text_format(&fixture->arena, &shown, "%s%s%s", cell % arity ? "" : "r(", spellings[1],
                        is_last ? ")\n" : "|");
        }
        struct load_case request = with_arity(arity);
        request.options.header = HEADER_NEVER;
        check(fixture, request, text.bytes, shown.bytes);
    }
}

FIXTURE_TEST(names_the_first_bad_number_of_any_column) {
    struct load_case request = with_arity(2);
    request.declared.column_types = (const enum column_type[]){COLUMN_INTEGER, COLUMN_DOUBLE};
    check(fixture, request, "1,2\n3,\"x\"\ny,4\n5\n",
          "r.csv:2:3: error: column 2 of r is declared DOUBLE, but holds \"x\"");
    check(fixture, request, "\"1,200\",2\n",
          "r.csv:1:1: error: column 1 of r is declared INTEGER, but holds \"1,200\"; write numbers "
          "like -1200.5, without units or marks between thousands");
}

FIXTURE_TEST(the_scanners_agree) {
    enum { BLOCKS = 3 };
    char text[BLOCKS * SCAN_BLOCK];
    uint64_t seed = 0;
    for (int trial = 0; trial < 200; trial++) {
        for (size_t i = 0; i < sizeof text; i++) {
            seed = hash_step(seed, 1);
            text[i] = "ab,;\"\r\n "[hash_tag(seed) % 8];
        }
        if (trial % 2)
            text[seed % sizeof text] = trial % 4 == 1 ? '\0' : '\xC3';
        uint8_t *marks = arena_array(&fixture->arena, uint8_t, sizeof text / 4);
        assert_int_equal(csv_scan_scalar(text, BLOCKS, ';', '"', marks), trial % 2 == 0);
        assert_int_equal(csv_best_scanner()(text, BLOCKS, ';', '"', marks + sizeof text / 8),
                         trial % 2 == 0);
        assert_memory_equal(marks, marks + sizeof text / 8, sizeof text / 8);
        for (size_t i = 0; i < sizeof text; i++)
            assert_int_equal(marks[i / 8] >> i % 8 & 1, text[i] && strchr(";\"\r\n", text[i]));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_every_line_end),
        cmocka_unit_test(reads_quotes_across_chunks),
        cmocka_unit_test(tells_nulls_from_text),
        cmocka_unit_test(respells_declared_numbers),
        cmocka_unit_test(finds_the_delimiter),
        cmocka_unit_test(handles_headers_and_titles),
        cmocka_unit_test(names_what_is_wrong_at_the_top),
        cmocka_unit_test(finds_a_misplaced_header_among_text_columns),
        cmocka_unit_test(finds_columns_by_name),
        cmocka_unit_test(warns_of_a_repeated_header_and_of_swallowed_rows),
        cmocka_unit_test(reads_backslashes_and_null_markers),
        cmocka_unit_test(reads_cells_that_look_like_rows_from_any_start),
        cmocka_unit_test(trims_only_when_told),
        cmocka_unit_test(reads_nullary_relations_and_skips_columns),
        cmocka_unit_test(names_the_first_fault),
        cmocka_unit_test(reads_any_mixture_of_cells),
        cmocka_unit_test(names_the_first_bad_number_of_any_column),
        cmocka_unit_test(the_scanners_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
