/* Compares the engine with the naive reference on random scenarios. Each runs in every mode, with
 * and without UNA; the other settings are drawn for each run.
 *
 * QUARRY_CASES and QUARRY_SEED choose how many scenarios, and the first. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/differential/generator.h"
#include "tests/differential/recursive_generator.h"
#include "tests/differential/trial.h"
#include "tests/support/fixture.h"
#include "tests/support/temporary.h"

enum { DEFAULT_CASES = 200, MOST_FAILURES = 5 };

/* What the recursive scenarios must reach, by the words with which `explain` shows it. */
static const char *const FEATURES[] = {
    ", transitivity ",
    "_base [",
    "_closure [",
    "_keys [",
    ", components ",
    "_reached [",
    ", split ",
    "_all",
    "a set at a time",
    "its body has a cycle",
    "its own fixpoint",
    "its heads follow",
    "bitmaps",
    "tables",
    "hashed keys",
    "dense keys",
    "'1", /* in the name of a view */
};
enum { FEATURE_COUNT = sizeof FEATURES / sizeof *FEATURES };

struct run {
    struct trial trial;
    bool as_csv;
    bool from_model; /* the exported one */
};

static char *expected_answers(const struct scenario *scenario, const struct verdict *verdict) {
    struct page page;
    page_open(&page);
    for (int query = 0; query < MOST_QUERIES; query++) {
        const struct literal *head = scenario_query(scenario, query);
        for (int row = 0; head && row < rows_of_arity(head->arity); row++) {
            if (!verdict->answers[query][row])
                continue;
            fprintf(page.out, "q%d", query);
            for (int column = 0; column < head->arity; column++)
                fprintf(page.out, ",%s", value_name(row_constant(row, column)));
            fputs("\n", page.out);
        }
    }
    return page_close_sorted(&page);
}

/* Where UNA is promised but false, only the full chase is sure to meet the clash. */
static bool is_right(const struct run *run, const struct verdict *verdict, const char *answers,
                     const struct outcome *outcome) {
    bool is_inconsistent = outcome->status == QUARRY_INCONSISTENT;
    if (run->trial.max_facts && outcome->status == QUARRY_LIMIT)
        return true;
    if (run->trial.una && verdict->clash)
        return is_inconsistent ||
               (outcome->status == QUARRY_OK && strcmp(run->trial.mode, "mat") != 0);
    if (verdict->violated)
        return is_inconsistent;
    return outcome->status == QUARRY_OK && strcmp(outcome->text, answers) == 0;
}

static struct outcome answer(const struct run *run, const struct inputs *inputs) {
    if (!run->from_model)
        return trial_answer(&run->trial, inputs);
    struct memory memory = {0};
    struct job job;
    job_init(&job, &memory, NULL);
    struct arena arena = arena_for(&job);
    struct outcome outcome =
        trial_answer_from_model(&run->trial, inputs, temporary_directory(&arena));
    arena_release(&arena);
    return outcome;
}

/* `report` may be NULL. */
static bool disagree(const struct scenario *scenario, const struct verdict *verdict,
                     const struct run *run, FILE *report) {
    struct inputs inputs = inputs_of(scenario, run->as_csv);
    struct outcome outcome = answer(run, &inputs);
    char *answers = expected_answers(scenario, verdict);
    bool wrong = !is_right(run, verdict, answers, &outcome);
    if (report) {
        scenario_print(report, scenario, PART_RULES | PART_FACTS | PART_QUERIES);
        fprintf(report, "expected%s%s:\n%sfound, with status %d:\n%s\n",
                verdict->clash ? ", with equal constants" : "",
                verdict->violated ? ", with a violated constraint" : "", answers, outcome.status,
                outcome.text);
    }
    free(answers);
    free(outcome.text);
    inputs_free(&inputs);
    return wrong;
}

static bool still_disagree(const struct scenario *scenario, const void *run) {
    struct verdict verdict;
    return scenario->clause_count &&
           scenario->clauses[scenario->clause_count - 1].kind == CLAUSE_QUERY &&
           reference_solve(scenario, &verdict) && disagree(scenario, &verdict, run, NULL);
}

static void report_failure(uint64_t seed, struct scenario scenario, const struct run *run) {
    struct verdict verdict;
    fprintf(stderr, "QUARRY_SEED=%" PRIu64 ": data as %s, %s", seed, run->as_csv ? "CSV" : "facts",
            run->from_model ? "from the exported model, " : "");
    trial_print(stderr, &run->trial);
    scenario_shrink(&scenario, still_disagree, run);
    reference_solve(&scenario, &verdict);
    disagree(&scenario, &verdict, run, stderr);
}

static bool seed_passes(uint64_t seed) {
    struct scenario scenario;
    struct verdict verdict;
    uint64_t random = ~seed;
    generate(seed, &scenario, &verdict);
    for (int number = 0; number < 2 * MODE_COUNT; number++) {
        struct run run = {.trial = trial_draw(&random, MODES[number / 2], number % 2)};
        run.trial.loads_lazily = random_below(&random, 2);
        run.as_csv = random_below(&random, 2);
        if (disagree(&scenario, &verdict, &run, NULL)) {
            report_failure(seed, scenario, &run);
            return false;
        }
    }
    return true;
}

static void the_engine_agrees_with_the_reference(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(DEFAULT_CASES);
    int failures = 0;
    for (uint64_t seed = seeds.begin; seed < seeds.end && failures < MOST_FAILURES; seed++)
        failures += !seed_passes(seed);
    assert_int_equal(failures, 0);
}

/* After the runs of every mode come more of `auto`, one of them under a limit, and an export. */
static bool recursive_seed_passes(uint64_t seed, FILE *explanations) {
    enum { LIMITED = MODE_COUNT + 2, EXPORTED, RUN_COUNT };
    static const char *const limits[] = {"10", "60", "300"};
    struct scenario scenario;
    struct verdict verdict;
    uint64_t random = ~seed;
    generate_recursive(seed, &scenario, &verdict);
    for (int number = 0; number < RUN_COUNT; number++) {
        bool una = !verdict.clash && random_below(&random, 2);
        struct run run = {.trial =
                              trial_draw(&random, MODES[number < MODE_COUNT ? number : 0], una)};
        run.trial.loads_lazily = random_below(&random, 2);
        run.trial.max_facts = number == LIMITED ? limits[random_below(&random, 3)] : NULL;
        run.trial.explanations = explanations;
        run.as_csv = random_below(&random, 2);
        run.from_model = number == EXPORTED;
        if (disagree(&scenario, &verdict, &run, NULL)) {
            report_failure(seed, scenario, &run);
            return false;
        }
    }
    return true;
}

static void recursive_programs_agree_and_reach_every_feature(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(DEFAULT_CASES);
    int failures = 0, reached[FEATURE_COUNT][2] = {0}; /* without EGDs, and with */
    for (uint64_t seed = seeds.begin; seed < seeds.end && failures < MOST_FAILURES; seed++) {
        struct page page;
        failures += !recursive_seed_passes(seed, page_open(&page));
        char *explanations = page_close(&page);
        for (int i = 0; i < FEATURE_COUNT; i++)
            reached[i][seed % 2] += strstr(explanations, FEATURES[i]) != NULL;
        free(explanations);
    }
    assert_int_equal(failures, 0);
    for (int i = 0; i < FEATURE_COUNT; i++) {
        print_message("\"%s\": %d scenarios without EGDs, %d with\n", FEATURES[i], reached[i][0],
                      reached[i][1]);
        assert_true(seeds.end - seeds.begin < DEFAULT_CASES || (reached[i][0] && reached[i][1]));
    }
}

static bool has_clash(const struct scenario *scenario, const void *unused) {
    (void)unused;
    struct verdict verdict;
    return reference_solve(scenario, &verdict) && verdict.clash;
}

static void shrinking_keeps_only_what_matters(void **state) {
    (void)state;
    enum { X = FIRST_VARIABLE, Y };
    struct scenario scenario = {
        3,
        2,
        {{0, 2, {0, 0}}, {0, 2, {0, 1}}, {1, 1, {2}}},
        {{CLAUSE_RULE, 1, 1, {{1, 1, {X}}}, {{0, 2, {X, X}}}},
         {CLAUSE_RULE, 2, 2, {{0, 2, {X, Y}}, {1, 1, {2}}}, {{1, 1, {X}}, {EQUALS, 2, {X, Y}}}}},
        false};
    scenario_shrink(&scenario, has_clash, NULL);
    struct inputs inputs = inputs_of(&scenario, false);
    assert_string_equal(inputs.rules, "p0(?x0,?x1) -> ?x0 = ?x1 .\np0(a,b) .\n");
    inputs_free(&inputs);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shrinking_keeps_only_what_matters),
        cmocka_unit_test(the_engine_agrees_with_the_reference),
        cmocka_unit_test(recursive_programs_agree_and_reach_every_feature)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
