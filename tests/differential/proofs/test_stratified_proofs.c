/* Asks for proofs in random programs with conditions. There must be one exactly where the reference
 * has an answer or an inconsistency, and it must pass its audit.
 *
 * QUARRY_CASES and QUARRY_SEED choose how many programs, and the first. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "tests/differential/proofs/audit.h"
#include "tests/differential/stratified/sampler.h"
#include "tests/support/fixture.h"
#include "tests/support/random.h"

enum { DEFAULT_CASES = 40, ROWS_FOR_A_QUERY = 3, LINE_SIZE = 256, MOST_FAILURES = 3 };

struct examination {
    uint64_t seed, random;
    struct sample sample; /* with one query */
    struct judgement judgement;
    struct oracle oracle;
    struct audit audit;
    int failures, refusals;
};

static bool is_sound(struct examination *examination, const char *text, const char *const *row) {
    struct theory theory = {.sample = &examination->sample, .oracle = &examination->oracle};
    return audit_proof(&examination->audit, text, &theory, row);
}

static void conclude(struct examination *examination, bool is_right, const struct trial *trial,
                     const char *asked, struct inputs *inputs, struct outcome outcome) {
    /* A chase refuses to merge a computed value only if it meets one, which depends on its plan. */
    bool is_refused = outcome.status == QUARRY_INPUT &&
                      strstr(outcome.text, "this rule computes") &&
                      sample_class_of(examination->seed) >= SAMPLE_LATE_MERGES;
    examination->refusals += is_refused;
    is_right |= is_refused;
    if (!is_right) {
        fprintf(stderr, "QUARRY_SEED=%" PRIu64 ": %s, ", examination->seed, asked);
        trial_print(stderr, trial);
        fprintf(stderr, "%s%sfound, with status %d:\n%s\n", inputs->rules, inputs->queries,
                outcome.status, outcome.text);
    }
    examination->failures += !is_right;
    free(outcome.text);
    inputs_free(inputs);
}

static bool has_line(const char *lines, const char *line) {
    for (const char *at = lines; *at; at += strcspn(at, "\n") + 1)
        if (strcspn(at, "\n") == strlen(line) && strncmp(at, line, strlen(line)) == 0)
            return true;
    return false;
}

/* The line is as in the judgement: the query's name and the values, with commas between. */
static void examine_row(struct examination *examination, const char *line, bool una) {
    char cells[LINE_SIZE], *rest = cells;
    const char *row[MOST_ARGUMENTS + 1] = {0};
    snprintf(cells, sizeof cells, "%s", line);
    strsep(&rest, ",");
    for (int column = 0; rest && column < MOST_ARGUMENTS; column++)
        row[column] = strsep(&rest, ",");
    struct trial trial = trial_draw(&examination->random, NULL, una);
    struct inputs inputs = sample_inputs(&examination->sample, false);
    struct outcome outcome = trial_why(&trial, &inputs, row, "json");
    bool is_right = examination->judgement.violated
                        ? outcome.status == QUARRY_INCONSISTENT
                        : outcome.status == QUARRY_OK &&
                              outcome.proved == has_line(examination->judgement.answers, line) &&
                              (!outcome.proved || is_sound(examination, outcome.text, row));
    conclude(examination, is_right, &trial, line, &inputs, outcome);
}

static void draw_answer(struct examination *examination, char line[LINE_SIZE]) {
    const char *answers = examination->judgement.answers;
    const char *at = answers + random_below(&examination->random, (int)strlen(answers));
    while (at > answers && at[-1] != '\n')
        at--;
    snprintf(line, LINE_SIZE, "%.*s", (int)strcspn(at, "\n"), at);
}

/* Some answers, and a row that ends in a value at random. */
static void examine_query(struct examination *examination, const struct literal *head, bool una) {
    char line[LINE_SIZE];
    snprintf(line, sizeof line, "q%d%.*s", head->predicate, 2 * head->arity, ",a,a,a,a");
    for (int i = 1; i < ROWS_FOR_A_QUERY && *examination->judgement.answers; i++) {
        draw_answer(examination, line);
        examine_row(examination, line, una);
    }
    int kind = random_below(&examination->random, KIND_COUNT);
    const char *value = WRITTEN[kind * KIND_SIZE + random_below(&examination->random, 4)];
    char *last = strrchr(line, ',');
    if (last)
        snprintf(last, LINE_SIZE - (size_t)(last - line), ",%s", value);
    examine_row(examination, line, una);
}

static void examine_consistency(struct examination *examination, bool una) {
    const struct judgement *judgement = &examination->judgement;
    struct trial trial = trial_draw(&examination->random, NULL, una);
    struct inputs inputs = sample_inputs(&examination->sample, false);
    struct outcome outcome = trial_check(&trial, &inputs, "json");
    bool is_right = outcome.status == QUARRY_OK;
    if (judgement->violated || (una && judgement->clash))
        is_right =
            outcome.status == QUARRY_INCONSISTENT && is_sound(examination, outcome.text, NULL);
    conclude(examination, is_right, &trial, "check", &inputs, outcome);
}

/* Whatever the full chase does not refuse must have its proofs. */
static bool is_answered(const struct examination *examination) {
    struct inputs inputs = sample_inputs(&examination->sample, false);
    struct outcome outcome = trial_answer(&(struct trial){.mode = "mat", .threads = "1"}, &inputs);
    free(outcome.text);
    inputs_free(&inputs);
    return outcome.status != QUARRY_INPUT;
}

/* Queries and constraints run as rules without heads, so that the model has what they compute. */
static bool find_model(struct examination *examination) {
    struct sample sample = examination->sample;
    for (int i = 0; i < sample.statement_count; i++) {
        struct clause *clause = &sample.statements[i].clause;
        clause->head_count = clause->kind == CLAUSE_RULE ? clause->head_count : 0;
        clause->kind = CLAUSE_RULE;
    }
    return oracle_chase(&examination->oracle, &sample) == SETTLED;
}

static void examine_sample(struct examination *examination, const struct sample *whole, int query) {
    struct sample *sample = &examination->sample;
    const struct literal *head = NULL;
    *sample = *whole;
    sample->statement_count = 0;
    for (int i = 0; i < whole->statement_count; i++) {
        const struct clause *clause = &whole->statements[i].clause;
        if (clause->kind == CLAUSE_QUERY && clause->head->predicate != query)
            continue;
        head = clause->kind == CLAUSE_QUERY ? clause->head : head;
        sample->statements[sample->statement_count++] = whole->statements[i];
    }
    if (!head)
        return;
    examination->judgement = oracle_judge(sample);
    bool una = !examination->judgement.clash && random_below(&examination->random, 2);
    if (examination->judgement.ruling == SETTLED && find_model(examination) &&
        is_answered(examination)) {
        examine_query(examination, head, una);
        for (int with_una = 0; query == 0 && with_una < 2; with_una++)
            examine_consistency(examination, with_una);
    }
    free(examination->judgement.answers);
}

static void proofs_with_conditions_replay_and_forgeries_do_not(void **state) {
    (void)state;
    struct seeds seeds = seeds_to_test(DEFAULT_CASES);
    struct examination examination = {0};
    for (uint64_t seed = seeds.begin; seed < seeds.end && examination.failures < MOST_FAILURES;
         seed++) {
        if (sample_class_of(seed) == SAMPLE_UNSTRATIFIED)
            continue;
        struct sample sample;
        free(sample_draw(seed, sample_class_of(seed), &sample).answers);
        examination.seed = seed;
        examination.random = examination.audit.random = ~seed;
        for (int query = 0; query < MOST_QUERIES; query++)
            examine_sample(&examination, &sample, query);
    }
    assert_int_equal(examination.failures, 0);
    print_message("%d questions were refused\n", examination.refusals);
    static const char *const KINDS[] = {"query",    "absent",    "different", "test",
                                        "computed", "aggregate", "chain"};
    for (size_t i = 0; i < sizeof KINDS / sizeof *KINDS; i++) {
        size_t count = audit_proofs_with(&examination.audit, KINDS[i]);
        print_message("%zu proofs have a step of kind %s\n", count, KINDS[i]);
        assert_true(count > 0 || seeds.end - seeds.begin < DEFAULT_CASES);
    }
    for (int forgery = 0; forgery < FORGERY_COUNT; forgery++)
        assert_true(examination.audit.forgeries[forgery] > 0 ||
                    seeds.end - seeds.begin < DEFAULT_CASES);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(proofs_with_conditions_replay_and_forgeries_do_not)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
