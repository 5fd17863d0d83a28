/* Turns one stretch of a CSV file into rows of terms. It splits a batch of rows, and then interns
 * the batch column by column, since the cells of a column are alike.
 * Threads: any worker, each with a reader of its own. */
#ifndef STORAGE_IO_CSV_CHUNK_H
#define STORAGE_IO_CSV_CHUNK_H

#include "storage/io/csv/layout.h"
#include "storage/io/csv/terms.h"

enum csv_fault {
    FAULT_NONE,
    FAULT_NO_ROOM, /* in the dictionary: to be tried again */
    FAULT_WIDTH,
    FAULT_TITLE,
    FAULT_DOUBLED_NAME,
    FAULT_OPEN_QUOTE,
    FAULT_TEXT_AFTER_QUOTE,
    FAULT_ENCODING,
    FAULT_NOT_A_NUMBER,
    FAULT_NOT_A_TRUTH_VALUE,
    FAULT_TOO_LONG
};

enum csv_doubt {
    DOUBT_REPEATED_HEADER,
    DOUBT_SWALLOWED_ROWS,
    DOUBT_TOTAL,
    DOUBT_EMPTY_ROW,
    DOUBT_DROPPED_ROW,
    DOUBT_EMPTY_NUMBER,
    DOUBT_NO_INTEGER,
    DOUBT_COUNT
};

/* The rows that start from `begin` up to `end`. Unless it is told where the first is, the chunk
 * guesses that one starts after the next line end or, if that leads to a fault, that this line end
 * lies inside quotes. A wrong guess shows when the chunk before it does not stop at `first_row`. */
struct csv_chunk {
    const struct csv_file *file;
    const struct csv_layout *layout;
    size_t begin, end;
    bool is_told;
    bool was_read_again;

    size_t first_row;
    size_t stop; /* before `end` if the input's window ends inside the row that starts here */
    uint32_t worker;
    size_t first_cell, cell_count; /* in that worker's buffer */
    enum csv_fault fault;
    size_t fault_offset;
    uint32_t fault_column;      /* or the row's width */
    size_t doubts[DOUBT_COUNT]; /* the offset of the first of each kind, or SIZE_MAX */
    struct sightings sightings;
};

struct csv_reader {
    alignas(CACHE_LINE) struct csv_text text;
    struct bytes cells;   /* of the batch */
    struct bytes numbers; /* respelled cells that wait to be interned */
    struct csv_speller speller;
};

/* Appends the rows to `out`, which is the worker's own. */
void csv_read_chunk(struct csv_reader *reader, struct loader *loader, uint32_t worker,
                    struct term_buffer *out, struct csv_chunk *chunk);

void csv_reader_free(struct csv_reader *reader);

#endif
