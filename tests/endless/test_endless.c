/* Bounds and the restricted chase, on random scenarios. QUARRY_CASES and QUARRY_SEED choose them.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/differential/generator.h"
#include "tests/differential/trial.h"
#include "tests/endless/asking.h"
#include "tests/endless/ontologies.h"
#include "tests/support/fixture.h"

enum mark { ABSENT, PROVED, DOUBTFUL };

struct run {
    quarry_status status;
    bool is_delivered[MOST_QUERIES], is_bounded[MOST_QUERIES];
    uint64_t counts[MOST_QUERIES];
    uint8_t marks[MOST_QUERIES][ROW_COUNT];
    int warnings, folds, shares;
};

static struct scenario scenario;
static struct verdict verdict;
static struct run run;
static uint64_t seed;

static void expect(bool holds, const char *claim) {
    if (holds)
        return;
    scenario_print(stderr, &scenario, PART_RULES | PART_FACTS | PART_QUERIES);
    fail_msg("seed %llu: expected that %s", (unsigned long long)seed, claim);
}

/* The cells are a label, if the line has more than `arity`, and the values. */
static void mark_line(int query, size_t arity, char *line) {
    enum mark mark = strstr(line, ":doubtful") ? DOUBTFUL : PROVED;
    int row = 0;
    if (arity == 0 && strstr(line, "false"))
        return;
    for (size_t column = 0; column < arity; column++) {
        char *comma = strrchr(line, ',');
        int value = 0;
        while (value < CONSTANT_COUNT && strcmp(value_name(value), comma ? comma + 1 : line) != 0)
            value++;
        if (value == CONSTANT_COUNT)
            return;
        row = row * CONSTANT_COUNT + value;
        *(comma ? comma : line) = '\0';
    }
    expect(run.marks[query][row] == ABSENT, "no row is repeated");
    run.marks[query][row] = mark;
}

static int note_result(void *file, quarry_result *result) {
    const quarry_summary *summary = quarry_result_summary(result);
    int query = summary->name[1] - '0', descriptor = fileno(file);
    run.is_bounded[query] = is_bounded(summary);
    run.counts[query] = summary->answers;
    off_t begin = lseek(descriptor, 0, SEEK_CUR);
    run.is_delivered[query] = quarry_result_write(result, descriptor) == QUARRY_OK;
    size_t length = (size_t)(lseek(descriptor, 0, SEEK_CUR) - begin);
    char *text = calloc(length + 1, 1), *rest = NULL;
    assert_non_null(text);
    assert_int_equal(pread(descriptor, text, length, begin), length);
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        mark_line(query, summary->arity, line);
    free(text);
    return 0;
}

static void note_message(void *unused, quarry_message_kind kind, const char *text) {
    (void)unused;
    run.warnings += kind == QUARRY_WARNING && strstr(text, "may not terminate");
    run.folds += kind == QUARRY_EXPLANATION && strstr(text, "from above");
    run.shares += kind == QUARRY_EXPLANATION && strstr(text, "queries share");
}

static void answer_text(const char *rules, const char *queries, const struct trial *trial,
                        const char *const *options) {
    FILE *file = tmpfile();
    assert_non_null(file);
    memset(&run, 0, sizeof run);
    run.status = ask(&(struct question){rules, queries,
                                        OPTIONS("threads", trial->threads, "test-grain-divisor",
                                                trial->divisor, "una", trial->una ? "yes" : "no",
                                                "partial", "yes", "explain", "yes"),
                                        options, note_message, note_result, file});
    fclose(file);
}

static void answer(const struct trial *trial, const char *const *options) {
    struct inputs inputs = inputs_of(&scenario, false);
    answer_text(inputs.rules, inputs.queries, trial, options);
    inputs_free(&inputs);
}

/* Large teams spend most of these tiny runs on barriers, so few cases get one. */
static struct trial draw_trial(uint64_t *random, bool una) {
    struct trial trial = trial_draw(random, NULL, una);
    trial.threads = random_below(random, 4) && !getenv("QUARRY_THREADS") ? "1" : trial.threads;
    return trial;
}

/* Returns the number of rows in doubt. */
static int compare_with_verdict(void) {
    int doubtful = 0;
    if (verdict.violated || run.status == QUARRY_INCONSISTENT) {
        expect(verdict.violated && run.status != QUARRY_OK, "a violation is found if there is one");
        return 0;
    }
    expect(run.status == QUARRY_OK || run.status == QUARRY_LIMIT, "there is no error");
    for (int query = 0; query < MOST_QUERIES; query++) {
        expect(run.status != QUARRY_OK || run.is_delivered[query] ||
                   !scenario_query(&scenario, query),
               "each query is delivered");
        int rows =
            run.is_delivered[query] ? rows_of_arity(scenario_query(&scenario, query)->arity) : 0;
        for (int row = 0; row < rows; row++) {
            enum mark mark = run.marks[query][row];
            doubtful += mark == DOUBTFUL;
            if (verdict.answers[query][row])
                expect(mark != ABSENT || !run.is_bounded[query], "no answer is missing");
            else
                expect(mark != PROVED, "each proved row is an answer");
        }
    }
    return doubtful;
}

static void adopt_as_verdict(void) {
    memset(&verdict, 0, sizeof verdict);
    for (int query = 0; query < MOST_QUERIES; query++)
        for (int row = 0; row < ROW_COUNT; row++)
            verdict.answers[query][row] = run.marks[query][row] == PROVED;
}

static void random_ontologies_are_answered(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(100);
    int bounded = 0, shared = 0;
    for (seed = seeds.begin; seed < seeds.end; seed++) {
        uint64_t random = seed;
        bool is_linear = seed % 2;
        ontology_generate(seed, is_linear, &scenario);
        struct trial trial = draw_trial(&random, false);
        answer(&trial, OPTIONS("max-facts", "50000000"));
        expect(run.status == QUARRY_OK && !run.warnings, "the bounds meet, without a warning");
        bounded += run.folds != 0;
        shared += run.shares;
        if (is_linear) {
            rewriting_solve(&scenario, &verdict);
        } else {
            adopt_as_verdict();
            answer(&trial, OPTIONS("test-force-bounds", "yes", "max-depth", "2"));
        }
        compare_with_verdict();
    }
    print_message("%d needed an upper bound, and %d shared it\n", bounded, shared);
    assert_true(bounded > 0 && shared > 0);
}

/* Whether the reference's chase ends, and has a null of depth 3. */
static bool ends_deep(void) {
    static struct reference model;
    if (!reference_chase(&model, &scenario, true) || !reference_judge(&model, &scenario, &verdict))
        return false;
    int depths[MOST_TERMS] = {0};
    for (int null = VALUE_COUNT; null < model.term_count; null++) {
        depths[null] = depths[model.inventions[null].frontier[0]] + 1;
        if (depths[null] == 3)
            return true;
    }
    return false;
}

/* An ontology with a key goes deeper than the other scenarios do. */
static void generate_ending(uint64_t *random) {
    if (seed % 3 == 0) {
        generate(seed, &scenario, &verdict);
        return;
    }
    do {
        ontology_generate((uint64_t)random_below(random, INT32_MAX), seed % 3 == 1, &scenario);
        ontology_constrain(random, &scenario);
    } while (!ends_deep());
}

static void each_bound_is_true_where_the_chase_ends(void **state) {
    (void)state;
    static const char *const depths[] = {"1", "2", "3", "none"};
    struct seeds seeds = seeds_to_test(45);
    int doubtful = 0, folds = 0;
    for (seed = seeds.begin; seed < seeds.end; seed++) {
        uint64_t random = seed;
        generate_ending(&random);
        struct trial trial = draw_trial(&random, !verdict.clash && seed % 2);
        for (size_t i = 0; i < sizeof depths / sizeof *depths; i++) {
            answer(&trial, OPTIONS("test-force-bounds", "yes", "max-depth", depths[i]));
            doubtful += compare_with_verdict();
            folds += run.folds;
        }
        expect(run.status == (verdict.violated ? QUARRY_INCONSISTENT : QUARRY_OK), "it ends");
    }
    print_message("%d queries had an upper bound, and %d rows were in doubt\n", folds, doubtful);
    assert_true(folds > 0 && doubtful > 0);
}

static int count_warnings(const char *depth) {
    static const char rules[] =
        "p(a) . p(?x) -> r(?x, ?y), p(?y) . r(?x, ?y), r(?y, ?z) -> r(?x, ?z) .";
    answer_text(rules, "q0() <- r(?x, ?x) .", &(struct trial){.threads = "1", .divisor = "1048576"},
                OPTIONS("max-depth", depth));
    assert_int_equal(run.status, QUARRY_LIMIT);
    return run.warnings;
}

static void bounds_that_do_not_meet_for_long_warn_once(void **state) {
    (void)state;
    assert_int_equal(count_warnings("5"), 0);
    assert_int_equal(count_warnings("30"), 1);
}

/* Whatever the limit interrupts, what is said must be true. */
static void a_failed_allocation_leaves_true_bounds(void **state) {
    (void)state;
    seed = 29;
    ontology_generate(seed, true, &scenario);
    rewriting_solve(&scenario, &verdict);
    int partial = 0;
    for (int allocation = 1; allocation < 3000; allocation += 7) {
        char number[16];
        snprintf(number, sizeof number, "%d", allocation);
        answer(
            &(struct trial){.threads = "1", .divisor = "4096"},
            OPTIONS("test-force-bounds", "yes", "test-fail-allocation", number, "max-depth", "3"));
        compare_with_verdict();
        partial += run.status == QUARRY_LIMIT && run.is_delivered[0];
    }
    assert_true(partial > 0);
}

static void the_restricted_chase_has_the_answers_and_one_size(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(45);
    for (seed = seeds.begin; seed < seeds.end; seed++) {
        uint64_t random = seed, counts[MOST_QUERIES];
        generate_ending(&random);
        struct trial trial = draw_trial(&random, !verdict.clash && seed % 2);
        answer(&trial, OPTIONS("mode", "mat", "chase", "restricted"));
        quarry_status status = verdict.violated ? QUARRY_INCONSISTENT : QUARRY_OK;
        expect(run.status == status, "it ends");
        compare_with_verdict();
        answer(&trial, OPTIONS("with-nulls", "yes", "chase", "restricted"));
        expect(run.status == status, "it ends with nulls");
        memcpy(counts, run.counts, sizeof counts);
        answer(&trial, OPTIONS("with-nulls", "yes", "chase", "restricted", "threads", "2",
                               "test-grain-divisor", "4294967295"));
        expect(run.status == status && memcmp(counts, run.counts, sizeof counts) == 0,
               "threads do not change the model");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_ontologies_are_answered),
        cmocka_unit_test(each_bound_is_true_where_the_chase_ends),
        cmocka_unit_test(bounds_that_do_not_meet_for_long_warn_once),
        cmocka_unit_test(a_failed_allocation_leaves_true_bounds),
        cmocka_unit_test(the_restricted_chase_has_the_answers_and_one_size)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
