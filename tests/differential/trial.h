/* One run of the engine, through its public interface alone. */
#ifndef TESTS_DIFFERENTIAL_TRIAL_H
#define TESTS_DIFFERENTIAL_TRIAL_H

#include "quarry.h"
#include "tests/differential/scenario.h"

enum { MODE_COUNT = 5, THREAD_CHOICES = 3, DIVISOR_CHOICES = 4 };

extern const char *const MODES[MODE_COUNT];
extern const char *const THREADS[THREAD_CHOICES];

/* A divisor lowers the thresholds, so that small inputs reach the parallel paths, the decomposed
 * joins, the indexed rewriting and auto's fallbacks. */
extern const char *const DIVISORS[DIVISOR_CHOICES];

struct trial {
    const char *mode, *threads, *divisor; /* NULL for the default */
    bool una;
    bool loads_lazily;     /* only what the batch needs */
    const char *max_facts; /* NULL for no limit */
    FILE *explanations;    /* gets what `explain` says; may be NULL */
    bool materializes;     /* the base, before it answers */
};

/* Draws the threads and the divisor. QUARRY_THREADS, if it is set, fixes the former. */
struct trial trial_draw(uint64_t *random, const char *mode, bool una);

/* Read as rules.txt, queries.txt and p0.csv, p1.csv... Any may be NULL. */
struct inputs {
    const char *rules, *queries, *tables[PREDICATE_COUNT];
    const char *directory; /* of more data */
};

/* `as_csv` moves the facts that have arguments from the rules to tables. */
struct inputs inputs_of(const struct scenario *scenario, bool as_csv);
void inputs_free(struct inputs *inputs);

struct outcome {
    quarry_status status;
    char *text; /* the result, or else the error; the caller frees it */
    bool proved;
};

/* The text has a line "QUERY,VALUE,..." for each answer, sorted. */
struct outcome trial_answer(const struct trial *trial, const struct inputs *inputs);

/* The same, but from the model that the engine exports, read back without the rules. */
struct outcome trial_answer_from_model(const struct trial *trial, const struct inputs *inputs,
                                       const char *directory);

/* Asks for each of the values of $k, which end in NULL and lead their answers. With `file`, they
 * are written there and run side by side; else they are bound in turn. */
struct outcome trial_look_up(const struct trial *trial, const struct inputs *inputs,
                             const char *const *values, const char *file);

/* The row ends in NULL. */
struct outcome trial_why(const struct trial *trial, const struct inputs *inputs,
                         const char *const *row, const char *format);

/* The text is a proof if the data is inconsistent. */
struct outcome trial_check(const struct trial *trial, const struct inputs *inputs,
                           const char *format);

void trial_print(FILE *out, const struct trial *trial);

/* A text that grows in memory. Closing it gives the text, which the caller frees. */
struct page {
    FILE *out;
    char *text;
    size_t length;
};

FILE *page_open(struct page *page);
char *page_close(struct page *page);

/* The same, with the lines sorted. */
char *page_close_sorted(struct page *page);

#endif
