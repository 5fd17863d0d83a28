/* Bounds and the restricted chase under conditions, against the Skolem chase of random programs on
 * which that ends. QUARRY_CASES and QUARRY_SEED choose them. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/endless/asking.h"
#include "tests/endless/layers.h"
#include "tests/support/fixture.h"
#include "tests/support/random.h"

enum { MOST_TEXT = 1 << 12, USUAL_CASES = 60 };

/* Each text is a newline and then lines, without the query's name and any mark. */
struct rows {
    char proved[MOST_TEXT], doubtful[MOST_TEXT];
    bool is_bounded;
};

struct run {
    quarry_status status;
    struct rows queries[MOST_QUERIES];
};

static struct inputs inputs;
static uint64_t seed;
static int undecided, decided;

static void expect(bool holds, const char *claim) {
    if (!holds)
        fail_msg("%s%s\nseed %llu: expected that %s", inputs.rules, inputs.queries,
                 (unsigned long long)seed, claim);
}

static void add_line(struct rows *rows, const char *line) {
    char *text = strstr(line, ":doubtful") ? rows->doubtful : rows->proved;
    const char *cells = line[0] == 'q' ? strchr(line, ',') : line;
    cells = !cells ? "true" : cells + (cells[0] == ',');
    if (strcmp(cells, "false") != 0)
        snprintf(text + strlen(text), MOST_TEXT - strlen(text), "%s\n", cells);
}

static int note_result(void *object, quarry_result *result) {
    const quarry_summary *summary = quarry_result_summary(result);
    struct rows *rows = &((struct run *)object)->queries[summary->name[1] - '0'];
    rows->proved[0] = rows->doubtful[0] = '\n';
    rows->is_bounded = is_bounded(summary);
    FILE *file = tmpfile();
    assert_non_null(file);
    rows->is_bounded &= quarry_result_write(result, fileno(file)) == QUARRY_OK;
    char text[MOST_TEXT] = {0}, *rest = NULL;
    assert_in_range(pread(fileno(file), text, sizeof text, 0), 0, sizeof text - 1);
    fclose(file);
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        add_line(rows, line);
    return 0;
}

static void note_message(void *unused, quarry_message_kind kind, const char *text) {
    (void)unused;
    undecided += kind == QUARRY_EXPLANATION && strstr(text, "a condition is undecided");
    decided += kind == QUARRY_EXPLANATION && strstr(text, " proved and ");
}

static void answer(struct run *run, const char *const *options) {
    uint64_t random = seed;
    struct trial trial = trial_draw(&random, NULL, false);
    const char *threads = getenv("QUARRY_THREADS")   ? trial.threads
                          : random_below(&random, 4) ? "1"
                                                     : "2";
    memset(run, 0, sizeof *run);
    run->status = ask(&(struct question){
        inputs.rules, inputs.queries,
        OPTIONS("threads", threads, "test-grain-divisor", trial.divisor, "partial", "yes",
                "explain", "yes", "max-facts", "300000", "una", seed % 4 == 3 ? "yes" : "no"),
        options, note_message, note_result, run});
}

static bool is_within(const char *text, const char *first, const char *second) {
    for (const char *end = NULL; *text && (end = strchr(text + 1, '\n')); text = end) {
        char line[MOST_TEXT];
        snprintf(line, sizeof line, "%.*s", (int)(end - text + 1), text);
        if (!strstr(first, line) && !strstr(second, line))
            return false;
    }
    return true;
}

static void compare(const struct run *run, const struct run *truth) {
    expect(run->status == QUARRY_OK || run->status == QUARRY_LIMIT, "there is no error");
    for (int i = 0; i < MOST_QUERIES; i++) {
        const struct rows *rows = &run->queries[i];
        const char *answers = truth->queries[i].proved;
        expect(is_within(rows->proved, answers, ""), "each proved row is an answer");
        expect(!rows->is_bounded || is_within(answers, rows->proved, rows->doubtful),
               "no answer is missing");
    }
}

/* Some programs are not stratified, or clash. */
static bool draw(struct run *truth, bool is_tame) {
    inputs_free(&inputs);
    inputs = layers_generate(seed, is_tame);
    answer(truth, OPTIONS("mode", "mat"));
    expect(truth->status != QUARRY_SYSTEM && truth->status != QUARRY_LIMIT, "the chase ends");
    return truth->status == QUARRY_OK;
}

static void each_bound_is_true_at_every_depth(void **state) {
    (void)state;
    static const char *const depths[] = {"1", "2", "3", "4", "none"};
    static struct run truth, run;
    struct seeds seeds = seeds_to_test(USUAL_CASES);
    for (seed = seeds.begin; seed < seeds.end; seed++) {
        if (!draw(&truth, seed % 3 == 0))
            continue;
        for (size_t i = 0; i < sizeof depths / sizeof *depths; i++) {
            answer(&run, OPTIONS("test-force-bounds", "yes", "max-depth", depths[i]));
            compare(&run, &truth);
        }
        expect(run.status == QUARRY_OK, "the bounds meet where the chase ends");
        answer(&run, OPTIONS("mode", "auto"));
        compare(&run, &truth);
        expect(run.status == QUARRY_OK, "they do so unforced");
    }
    print_message("sentinels were quiet for %d queries, and not for %d\n", decided, undecided);
    if (seeds.end - seeds.begin >= USUAL_CASES)
        assert_true(decided > 0 && undecided > 0);
}

static void a_failed_allocation_leaves_no_guess(void **state) {
    (void)state;
    static struct run truth, run;
    int interrupted = 0;
    for (seed = 0; !draw(&truth, false); seed++)
        assert_true(seed < USUAL_CASES);
    for (int allocation = 1; allocation < 4000; allocation += 41) {
        char number[16];
        snprintf(number, sizeof number, "%d", allocation);
        answer(&run,
               OPTIONS("test-force-bounds", "yes", "threads", "1", "test-fail-allocation", number));
        compare(&run, &truth);
        interrupted += run.status == QUARRY_LIMIT && run.queries[0].proved[0];
    }
    assert_true(interrupted > 0);
}

static void the_restricted_chase_decides_conditions_on_constants_alike(void **state) {
    (void)state;
    static struct run truth, run;
    struct seeds seeds = seeds_to_test(USUAL_CASES);
    int compared = 0;
    for (seed = seeds.begin; seed < seeds.end; seed++) {
        if (!draw(&truth, true))
            continue;
        answer(&run, OPTIONS("mode", "mat", "chase", "restricted"));
        expect(run.status == QUARRY_OK, "it ends");
        compare(&run, &truth);
        compared++;
    }
    assert_true(compared > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_bound_is_true_at_every_depth),
        cmocka_unit_test(a_failed_allocation_leaves_no_guess),
        cmocka_unit_test(the_restricted_chase_decides_conditions_on_constants_alike)};
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    inputs_free(&inputs);
    return failed;
}
