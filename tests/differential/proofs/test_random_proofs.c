/* Asks for proofs in random scenarios. There must be one exactly where the reference has an answer
 * or an inconsistency, the independent checker must accept it, and it must reject it once forged.
 *
 * QUARRY_CASES and QUARRY_SEED choose how many scenarios, and the first. */
#include <inttypes.h>
#include <stdlib.h>

#include "tests/differential/generator.h"
#include "tests/differential/proofs/audit.h"
#include "tests/differential/recursive_generator.h"
#include "tests/differential/trial.h"
#include "tests/support/fixture.h"

enum { DEFAULT_CASES = 100, ROWS_FOR_A_QUERY = 3 };

struct examination {
    uint64_t seed, random;
    struct scenario scenario;
    struct verdict verdict;
    struct audit audit;
};

static bool is_sound(struct examination *examination, const char *text, const char *const *row) {
    return audit_proof(&examination->audit, text,
                       &(struct theory){.scenario = &examination->scenario}, row);
}

static void conclude(const struct examination *examination, bool is_right,
                     const struct trial *trial, const char *const *row, struct outcome outcome) {
    if (!is_right) {
        fprintf(stderr, "QUARRY_SEED=%" PRIu64 ": ", examination->seed);
        for (; *row; row++)
            fprintf(stderr, "%s, ", *row);
        trial_print(stderr, trial);
        scenario_print(stderr, &examination->scenario, PART_RULES | PART_FACTS | PART_QUERIES);
        fprintf(stderr, "found, with status %d:\n%s\n", outcome.status, outcome.text);
    }
    free(outcome.text);
    assert_true(is_right);
}

/* The scenario must have just this query. */
static void examine_row(struct examination *examination, struct literal answer, int row) {
    const struct verdict *verdict = &examination->verdict;
    const char *values[MOST_OUTPUTS + 1] = {0};
    for (int column = 0; column < answer.arity; column++)
        values[column] = value_name(row_constant(row, column));
    bool una = !verdict->clash && random_below(&examination->random, 2);
    struct trial trial = trial_draw(&examination->random, NULL, una);
    struct inputs inputs = inputs_of(&examination->scenario, false);
    struct outcome outcome = trial_why(&trial, &inputs, values, "json");
    bool is_right = verdict->violated
                        ? outcome.status == QUARRY_INCONSISTENT
                        : outcome.status == QUARRY_OK &&
                              outcome.proved == verdict->answers[answer.predicate][row] &&
                              (!outcome.proved || is_sound(examination, outcome.text, values));
    conclude(examination, is_right, &trial, values, outcome);
    inputs_free(&inputs);
}

/* One row at random, and then the first answers after others. */
static void examine_query(struct examination *examination, struct literal head) {
    struct scenario whole = examination->scenario, *scenario = &examination->scenario;
    scenario->clause_count = 0;
    for (int i = 0; i < whole.clause_count; i++)
        if (whole.clauses[i].kind != CLAUSE_QUERY ||
            whole.clauses[i].head->predicate == head.predicate)
            scenario->clauses[scenario->clause_count++] = whole.clauses[i];
    int row_count = rows_of_arity(head.arity);
    for (int i = 0; i < ROWS_FOR_A_QUERY && i < row_count; i++) {
        int row = random_below(&examination->random, row_count);
        for (int tries = 0;
             i > 0 && tries < row_count && !examination->verdict.answers[head.predicate][row];
             tries++)
            row = (row + 1) % row_count;
        examine_row(examination, head, row);
    }
    *scenario = whole;
}

static void examine_consistency(struct examination *examination, bool una) {
    struct trial trial = trial_draw(&examination->random, NULL, una);
    struct inputs inputs = inputs_of(&examination->scenario, false);
    struct outcome outcome = trial_check(&trial, &inputs, "json");
    bool is_right = outcome.status == QUARRY_OK;
    if (examination->verdict.violated || (una && examination->verdict.clash))
        is_right =
            outcome.status == QUARRY_INCONSISTENT && is_sound(examination, outcome.text, NULL);
    conclude(examination, is_right, &trial, (const char *[]){NULL}, outcome);
    inputs_free(&inputs);
}

static void examine_scenario(struct examination *examination) {
    for (int query = 0; scenario_query(&examination->scenario, query); query++)
        examine_query(examination, *scenario_query(&examination->scenario, query));
    examine_consistency(examination, false);
    examine_consistency(examination, true);
}

static void recursive_programs_have_proofs(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(DEFAULT_CASES);
    struct examination examination = {0};
    for (examination.seed = seeds.begin; examination.seed < seeds.end; examination.seed++) {
        examination.random = ~examination.seed;
        generate_recursive(examination.seed, &examination.scenario, &examination.verdict);
        examine_scenario(&examination);
    }
}

static void proofs_replay_and_forgeries_do_not(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(DEFAULT_CASES);
    struct examination examination = {0};
    for (examination.seed = seeds.begin; examination.seed < seeds.end; examination.seed++) {
        examination.random = ~examination.seed;
        generate(examination.seed, &examination.scenario, &examination.verdict);
        examine_scenario(&examination);
    }
    if (seeds.end - seeds.begin < DEFAULT_CASES)
        return;
    assert_true(audit_proofs_with(&examination.audit, "chain") > 0);
    for (int forgery = 0; forgery <= CHANGE_A_FRONTIER; forgery++)
        assert_true(examination.audit.forgeries[forgery] > 0);
}

/* Random scenarios seldom need it. Here a = b follows only once both have their nulls. */
static void congruence_replays_too(void **state) {
    (void)state;
    enum { A, B, X = FIRST_VARIABLE, Y, REPEATS = 40 };
    struct examination examination = {
        .scenario = {2,
                     5,
                     {{0, 1, {A}}, {0, 1, {B}}},
                     {{CLAUSE_RULE, 1, 1, {{0, 1, {X}}}, {{1, 2, {X, Y}}}},
                      {CLAUSE_RULE, 1, 1, {{1, 2, {A, Y}}}, {{2, 1, {Y}}}},
                      {CLAUSE_RULE, 1, 1, {{1, 2, {B, Y}}}, {{3, 1, {Y}}}},
                      {CLAUSE_RULE, 2, 1, {{2, 1, {X}}, {3, 1, {Y}}}, {{EQUALS, 2, {A, B}}}},
                      {CLAUSE_QUERY, 2, 1, {{2, 1, {X}}, {3, 1, {X}}}, {{0, 0, {0}}}}},
                     false}};
    assert_true(reference_solve(&examination.scenario, &examination.verdict));
    for (int i = 0; i < REPEATS; i++)
        examine_query(&examination, *scenario_query(&examination.scenario, 0));
    assert_int_equal(audit_proofs_with(&examination.audit, "congruence"), REPEATS);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(congruence_replays_too),
                                       cmocka_unit_test(recursive_programs_have_proofs),
                                       cmocka_unit_test(proofs_replay_and_forgeries_do_not)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
