/* Spells one value for an output format.
 * Threads: any. */
#ifndef ENGINE_OUTPUT_CELLS_H
#define ENGINE_OUTPUT_CELLS_H

#include "base/value.h"

enum output_format {
    FORMAT_CSV,
    FORMAT_TSV,
    FORMAT_JSONL,
    FORMAT_TABLE,
    FORMAT_SPREADSHEET,
    FORMAT_SOUFFLE
};

/* No spelling of a value of this length is longer. */
static inline size_t cell_room(size_t length) {
    return 6 * length + 16;
}

/* Writes the cell at `out`, and returns its end. `is_alone` says that its row has no other. */
char *cell_write(char *out, struct slice value, enum output_format format, bool is_alone);

/* As Soufflé writes a symbol under rfc4180=true, with a backslash before each doubled quote. */
char *cell_write_souffle_quoted(char *out, struct slice value);

/* The columns of a terminal that a written table cell takes. */
size_t cell_width(struct slice written);

#endif
