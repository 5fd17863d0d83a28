/* The body of the fuzz targets for data files. The first byte chooses the options and the rest is
 * the file. It must be loaded or refused as bad input, without a leak, and with the same rows or
 * the same place of error in one chunk as in many. */
#ifndef TESTS_FUZZ_DATA_FORMAT_H
#define TESTS_FUZZ_DATA_FORMAT_H

#include <stdio.h>
#include <stdlib.h>

#include "tests/support/load.h"

struct comparison {
    struct arena arena;
    struct load_case request;
};

static inline size_t compared_length(const char *outcome) {
    const char *error = strstr(outcome, ": error: ");
    return error ? (size_t)(error - outcome) : strlen(outcome);
}

static inline void compare_chunkings(void *context) {
    struct comparison *comparison = context;
    const char *whole = load_and_show(&comparison->arena, &comparison->request);
    comparison->request.threads = 1;
    const char *pieces = load_and_show(&comparison->arena, &comparison->request);
    if (compared_length(whole) != compared_length(pieces) ||
        memcmp(whole, pieces, compared_length(whole)) != 0)
        job_throw(comparison->arena.job, QUARRY_SYSTEM, "%s\nbut in chunks:\n%s", whole, pieces);
}

static inline int fuzz_data_format(const char *file_name, const uint8_t *data, size_t size) {
    static const char *const NAMES[] = {"a", "b", "c"};
    static const enum column_type TYPES[] = {COLUMN_TEXT, COLUMN_DOUBLE, COLUMN_INTEGER};
    static const struct null_marker MARKER = {{"NA", 2}, NULL};
    if (size == 0)
        return 0;
    struct memory memory = {0};
    struct job job;
    job_init(&job, &memory, NULL);
    uint8_t choice = data[0];
    struct comparison comparison = {
        arena_for(&job),
        {.input = {.name = file_name, .given = {(const char *)data + 1, size - 1}},
         .options = {.trims = choice & 16,
                     .skipped_rows = choice >> 7,
                     .quoting = choice >> 5 & 3,
                     .is_import = (choice >> 5 & 3) == QUOTING_DOUBLE,
                     .null_markers = choice & 32 ? &MARKER : NULL},
         .declared_name = choice & 4 ? "r" : NULL,
         .declared = {.arity = choice & 3,
                      .column_names = NAMES,
                      .column_types = choice & 8 ? TYPES : NULL}}};
    quarry_status status = job_try(&job, compare_chunkings, &comparison);
    arena_release(&comparison.arena);
    if (status != QUARRY_OK || memory.used) {
        fprintf(stderr, "%s\n", job.message);
        abort();
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
