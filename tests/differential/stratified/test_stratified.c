/* Compares the engine with the naive reference on random programs with conditions. Each runs in
 * every mode and from a materialised base, with and without UNA.
 *
 * QUARRY_CASES and QUARRY_SEED choose how many programs, and the first. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/differential/generator.h"
#include "tests/differential/stratified/sampler.h"
#include "tests/support/fixture.h"

enum { DEFAULT_CASES = 300, MOST_FAILURES = 5 };

struct run {
    struct trial trial;
    bool as_csv;
    enum sample_class class;
    quarry_status found; /* shrinking keeps it, so as to stay with one fault */
};

static bool is_refusal(const struct outcome *outcome) {
    return outcome->status == QUARRY_INPUT && strstr(outcome->text, "rules.txt:") &&
           strstr(outcome->text, "cycle");
}

static bool is_right(const struct run *run, const struct judgement *judgement,
                     const struct outcome *outcome) {
    bool is_inconsistent = outcome->status == QUARRY_INCONSISTENT;
    bool may_be_refused = run->class >= SAMPLE_ANY_MERGES;
    /* Between late merges and computed values that merge early, Quarry cannot always tell. */
    bool is_undecided = run->class == SAMPLE_LATE_MERGES && strstr(outcome->text, "rule computes");
    if ((may_be_refused || is_undecided) && is_refusal(outcome))
        return true;
    if (run->class == SAMPLE_UNSTRATIFIED || (judgement->ruling == UNSETTLED && !run->trial.una))
        return false;
    /* Where UNA is promised but false, only the full chase is sure to meet the clash. */
    if (run->trial.una && (judgement->clash || judgement->ruling == UNSETTLED)) {
        bool is_full = run->trial.materializes || strcmp(run->trial.mode, "mat") == 0;
        return is_inconsistent || (outcome->status == QUARRY_OK && (may_be_refused || !is_full));
    }
    if (judgement->violated)
        return is_inconsistent;
    return outcome->status == QUARRY_OK && strcmp(outcome->text, judgement->answers) == 0;
}

static struct outcome answer(const struct sample *sample, const struct run *run) {
    struct inputs inputs = sample_inputs(sample, run->as_csv);
    struct outcome outcome = trial_answer(&run->trial, &inputs);
    inputs_free(&inputs);
    return outcome;
}

static bool still_disagree(const struct sample *sample, const void *context) {
    const struct run *run = context;
    if (!sample->statement_count ||
        sample->statements[sample->statement_count - 1].clause.kind != CLAUSE_QUERY)
        return false;
    struct judgement judgement = oracle_judge(sample);
    bool disagree = false;
    if (judgement.ruling != TOO_LARGE) {
        struct outcome outcome = answer(sample, run);
        disagree = outcome.status == run->found && !is_right(run, &judgement, &outcome);
        free(outcome.text);
    }
    free(judgement.answers);
    return disagree;
}

static void report_failure(uint64_t seed, struct sample *sample, const struct run *run) {
    fprintf(stderr, "QUARRY_SEED=%" PRIu64 ": data as %s, ", seed, run->as_csv ? "CSV" : "facts");
    trial_print(stderr, &run->trial);
    if (run->class != SAMPLE_UNSTRATIFIED)
        sample_shrink(sample, still_disagree, run);
    struct inputs inputs = sample_inputs(sample, false);
    struct judgement judgement = oracle_judge(sample);
    struct outcome outcome = answer(sample, run);
    fprintf(stderr, "%s%sexpected%s%s%s:\n%sfound, with status %d:\n%s\n", inputs.rules,
            inputs.queries, judgement.ruling == UNSETTLED ? " a refusal" : "",
            judgement.clash ? ", with equal constants" : "",
            judgement.violated ? ", with a violated constraint" : "", judgement.answers,
            outcome.status, outcome.text);
    free(outcome.text);
    free(judgement.answers);
    inputs_free(&inputs);
}

/* What the programs that were answered must have, by its spelling. */
static const char *const FEATURES[] = {"not p", " != ",  " < ",  " + ",
                                       ") = ",  "-> ?x", "-> !", "_:"};
enum { FEATURE_COUNT = sizeof FEATURES / sizeof *FEATURES };

struct coverage {
    int drawn[SAMPLE_CLASS_COUNT], refused[SAMPLE_CLASS_COUNT];
    int features[FEATURE_COUNT], callees[CALLEE_COUNT];
};

static void note_coverage(struct coverage *coverage, const struct sample *sample) {
    struct inputs inputs = sample_inputs(sample, false);
    for (int i = 0; i < FEATURE_COUNT; i++)
        coverage->features[i] += strstr(inputs.rules, FEATURES[i]) != NULL;
    for (int i = 0; i < CALLEE_COUNT; i++)
        coverage->callees[i] += strstr(inputs.rules, CALLEES[i]) != NULL;
    inputs_free(&inputs);
}

static struct run draw_run(uint64_t *random, int number, enum sample_class class) {
    bool materializes = number / 2 == MODE_COUNT;
    struct run run = {.trial = trial_draw(random, MODES[number / 2 % MODE_COUNT], number % 2),
                      .class = class};
    /* Waking threads costs ten times as much as all else, so one run in six has several. */
    if (random_below(random, 4) && !getenv("QUARRY_THREADS"))
        run.trial.threads = THREADS[0];
    run.trial.materializes = materializes;
    run.trial.loads_lazily = !materializes && random_below(random, 2);
    run.trial.max_facts = "200000"; /* far more than any needs, so an endless run fails */
    run.as_csv = random_below(random, 2);
    return run;
}

static bool seed_passes(uint64_t seed, struct coverage *coverage) {
    struct sample sample;
    enum sample_class class = sample_class_of(seed);
    struct judgement judgement = sample_draw(seed, class, &sample);
    uint64_t random = ~seed;
    bool passes = true, was_refused = false;
    for (int number = 0; number < 2 * (MODE_COUNT + 1) && passes; number++) {
        struct run run = draw_run(&random, number, class);
        struct outcome outcome = answer(&sample, &run);
        run.found = outcome.status;
        passes = is_right(&run, &judgement, &outcome);
        was_refused |= is_refusal(&outcome);
        free(outcome.text);
        if (!passes)
            report_failure(seed, &sample, &run);
    }
    coverage->drawn[class]++;
    coverage->refused[class] += was_refused;
    if (!was_refused)
        note_coverage(coverage, &sample);
    free(judgement.answers);
    return passes;
}

static void stratified_programs_agree_with_the_reference(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(DEFAULT_CASES);
    struct coverage coverage = {0};
    int failures = 0;
    for (uint64_t seed = seeds.begin; seed < seeds.end && failures < MOST_FAILURES; seed++)
        failures += !seed_passes(seed, &coverage);
    assert_int_equal(failures, 0);
    print_message("refused: %d of %d programs with late merges, %d of %d with EGDs anywhere\n",
                  coverage.refused[SAMPLE_LATE_MERGES], coverage.drawn[SAMPLE_LATE_MERGES],
                  coverage.refused[SAMPLE_ANY_MERGES], coverage.drawn[SAMPLE_ANY_MERGES]);
    if (seeds.end - seeds.begin < DEFAULT_CASES)
        return;
    assert_in_range(coverage.refused[SAMPLE_ANY_MERGES], 1, coverage.drawn[SAMPLE_ANY_MERGES] / 2);
    assert_in_range(coverage.refused[SAMPLE_LATE_MERGES], 0,
                    coverage.drawn[SAMPLE_LATE_MERGES] / 10);
    for (int i = 0; i < FEATURE_COUNT; i++)
        if (!coverage.features[i])
            fail_msg("no rule has \"%s\"", FEATURES[i]);
    for (int i = 0; i < CALLEE_COUNT; i++)
        if (!coverage.callees[i])
            fail_msg("no rule has %s", CALLEES[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stratified_programs_agree_with_the_reference)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
