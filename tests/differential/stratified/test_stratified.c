/* Compares the engine with the naive reference on random programs with conditions. Each runs in
 * every mode, from a materialised base, and either from its exported model or as look-ups with a
 * parameter. The other settings are drawn for each run.
 *
 * QUARRY_CASES and QUARRY_SEED choose how many programs, and the first. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/differential/stratified/sampler.h"
#include "tests/support/fixture.h"
#include "tests/support/random.h"
#include "tests/support/temporary.h"

enum { DEFAULT_CASES = 300, MOST_FAILURES = 5 };

/* Look-ups ask only the last query, with $k for the first constant of its body. */
enum asking { ASK_PLAINLY, ASK_EXPORT, ASK_IN_TURN, ASK_SIDE_BY_SIDE };
enum { LOOK_UPS = 4, MATERIALIZED = MODE_COUNT, ASKED_OTHERWISE, RUN_COUNT };

struct run {
    struct trial trial;
    enum asking asking;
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

/* Drops the other queries. Returns the term to vary, or NULL. */
static uint8_t *make_look_up(struct sample *sample) {
    for (int i = sample->statement_count - 1; i-- > 0;)
        if (sample->statements[i].clause.kind == CLAUSE_QUERY)
            erase_item(sample->statements, &sample->statement_count, i, sizeof *sample->statements);
    struct statement *query = &sample->statements[sample->statement_count - 1];
    for (int i = 0; i < query->clause.body_count; i++) {
        struct literal *atom = &query->clause.body[(i + query->turn) % query->clause.body_count];
        if (atom->arity && is_call(atom->terms[0]))
            atom = &query->calls[atom->terms[0] - FIRST_CALL];
        for (uint8_t *term = atom->terms; term < atom->terms + atom->arity; term++)
            if (*term < FIRST_PATTERN)
                return term;
    }
    return NULL;
}

static int look_up_value(int written, int number) {
    return written / KIND_SIZE * KIND_SIZE + (written % KIND_SIZE + number) % (KIND_CONSTANTS - 1);
}

static struct judgement judge(const struct sample *sample, const struct run *run) {
    struct sample single = *sample;
    uint8_t *term = run->asking >= ASK_IN_TURN ? make_look_up(&single) : NULL;
    if (!term)
        return oracle_judge(&single);
    struct judgement all = {0};
    struct page page;
    page_open(&page);
    for (int number = 0, written = *term; number < LOOK_UPS && all.ruling == SETTLED; number++) {
        *term = (uint8_t)look_up_value(written, number);
        all = oracle_judge(&single);
        char *rest = NULL;
        for (char *line = strtok_r(all.answers, "\n", &rest); line;
             line = strtok_r(NULL, "\n", &rest))
            fprintf(page.out, "%.2s,%s%s\n", line, WRITTEN[*term], line + 2);
        free(all.answers);
    }
    all.answers = page_close_sorted(&page);
    return all;
}

/* `report` gets the program, unless it is NULL. */
static struct outcome answer(const struct sample *sample, const struct run *run, FILE *report) {
    struct sample single = *sample;
    uint8_t *term = run->asking >= ASK_IN_TURN ? make_look_up(&single) : NULL;
    const char *values[LOOK_UPS + 1] = {0};
    for (int number = 0; term && number < LOOK_UPS; number++)
        values[number] = WRITTEN[look_up_value(*term, number)];
    if (term)
        *term = PARAMETER;
    struct memory memory = {0};
    struct job job;
    job_init(&job, &memory, NULL);
    struct arena arena = arena_for(&job);
    struct inputs inputs = sample_inputs(&single, run->as_csv);
    const char *file = term && run->asking == ASK_SIDE_BY_SIDE
                           ? arena_format(&arena, "%s/k.csv", temporary_directory(&arena))
                           : NULL;
    struct outcome outcome =
        run->asking == ASK_EXPORT
            ? trial_answer_from_model(&run->trial, &inputs, temporary_directory(&arena))
            : trial_look_up(&run->trial, &inputs, term ? values : NULL, file);
    inputs_free(&inputs);
    arena_release(&arena);
    if (report) {
        inputs = sample_inputs(&single, false);
        fprintf(report, "%s%s", inputs.rules, inputs.queries);
        inputs_free(&inputs);
    }
    return outcome;
}

static bool still_disagree(const struct sample *sample, const void *context) {
    const struct run *run = context;
    if (!sample->statement_count ||
        sample->statements[sample->statement_count - 1].clause.kind != CLAUSE_QUERY)
        return false;
    struct judgement judgement = judge(sample, run);
    bool disagree = false;
    if (judgement.ruling != TOO_LARGE) {
        struct outcome outcome = answer(sample, run, NULL);
        disagree = outcome.status == run->found && !is_right(run, &judgement, &outcome);
        free(outcome.text);
    }
    free(judgement.answers);
    return disagree;
}

static void report_failure(uint64_t seed, struct sample *sample, const struct run *run) {
    static const char *const askings[] = {"", "from the exported model, ", "$k bound in turn, ",
                                          "$k from a file, "};
    fprintf(stderr, "QUARRY_SEED=%" PRIu64 ": data as %s, %s", seed, run->as_csv ? "CSV" : "facts",
            askings[run->asking]);
    trial_print(stderr, &run->trial);
    if (run->class != SAMPLE_UNSTRATIFIED)
        sample_shrink(sample, still_disagree, run);
    struct judgement judgement = judge(sample, run);
    struct outcome outcome = answer(sample, run, stderr);
    fprintf(stderr, "expected%s%s%s:\n%sfound, with status %d:\n%s\n",
            judgement.ruling == UNSETTLED ? " a refusal" : "",
            judgement.clash ? ", with equal constants" : "",
            judgement.violated ? ", with a violated constraint" : "", judgement.answers,
            outcome.status, outcome.text);
    free(outcome.text);
    free(judgement.answers);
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
    for (int i = 0; i < CALLEE_COUNT; i++) {
        char printed[32];
        snprintf(printed, sizeof printed, i <= CALL_AT_LEAST ? " %s " : "%s(", CALLEES[i]);
        coverage->callees[i] += strstr(inputs.rules, printed) != NULL;
    }
    inputs_free(&inputs);
}

static struct run draw_run(uint64_t *random, int number, enum sample_class class, bool has_clash) {
    enum asking asking =
        number == ASKED_OTHERWISE ? ASK_EXPORT + random_below(random, 3) : ASK_PLAINLY;
    if (asking != ASK_PLAINLY)
        number = random_below(random, 2) ? 0 : random_below(random, ASKED_OTHERWISE);
    bool materializes = number == MATERIALIZED && asking != ASK_EXPORT;
    /* Under a false promise of UNA, little can be checked. */
    bool una = random_below(random, has_clash ? 8 : 2) == 0;
    struct run run = {.trial = trial_draw(random, MODES[number % MODE_COUNT], una),
                      .asking = asking,
                      .class = class};
    /* Waking threads costs ten times as much as all else, so one run in six has several. */
    if (random_below(random, 4) && !getenv("QUARRY_THREADS"))
        run.trial.threads = THREADS[0];
    run.trial.materializes = materializes;
    /* Only the queries tell that an exported file which says `true` has no arguments. */
    run.trial.loads_lazily = !materializes && (asking == ASK_EXPORT || random_below(random, 2));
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
    for (int number = 0; number < RUN_COUNT && passes; number++) {
        struct run run = draw_run(&random, number, class, judgement.clash);
        if (run.asking >= ASK_IN_TURN) {
            free(judgement.answers);
            judgement = judge(&sample, &run);
        }
        if (judgement.ruling == TOO_LARGE)
            break;
        struct outcome outcome = answer(&sample, &run, NULL);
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
