/* A piece of CSV in a worker's memory, and the splitting of it into cells. */
#ifndef STORAGE_IO_CSV_TEXT_H
#define STORAGE_IO_CSV_TEXT_H

#include <endian.h>
#include <string.h>

#include "storage/io/csv/csv.h"
#include "storage/io/csv/scan.h"

/* Line feeds follow the `length` bytes, so every search ends. One spare byte comes before them. */
struct csv_text {
    struct bytes memory;
    char *bytes;
    const uint8_t *marks;
    size_t length;
    size_t valid_length; /* of UTF-8 */
    char delimiter;
    enum csv_quoting quoting;
    bool trims;
    bool has_quotes;      /* else a quote is an ordinary character */
    bool has_escapes;     /* backslashes that QUOTING_BACKSLASH gives a meaning */
    bool starts_anywhere; /* not known to start a row */
};

void csv_text_configure(struct csv_text *text, const struct csv_options *options);

/* Reads and scans a part of the input. Returns false if the job fails. */
bool csv_text_fill(struct csv_text *text, struct job *job, const struct input *input, size_t offset,
                   size_t length);

struct csv_cell {
    char *bytes;
    size_t length;
    bool is_quoted;
};

enum csv_ending {
    CSV_NEXT_CELL,
    CSV_END_OF_ROW, /* or of the text */
    CSV_OPEN_QUOTE,
    CSV_TEXT_AFTER_QUOTE
};

static inline bool csv_is_line_end(char byte) {
    return byte == '\n' || byte == '\r';
}

/* Without the spaces and tabs around it. */
struct slice csv_trim(struct slice text);

static inline size_t csv_next_mark(const struct csv_text *text, size_t at) {
    for (;; at += 56) {
        uint64_t word = 0;
        memcpy(&word, text->marks + at / 8, sizeof word);
        word = le64toh(word) >> (at % 8);
        if (word)
            return at + (size_t)__builtin_ctzll(word);
    }
}

/* Takes the cell at `*at`, and moves `*at` past the byte that ends it. It undoes escapes and the
 * doubling of quotes in place. */
enum csv_ending csv_split(const struct csv_text *text, size_t *at, struct csv_cell *cell);

/* A cell of the text. It was quoted if the byte before it is a quote. */
struct csv_span {
    uint32_t start, length;
};

struct csv_rows {
    struct csv_span *cells; /* row by row */
    uint32_t width, count, capacity;
};

/* The fast path: adds the rows that start from `at` up to `end`, while there is room. It stops at
 * a row that needs csv_split or has the wrong width. Returns where it stopped. */
size_t csv_split_plain_rows(const struct csv_text *text, size_t at, size_t end,
                            struct csv_rows *rows);

#endif
