/* Compares the engine with the naive reference on random scenarios. Each runs in every mode, with
 * and without UNA; the other settings are drawn for each run.
 *
 * QUARRY_CASES and QUARRY_SEED choose how many scenarios, and the first. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/differential/generator.h"
#include "tests/differential/trial.h"
#include "tests/support/fixture.h"

enum { DEFAULT_CASES = 200 };

struct run {
    struct trial trial;
    bool as_csv;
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
    if (run->trial.una && verdict->clash)
        return is_inconsistent ||
               (outcome->status == QUARRY_OK && strcmp(run->trial.mode, "mat") != 0);
    if (verdict->violated)
        return is_inconsistent;
    return outcome->status == QUARRY_OK && strcmp(outcome->text, answers) == 0;
}

/* `report` may be NULL. */
static bool disagree(const struct scenario *scenario, const struct verdict *verdict,
                     const struct run *run, FILE *report) {
    struct inputs inputs = inputs_of(scenario, run->as_csv);
    struct outcome outcome = trial_answer(&run->trial, &inputs);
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
    fprintf(stderr, "QUARRY_SEED=%" PRIu64 ": data as %s, ", seed, run->as_csv ? "CSV" : "facts");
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
    enum { MOST_FAILURES = 5 };
    struct seeds seeds = seeds_to_test(DEFAULT_CASES);
    int failures = 0;
    for (uint64_t seed = seeds.begin; seed < seeds.end && failures < MOST_FAILURES; seed++)
        failures += !seed_passes(seed);
    assert_int_equal(failures, 0);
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
         {CLAUSE_RULE, 2, 2, {{0, 2, {X, Y}}, {1, 1, {2}}}, {{1, 1, {X}}, {EQUALS, 2, {X, Y}}}}}};
    scenario_shrink(&scenario, has_clash, NULL);
    struct inputs inputs = inputs_of(&scenario, false);
    assert_string_equal(inputs.rules, "p0(?x0,?x1) -> ?x0 = ?x1 .\np0(a,b) .\n");
    inputs_free(&inputs);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(shrinking_keeps_only_what_matters),
                                       cmocka_unit_test(the_engine_agrees_with_the_reference)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
