/* The two halves of loading: finding the structure of CSV text, and interning its values. */
#include <string.h>

#include "bench/micro/trial.h"
#include "storage/database.h"
#include "storage/dictionary/interning.h"
#include "storage/io/csv/scan.h"

enum { OCCURRENCES = 4, MARKS_IN_ROW = 4 };

static const char ROW[] = "Department12-University345-Lecturer6,\"Lecturer6@University.edu\"\n";
_Static_assert(sizeof ROW == SCAN_BLOCK + 1, "an item is one row and one block");

struct scan {
    csv_scanner *scanner;
    char *text;
    uint64_t *marks;
};

static void scan_rows(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct scan *scan = context;
    scan->scanner(scan->text + begin * SCAN_BLOCK, end - begin, ',', '"',
                  (uint8_t *)&scan->marks[begin]);
}

static void measure_scan(struct trial *trial, csv_scanner *scanner) {
    struct scan scan = {scanner, arena_allocate(trial->arena, trial->size, SCAN_BLOCK),
                        arena_array(trial->arena, uint64_t, trial->size)};
    for (size_t row = 0; row < trial->size; row++) {
        memcpy(scan.text + row * SCAN_BLOCK, ROW, SCAN_BLOCK);
        scan.marks[row] = UINT64_MAX;
    }
    trial_start(trial);
    team_for(trial->team, trial->size, TRIAL_GRAIN, scan_rows, &scan);
    trial_stop(trial);
    size_t marks = 0;
    for (size_t row = 0; row < trial->size; row++)
        marks += (size_t)__builtin_popcountll(scan.marks[row]);
    trial_expect(trial, marks, trial->size * MARKS_IN_ROW);
}

void measure_scalar_scan(struct trial *trial) {
    measure_scan(trial, csv_scan_scalar);
}

void measure_best_scan(struct trial *trial) {
    measure_scan(trial, csv_best_scanner());
}

struct filling {
    struct interning *interning;
    struct slice *values;
    term_id *terms;
    bool *finished; /* by batch */
    atomic_bool is_full;
};

static void intern_batches(void *context, uint32_t worker, size_t begin, size_t end) {
    struct filling *filling = context;
    struct interning_cursor cursor = {0};
    for (size_t batch = begin; batch < end && !atomic_load(&filling->is_full); batch++) {
        size_t first = batch * INTERN_BATCH;
        if (filling->finished[batch])
            continue;
        if (interning_add(filling->interning, worker, &cursor, filling->values + first,
                          INTERN_BATCH, filling->terms + first))
            filling->finished[batch] = true;
        else
            atomic_store(&filling->is_full, true);
    }
}

/* Starts from an empty dictionary, so the time includes its growth. */
void measure_dictionary(struct trial *trial) {
    struct arena *arena = trial->arena;
    size_t batches = trial->size / INTERN_BATCH;
    struct dictionary *dictionary = &database_create(arena)->dictionary;
    struct filling filling = {.interning = interning_begin(arena, arena, trial->team, dictionary),
                              .values = arena_array(arena, struct slice, trial->size),
                              .terms = arena_array(arena, term_id, trial->size),
                              .finished = arena_array(arena, bool, batches)};
    for (size_t i = 0; i < trial->size; i++)
        filling.values[i] = slice_of(arena_format(arena, "Department1-University2-Student%u",
                                                  trial_shuffle(trial, 0, i) / OCCURRENCES));
    trial_start(trial);
    while (team_for(trial->team, batches, TRIAL_GRAIN / INTERN_BATCH, intern_batches, &filling) &&
           atomic_exchange(&filling.is_full, false))
        interning_grow(filling.interning, 2);
    interning_finish(filling.interning);
    trial_stop(trial);

    bool *seen = arena_array(arena, bool, dictionary_limit(dictionary));
    size_t distinct = 0;
    for (size_t i = 0; i < trial->size; i++) {
        distinct += !seen[filling.terms[i]];
        seen[filling.terms[i]] = true;
    }
    trial_expect(trial, distinct, trial->size / OCCURRENCES);
}
