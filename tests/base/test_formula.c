#include <stdlib.h>

#include "base/formula/aggregate.h"
#include "base/number.h"
#include "tests/support/fixture.h"

#define IRI(letters) "\xFF<" letters ">"
#define LITERAL(letters) "\xFF\"" letters "\"@en"

enum { MOST_GIVEN = 5 };

/* An undefined result is "!" and the reason. */
struct example {
    const char *name, *arguments[MOST_GIVEN], *result;
};

static const char *shown(struct arena *arena, undefined why, const struct scalar *result) {
    char buffer[SCALAR_SPELLING_SIZE];
    if (why)
        return arena_format(arena, "!%s", why);
    struct slice text = scalar_spell(result, buffer);
    return arena_text(arena, text.bytes, text.length);
}

static uint32_t read_arguments(const struct example *example, struct scalar *values) {
    uint32_t count = 0;
    for (; count < MOST_GIVEN && example->arguments[count]; count++)
        values[count] = scalar_of(slice_of(example->arguments[count]));
    return count;
}

static const struct formula INPUTS[MOST_GIVEN] = {
    {.input = 0}, {.input = 1}, {.input = 2}, {.input = 3}, {.input = 4}};

static struct formula call(const char *name, uint32_t count, const struct formula *arguments) {
    const struct operation *operation = operation_find(slice_of(name), count);
    assert_non_null(operation);
    return (struct formula){operation, 0, count, arguments};
}

/* The job may differ from the arena's, and may fail. */
static const char *evaluate(struct arena *arena, struct job *job, const struct example *example) {
    struct scalar inputs[MOST_GIVEN], result;
    struct formula formula = call(example->name, read_arguments(example, inputs), INPUTS);
    struct calculator *calculator = calculator_create(job);
    undefined why = calculator ? formula_evaluate(&formula, calculator, inputs, &result) : "";
    const char *text = shown(arena, why, &result);
    calculator_destroy(calculator);
    return text;
}

/* Fails each allocation in turn, until there is none left to fail. */
static void check(struct fixture *fixture, const struct example *examples) {
    for (const struct example *example = examples; example->name; example++)
        for (int64_t failing = 1;; failing++) {
            struct memory memory = {.fail_countdown = failing};
            struct job job;
            job_init(&job, &memory, NULL);
            const char *result = evaluate(&fixture->arena, &job, example);
            assert_int_equal(memory.used, 0);
            if (!job_failed(&job)) {
                assert_string_equal(result, example->result);
                break;
            }
            assert_int_equal(result[0], '!');
        }
}

#define MOST "9223372036854775807"
#define LEAST "-9223372036854775808"

FIXTURE_TEST(arithmetic_is_exact_on_integers) {
    check(fixture, (const struct example[]){{"+", {"007", "1.0"}, "8"},
                                            {"+", {"9007199254740993.0", "2"}, "9007199254740995"},
                                            {"+", {"0.1", "0.2"}, "0.30000000000000004"},
                                            {"+", {"+.5", "5e-1"}, "1"},
                                            {"+", {MOST, "1"}, "!an overflow"},
                                            {"+", {"1", "one"}, "!text in arithmetic"},
                                            {"-", {"-1", MOST}, LEAST},
                                            {"-", {LEAST}, "!an overflow"},
                                            {"-", {"-0.0"}, "0"},
                                            {"*", {"4294967296", "4294967296"}, "!an overflow"},
                                            {"*", {"1e200", "1e200"}, "!an overflow"},
                                            {"*", {"1e100", "-2"}, "-2e100"},
                                            {"/", {"7", "2"}, "3.5"},
                                            {"/", {"1", "3"}, "0.3333333333333333"},
                                            {"/", {MOST, "7"}, "1317624576693539401"},
                                            {"/", {LEAST, "-1"}, "!an overflow"},
                                            {"/", {"1.5", "0.0"}, "!a division by zero"},
                                            {"div", {"-7", "2"}, "-3"},
                                            {"div", {"7.5", "2"}, "3"},
                                            {"div", {"1", "0.1"}, "9"},
                                            {"mod", {"-7", "2"}, "-1"},
                                            {"mod", {"7.5", "-2"}, "1.5"},
                                            {"mod", {LEAST, "-1"}, "0"},
                                            {"mod", {"1", "0"}, "!a division by zero"},
                                            {"pow", {"3", "39"}, "4052555153018976267"},
                                            {"pow", {"-2", "63"}, LEAST},
                                            {"pow", {"2", "63"}, "!an overflow"},
                                            {"pow", {"2", "-2"}, "0.25"},
                                            {"pow", {"0", "0"}, "1"},
                                            {"pow", {"0", "-1"}, "!a division by zero"},
                                            {"sqrt", {"2"}, "1.4142135623730951"},
                                            {"sqrt", {"-1"}, "!a result that is no real number"},
                                            {"abs", {"-2.50"}, "2.5"},
                                            {"abs", {"007"}, "7"},
                                            {"abs", {LEAST}, "!an overflow"},
                                            {"round", {"-2.5"}, "-3"},
                                            {"round", {"0.49999999999999994"}, "0"},
                                            {"floor", {"-0.5"}, "-1"},
                                            {"ceil", {"-0.5"}, "0"},
                                            {0}});
}

FIXTURE_TEST(numbers_and_texts_have_their_own_orders) {
    check(fixture,
          (const struct example[]){{"<", {"9", "10"}, "true"},
                                   {"<", {"a9", "a10"}, "false"},
                                   {"<", {"z", "é"}, "true"},
                                   {"<", {"007", "7"}, "false"},
                                   {"<=", {"007", "7.0"}, "true"},
                                   {">", {"9007199254740993", "9007199254740992"}, "true"},
                                   {">", {"9223372036854775808", MOST}, "true"},
                                   {">=", {"-1e19", LEAST}, "false"},
                                   {">=", {"2", "2.5"}, "false"},
                                   {"<", {"1", "a"}, "!a comparison of a number with text"},
                                   {"<", {LITERAL("2020-01-01"), "2021-01-01"}, "true"},
                                   {"<", {IRI("a:b"), IRI("a:b/c")}, "true"},
                                   {"least", {"10", "9.50", "11", "12"}, "9.50"},
                                   {"greatest", {"b", "c", "a"}, "c"},
                                   {"greatest", {"b", "1"}, "!a comparison of a number with text"},
                                   {"not", {"false"}, "true"},
                                   {"not", {"true"}, "false"},
                                   {"not", {"0"}, "!a negation of what is neither true nor false"},
                                   {0}});
}

FIXTURE_TEST(text_is_unicode_characters) {
    check(fixture, (const struct example[]){
                       {"length", {"Zoë😀"}, "4"},
                       {"length", {"007"}, "3"},
                       {"length", {LITERAL("a\\\"\\n\\u0085")}, "4"},
                       {"lower", {"Ann@X.ORG["}, "ann@x.org["},
                       {"lower", {"ÉΣΟΣ Σ İ"}, "éσος σ i̇"},
                       {"upper", {"straße ﬁn ΐ"}, "STRASSE FIN Ι\u0308\u0301"},
                       {"upper", {IRI("a:b")}, "A:B"},
                       {"trim", {"\u00A0\t a é\u2003\n"}, "a é"},
                       {"trim", {"  "}, ""},
                       {"concat", {"a", "", "007", LITERAL("\\\\")}, "a007\\"},
                       {"substring", {"héllo", "2", "3"}, "éll"},
                       {"substring", {"héllo", "3"}, "llo"},
                       {"substring", {"héllo", "0", "3"}, "hé"},
                       {"substring", {"héllo", "9", MOST}, ""},
                       {"substring", {"héllo", LEAST, MOST}, ""},
                       {"substring", {"héllo", "1", "-1"}, "!a negative length"},
                       {"substring", {"héllo", "1.5"}, "!a position or length that is no integer"},
                       {"contains", {"héllo", "él"}, "true"},
                       {"contains", {"", ""}, "true"},
                       {"contains", {LITERAL("a"), "en"}, "false"},
                       {"starts_with", {IRI("http://a"), "http:"}, "true"},
                       {"starts_with", {"a", "ab"}, "false"},
                       {"regex", {"xZoë1", "(?i)zo\\w\\d$"}, "true"},
                       {"regex", {"é", "^..$"}, "false"},
                       {"regex", {"a\n", "a$"}, "false"},
                       {"regex", {"a", "("}, "!a malformed regular expression"},
                       {"levenshtein", {"kitten", "sitting"}, "3"},
                       {"levenshtein", {"Müller", "Mueller"}, "2"},
                       {"levenshtein", {"", "né"}, "2"},
                       {"jaro_winkler", {"MARTHA", "MARHTA"}, "0.9611111111111111"},
                       {"jaro_winkler", {"DIXON", "DICKSONX"}, "0.8133333333333332"},
                       {"jaro_winkler", {"abcxyz", "abpqrs"}, "0.5555555555555555"},
                       {"jaro_winkler", {"", ""}, "1"},
                       {"jaro_winkler", {"é", ""}, "0"},
                       {0}});
    assert_null(regex_fault(&fixture->arena, slice_of("a(b)")));
    assert_string_equal(regex_fault(&fixture->arena, slice_of("é(")),
                        "missing closing parenthesis at character 3");
}

FIXTURE_TEST(inner_results_are_values_like_any_other) {
    struct formula half = call("/", 2, INPUTS);
    struct formula joined = call("concat", 2, (struct formula[]){half, INPUTS[1]});
    struct formula sum = call("+", 2, (struct formula[]){joined, INPUTS[0]});
    struct scalar inputs[] = {scalar_of(slice_of("1")), scalar_of(slice_of("2"))}, result;
    struct calculator *calculator = calculator_create(&fixture->job);
    undefined why = formula_evaluate(&sum, calculator, inputs, &result);
    assert_string_equal(shown(&fixture->arena, why, &result), "1.52");
    calculator_destroy(calculator);
}

static char *repeated(struct arena *arena, char letter, size_t count) {
    return memset(arena_allocate(arena, count + 1, 1), letter, count);
}

static int plain_distance(const char *left, const char *right) {
    enum { ROOM = 100 };
    int table[ROOM][ROOM], last = 0;
    for (size_t i = 0; i <= strlen(left); i++)
        for (size_t j = 0; j <= strlen(right); j++) {
            last = i && j ? table[i - 1][j - 1] + (left[i - 1] != right[j - 1]) : (int)(i + j);
            if (i && table[i - 1][j] < last)
                last = table[i - 1][j] + 1;
            if (j && table[i][j - 1] < last)
                last = table[i][j - 1] + 1;
            table[i][j] = last;
        }
    return last;
}

FIXTURE_TEST(edit_distances_follow_the_definition) {
    unsigned seed = 1;
    for (int round = 0; round < 1000; round++) {
        char *words[2];
        for (int i = 0; i < 2; i++) {
            words[i] = repeated(&fixture->arena, 'a', (size_t)rand_r(&seed) % 90);
            for (char *at = words[i]; *at; at++)
                *at = "abc"[rand_r(&seed) % 3];
        }
        struct example example = {"levenshtein", {words[0], words[1]}, NULL};
        assert_int_equal(strtol(evaluate(&fixture->arena, &fixture->job, &example), NULL, 10),
                         plain_distance(words[0], words[1]));
    }
}

/* Lets a few polls pass, so that only the work itself can meet the last. */
static int stop_soon(void *context, const quarry_progress *progress) {
    (void)progress;
    struct monitor *monitor = context;
    monitor->next_report = 0;
    return ++monitor->facts > 10;
}

FIXTURE_TEST(slow_operations_can_be_stopped) {
    struct arena *arena = &fixture->arena;
    const char *many = repeated(arena, 'a', 1000000), *others = repeated(arena, 'b', 1000000);
    const struct example slow[] = {{"regex", {repeated(arena, 'a', 90), "^(a|aa)+\\d"}, NULL},
                                   {"regex", {many, "a*\\d"}, NULL},
                                   {"levenshtein", {many, others}, NULL},
                                   {"jaro_winkler", {many, others}, NULL}};
    for (size_t i = 0; i < sizeof slow / sizeof *slow; i++) {
        struct monitor monitor = {.on_progress = stop_soon, .progress_context = &monitor};
        struct job job;
        job_init(&job, &fixture->memory, &monitor);
        assert_string_equal(evaluate(arena, &job, &slow[i]), "!an interruption");
        assert_int_equal(job.status, QUARRY_LIMIT);
    }
}

static const char *shortest_by_printf(struct arena *arena, double real) {
    const char *text = "0";
    for (int places = 0; strtod(text, NULL) != real; places++)
        text = arena_format(arena, "%.*e", places, real);
    struct slice canonical = number_respell(arena, slice_of(text), COLUMN_DOUBLE);
    return arena_text(arena, canonical.bytes, canonical.length);
}

FIXTURE_TEST(doubles_have_the_shortest_spelling_that_reads_back) {
    static const struct {
        double real;
        const char *text;
    } CASES[] = {{0x1p-1074, "5e-324"},
                 {0x1p-44, "0.00000000000005684341886080802"},
                 {0x1p62, "4611686018427387904"},
                 {0x1p63, "9223372036854776000"},
                 {1e23, "100000000000000000000000"},
                 {-0x1.fffffffffffffp1023, "-1.7976931348623157e308"},
                 {19.99, "19.99"}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        struct scalar number = scalar_real(CASES[i].real);
        assert_string_equal(shown(&fixture->arena, NULL, &number), CASES[i].text);
    }
    unsigned seed = 1;
    for (int round = 0; round < 20000; round++) {
        double real = rand_r(&seed) / (round % 2 ? 1000.0 : -7.0);
        for (int i = rand_r(&seed) % (round % 5 ? 8 : 30); i > 0; i--)
            real *= round % 5 ? 1e-3 : round % 3 ? 1e-9 : 1e9;
        struct scalar number = scalar_real(real);
        const char *text = shown(&fixture->arena, NULL, &number);
        struct scalar back = scalar_of(slice_of(text));
        assert_true(strtod(text, NULL) == real);
        if (number.kind == SCALAR_DOUBLE)
            assert_string_equal(text, shortest_by_printf(&fixture->arena, real));
        assert_true(back.kind == number.kind && scalar_compare(&back, &number) == 0);
    }
    static const char *const TEXTS[] = {"",   "-",     ".",   "1e",  "1e+",   " 1",     "1 ",
                                        "1-", "1.2.3", "NaN", "INF", "1e999", "1e-999", "0x1"};
    for (size_t i = 0; i < sizeof TEXTS / sizeof *TEXTS; i++)
        assert_int_equal(scalar_of(slice_of(TEXTS[i])).kind, SCALAR_TEXT);
}

FIXTURE_TEST(aggregates_do_not_depend_on_order) {
    static const struct example CASES[] = {
        {"sum", {MOST, "1", "-2"}, "9223372036854775806"},
        {"sum", {MOST, "1"}, "!an overflow"},
        {"sum", {"0.1", "0.2", "0.3"}, "0.6"},
        {"sum", {"1e308", "1e308", "-0.25", "-1e308", "-1e308"}, "-0.25"},
        {"sum", {"9007199254740992", "1", "1e-300"}, "9007199254740994"},
        {"sum", {"5e-324", "5e-324"}, "1e-323"},
        {"sum", {"1e308", "1e308"}, "!an overflow"},
        {"sum", {"0.5", "-0.5"}, "0"},
        {"avg", {"-1", "-2"}, "-1.5"},
        {"avg", {MOST, MOST}, MOST},
        {"avg", {"1e308", "1e308"}, "1e308"},
        {"min", {"a", "10", "7", "007"}, "007"},
        {"max", {"7.0", "7", "-8"}, "7"},
        {"max", {"a", "10", "B"}, "a"}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        enum aggregate aggregate = AGGREGATE_COUNT;
        while (strcmp(aggregate_name(aggregate), CASES[i].name) != 0)
            aggregate++;
        struct scalar given[MOST_GIVEN], values[MOST_GIVEN], result;
        uint32_t count = read_arguments(&CASES[i], given);
        for (uint32_t turn = 0; turn < count; turn++) {
            for (uint32_t j = 0; j < count; j++)
                values[j] = given[(j + turn) % count];
            assert_null(aggregate_accepts(aggregate, values));
            undefined why = aggregate_fold(aggregate, values, count, &result);
            assert_string_equal(shown(&fixture->arena, why, &result), CASES[i].result);

            struct accumulator parts[2];
            accumulator_start(&parts[0], aggregate);
            accumulator_start(&parts[1], aggregate);
            for (uint32_t j = 0; j < count; j++)
                accumulator_add(&parts[j >= turn], &given[j]);
            accumulator_merge(&parts[0], &parts[1]);
            why = accumulator_result(&parts[0], &result);
            assert_string_equal(shown(&fixture->arena, why, &result), CASES[i].result);
        }
    }
    struct scalar text = scalar_of(slice_of("a"));
    assert_non_null(aggregate_accepts(AGGREGATE_AVG, &text));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arithmetic_is_exact_on_integers),
        cmocka_unit_test(numbers_and_texts_have_their_own_orders),
        cmocka_unit_test(text_is_unicode_characters),
        cmocka_unit_test(inner_results_are_values_like_any_other),
        cmocka_unit_test(edit_distances_follow_the_definition),
        cmocka_unit_test(slow_operations_can_be_stopped),
        cmocka_unit_test(doubles_have_the_shortest_spelling_that_reads_back),
        cmocka_unit_test(aggregates_do_not_depend_on_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
