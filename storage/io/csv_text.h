/* A piece of CSV in a worker's memory, and the splitting of it into cells. */
#ifndef STORAGE_IO_CSV_TEXT_H
#define STORAGE_IO_CSV_TEXT_H

#include <endian.h>
#include <string.h>

#include "storage/io/csv_scan.h"
#include "storage/io/input.h"

/* Line feeds follow the `length` bytes, so every search ends. One spare byte comes before them. */
struct csv_text {
    struct bytes memory;
    char *bytes;
    const uint8_t *marks;
    size_t length;
    size_t valid_length; /* of UTF-8 */
    char delimiter;
    bool trims;
    bool starts_anywhere; /* not known to start a row */
};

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

static inline size_t csv_next_mark(const struct csv_text *text, size_t at) {
    for (;; at += 56) {
        uint64_t word = 0;
        memcpy(&word, text->marks + at / 8, sizeof word);
        word = le64toh(word) >> (at % 8);
        if (word)
            return at + (size_t)__builtin_ctzll(word);
    }
}

/* Any cell; it undoes the doubling of quotes in place. */
enum csv_ending csv_split_carefully(const struct csv_text *text, size_t *at, struct csv_cell *cell);

/* Takes the cell at `*at`, and moves `*at` past the byte that ends it. */
static inline enum csv_ending csv_split(const struct csv_text *text, size_t *at,
                                        struct csv_cell *cell) {
    char *bytes = text->bytes;
    bool is_quoted = bytes[*at] == '"';
    size_t start = *at + is_quoted, end = csv_next_mark(text, start);
    char after = bytes[end + is_quoted];
    if ((bytes[end] == '"') != is_quoted || text->trims ||
        (after != text->delimiter && !csv_is_line_end(after)))
        return csv_split_carefully(text, at, cell);
    *cell = (struct csv_cell){bytes + start, end - start, is_quoted};
    *at = end + is_quoted + 1;
    return after == text->delimiter ? CSV_NEXT_CELL : CSV_END_OF_ROW;
}

#endif
