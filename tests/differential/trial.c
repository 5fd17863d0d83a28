#include "tests/differential/trial.h"

#include <stdlib.h>
#include <string.h>

#include "tests/support/fixture.h"
#include "tests/support/random.h"

const char *const MODES[MODE_COUNT] = {"auto", "mat", "rel", "magic", "all"};
const char *const THREADS[THREAD_CHOICES] = {"1", "2", "8"};
const char *const DIVISORS[DIVISOR_CHOICES] = {"1", "64", "4096", "4294967295"};

struct trial trial_draw(uint64_t *random, const char *mode, bool una) {
    const char *drawn = THREADS[random_below(random, THREAD_CHOICES)];
    const char *fixed = getenv("QUARRY_THREADS");
    return (struct trial){.mode = mode,
                          .threads = fixed ? fixed : drawn,
                          .divisor = DIVISORS[random_below(random, DIVISOR_CHOICES)],
                          .una = una};
}

FILE *page_open(struct page *page) {
    page->out = open_memstream(&page->text, &page->length);
    assert_non_null(page->out);
    return page->out;
}

char *page_close(struct page *page) {
    assert_int_equal(fclose(page->out), 0);
    return page->text;
}

static int compare_lines(const void *left, const void *right) {
    return strcmp(*(char *const *)left, *(char *const *)right);
}

char *page_close_sorted(struct page *page) {
    char *text = page_close(page), *rest = NULL;
    char **lines = calloc(page->length + 1, sizeof *lines);
    size_t count = 0;
    assert_non_null(lines);
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        lines[count++] = line;
    qsort(lines, count, sizeof *lines, compare_lines);
    page_open(page);
    for (size_t i = 0; i < count; i++)
        fprintf(page->out, "%s\n", lines[i]);
    free(lines);
    free(text);
    return page_close(page);
}

struct inputs inputs_of(const struct scenario *scenario, bool as_csv) {
    struct inputs inputs = {0};
    struct scenario written = *scenario;
    struct page page;
    written.fact_count = 0;
    for (const struct literal *fact = scenario->facts;
         fact < scenario->facts + scenario->fact_count; fact++) {
        if (!as_csv || fact->arity == 0) {
            written.facts[written.fact_count++] = *fact;
        } else if (!inputs.tables[fact->predicate]) {
            scenario_print_csv(page_open(&page), scenario, fact->predicate);
            inputs.tables[fact->predicate] = page_close(&page);
        }
    }
    scenario_print(page_open(&page), &written, PART_RULES | PART_FACTS);
    inputs.rules = page_close(&page);
    scenario_print(page_open(&page), &written, PART_QUERIES);
    inputs.queries = page_close(&page);
    return inputs;
}

void inputs_free(struct inputs *inputs) {
    free((char *)inputs->rules);
    free((char *)inputs->queries);
    for (int i = 0; i < PREDICATE_COUNT; i++)
        free((char *)inputs->tables[i]);
}

struct subject {
    quarry *base;
    quarry_batch *batch;
};

static void require(const struct subject *subject, quarry_status status) {
    if (status != QUARRY_OK)
        fail_msg("%s %s", quarry_error(subject->base),
                 subject->batch ? quarry_batch_error(subject->batch) : "");
}

static void set_option(const struct subject *subject, const char *name, const char *value) {
    if (value)
        require(subject, quarry_set(subject->base, name, value));
}

static void add_input(const struct subject *subject, quarry_part kind, const char *name,
                      const char *text) {
    if (text)
        require(subject, quarry_add_text(subject->base, kind, name, text, strlen(text)));
}

static void note_explanation(void *out, quarry_message_kind kind, const char *text) {
    if (kind == QUARRY_EXPLANATION)
        fprintf(out, "%s\n", text);
}

static struct subject subject_open(const struct trial *trial, const struct inputs *inputs) {
    /* Loading plugins and probing the machine for each base would take most of the time. */
    setenv("HWLOC_SYNTHETIC", "pu:2", 0);
    setenv("HWLOC_PLUGINS_PATH", "", 0);
    struct subject subject = {quarry_create(), NULL};
    assert_non_null(subject.base);
    set_option(&subject, "mode", trial->mode);
    set_option(&subject, "threads", trial->threads);
    set_option(&subject, "test-grain-divisor", trial->divisor);
    set_option(&subject, "una", trial->una ? "yes" : NULL);
    set_option(&subject, "max-facts", trial->max_facts);
    set_option(&subject, "explain", trial->explanations ? "yes" : NULL);
    if (trial->explanations)
        quarry_watch(subject.base, NULL, note_explanation, trial->explanations);
    if (inputs->directory)
        require(&subject, quarry_add_file(subject.base, QUARRY_DATA, inputs->directory));
    add_input(&subject, QUARRY_RULES, "rules.txt", inputs->rules);
    for (int i = 0; i < PREDICATE_COUNT; i++)
        add_input(&subject, QUARRY_DATA, (char[]){'p', (char)('0' + i), '.', 'c', 's', 'v', '\0'},
                  inputs->tables[i]);
    subject.batch = quarry_batch_create(subject.base);
    assert_non_null(subject.batch);
    if (inputs->queries)
        require(&subject, quarry_batch_add_text(subject.batch, "queries.txt", inputs->queries,
                                                strlen(inputs->queries)));
    require(&subject, quarry_load(subject.base, trial->loads_lazily ? subject.batch : NULL));
    return subject;
}

/* `text` is NULL if the call gave none. */
static struct outcome subject_close(struct subject *subject, quarry_status status,
                                    const char *text) {
    struct outcome outcome = {.status = status,
                              .text = strdup(text ? text : quarry_batch_error(subject->batch))};
    quarry_batch_destroy(subject->batch);
    quarry_destroy(subject->base);
    return outcome;
}

struct listing {
    FILE *out;
    const char *lead; /* of each row, or NULL */
};

static int print_result(void *context, quarry_result *result) {
    const struct listing *listing = context;
    FILE *out = listing->out;
    const quarry_summary *summary = quarry_result_summary(result);
    quarry_value values[MOST_ARGUMENTS];
    for (uint64_t row = 0; row < summary->answers; row++) {
        if (summary->arity > MOST_ARGUMENTS || quarry_result_row(result, row, values) != QUARRY_OK)
            return 1;
        fputs(summary->name, out);
        if (listing->lead)
            fprintf(out, ",%s", listing->lead);
        for (size_t column = 0; column < summary->arity; column++)
            fprintf(out, ",%.*s", (int)values[column].length, values[column].text);
        fputs("\n", out);
    }
    return 0;
}

static quarry_status bind_file(quarry_batch *batch, const char *const *values, const char *path) {
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs("k\n", file);
    for (; *values; values++)
        fprintf(file, "\"%s\"\n", *values);
    assert_int_equal(fclose(file), 0);
    return quarry_batch_bind_file(batch, path);
}

struct outcome trial_look_up(const struct trial *trial, const struct inputs *inputs,
                             const char *const *values, const char *file) {
    struct subject subject = subject_open(trial, inputs);
    quarry_status status = trial->materializes ? quarry_materialize(subject.base) : QUARRY_OK;
    if (status != QUARRY_OK)
        return subject_close(&subject, status, quarry_error(subject.base));
    if (file)
        require(&subject, bind_file(subject.batch, values, file));
    struct page page;
    struct listing listing = {page_open(&page), NULL};
    do {
        listing.lead = values && !file ? *values++ : NULL;
        if (listing.lead)
            require(&subject,
                    quarry_batch_bind(subject.batch, "k", listing.lead, strlen(listing.lead)));
        status = quarry_answer(subject.batch, print_result, &listing);
    } while (status == QUARRY_OK && listing.lead && *values);
    char *rows = page_close_sorted(&page);
    struct outcome outcome = subject_close(&subject, status, status == QUARRY_OK ? rows : NULL);
    free(rows);
    return outcome;
}

struct outcome trial_answer(const struct trial *trial, const struct inputs *inputs) {
    return trial_look_up(trial, inputs, NULL, NULL);
}

struct outcome trial_answer_from_model(const struct trial *trial, const struct inputs *inputs,
                                       const char *directory) {
    struct trial whole = *trial;
    whole.loads_lazily = false;
    struct subject subject = subject_open(&whole, inputs);
    struct outcome outcome = subject_close(&subject, quarry_chase(subject.batch, directory), NULL);
    if (outcome.status != QUARRY_OK)
        return outcome;
    free(outcome.text);
    return trial_answer(trial,
                        &(struct inputs){.queries = inputs->queries, .directory = directory});
}

struct outcome trial_why(const struct trial *trial, const struct inputs *inputs,
                         const char *const *row, const char *format) {
    struct subject subject = subject_open(trial, inputs);
    const char *text = NULL;
    int is_answer = 0;
    size_t count = 0;
    while (row[count])
        count++;
    require(&subject, quarry_batch_set(subject.batch, "proof-format", format));
    quarry_status status = quarry_why(subject.batch, row, count, &is_answer, &text);
    struct outcome outcome = subject_close(&subject, status, status == QUARRY_OK ? text : NULL);
    outcome.proved = is_answer;
    return outcome;
}

struct outcome trial_check(const struct trial *trial, const struct inputs *inputs,
                           const char *format) {
    struct subject subject = subject_open(trial, inputs);
    const char *proof = NULL;
    require(&subject, quarry_batch_set(subject.batch, "proof-format", format));
    quarry_status status = quarry_check_consistency(subject.batch, &proof);
    return subject_close(&subject, status, proof);
}

void trial_print(FILE *out, const struct trial *trial) {
    fprintf(out, "mode %s, %s threads, grain divisor %s, %s UNA, loading %s, at most %s facts\n",
            trial->mode ? trial->mode : "auto", trial->threads, trial->divisor,
            trial->una ? "with" : "without",
            trial->loads_lazily   ? "what is needed"
            : trial->materializes ? "and materialising everything"
                                  : "everything",
            trial->max_facts ? trial->max_facts : "any");
}
