/* Reads single rows from the top of a CSV file, before it is known how the file is laid out. */
#ifndef STORAGE_IO_CSV_SURVEY_H
#define STORAGE_IO_CSV_SURVEY_H

#include "storage/io/csv/csv.h"
#include "storage/io/csv/text.h"

enum { MAX_ROW_BYTES = 64 << 20, MOST_SURVEYED_CELLS = 1 << 16 };

struct survey {
    struct csv_file *file; /* open; its input is extended as needed */
    struct job *job;
    uint32_t arity; /* may be ARITY_UNKNOWN */
    struct csv_text text;
    struct bytes cells;
};

/* Its cells last until the survey reads another row. */
struct row {
    size_t start, end;
    uint32_t width; /* 0 at the end of the file, and once the job has failed */
    bool is_well_formed;
    const struct csv_cell *cells;
    uint32_t cell_count; /* the width, up to MOST_SURVEYED_CELLS */
};

/* A blank line is a row without cells. */
struct row survey_line(struct survey *survey, size_t offset, char delimiter);

/* The same, but it passes over blank lines. */
struct row survey_row(struct survey *survey, size_t offset, char delimiter);

void survey_free(struct survey *survey);

#endif
