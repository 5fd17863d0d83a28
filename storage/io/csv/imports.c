#include "storage/io/csv/imports.h"

#include "base/number.h"

enum { LONGEST_NUMBER = 256 }; /* a longer cell is left to the loader, which refuses text */

static bool is_number(struct slice cell, enum column_type type) {
    char spelling[LONGEST_NUMBER + NUMBER_GROWTH];
    return number_is_plain(cell) || cell.length > LONGEST_NUMBER ||
           number_canonical(cell, type, spelling);
}

static bool is_missing(struct slice cell, const struct null_marker *marker) {
    while (marker && !slices_equal(cell, marker->text))
        marker = marker->next;
    return marker || (cell.length > 2 && memcmp(cell.bytes, "_:", 2) == 0);
}

/* DOUBT_COUNT if there is none. */
static enum csv_doubt doubt_of(const struct csv_file *file, uint32_t column, struct slice cell) {
    const enum column_type *types = file->table->declared.column_types;
    const bool *is_computed = file->options.computed_columns;
    if (!types || types[column] == COLUMN_TEXT)
        return is_computed && is_computed[column] && !is_number(cell, COLUMN_INTEGER)
                   ? DOUBT_NO_INTEGER
                   : DOUBT_COUNT;
    if (is_missing(cell, file->options.null_markers))
        return DOUBT_COUNT;
    if (cell.length == 0)
        return DOUBT_EMPTY_NUMBER;
    return is_number(cell, types[column]) ? DOUBT_COUNT : DOUBT_DROPPED_ROW;
}

bool csv_import_has_numbers(const struct csv_file *file) {
    const struct declaration *declared = &file->table->declared;
    for (uint32_t i = 0; file->options.is_import && declared->column_types && i < declared->arity;
         i++)
        if (declared->column_types[i] != COLUMN_TEXT)
            return true;
    return false;
}

static void look_for_empty_row(struct csv_chunk *chunk, size_t origin,
                               const struct csv_rows *batch) {
    for (uint32_t row = 0; row < batch->count && chunk->doubts[DOUBT_EMPTY_ROW] == SIZE_MAX;
         row++) {
        const struct csv_span *cells = &batch->cells[(size_t)row * batch->width];
        uint32_t empty = 0;
        while (empty < batch->width && cells[empty].length == 0)
            empty++;
        if (empty == batch->width)
            chunk->doubts[DOUBT_EMPTY_ROW] = origin + cells->start;
    }
}

void csv_screen_import(struct csv_chunk *chunk, const struct csv_text *text, size_t origin,
                       struct csv_rows *batch) {
    const struct csv_file *file = chunk->file;
    if (batch->width > 1 && !csv_import_has_numbers(file))
        look_for_empty_row(chunk, origin, batch);
    if (!file->table->declared.column_types && !file->options.computed_columns)
        return;
    uint32_t kept = 0;
    for (uint32_t row = 0; row < batch->count; row++) {
        const struct csv_span *cells = &batch->cells[(size_t)row * batch->width];
        bool is_dropped = false;
        for (uint32_t column = 0; column < file->table->declared.arity && !is_dropped; column++) {
            struct csv_span span = cells[layout_cell(chunk->layout, column)];
            enum csv_doubt doubt =
                doubt_of(file, column, (struct slice){text->bytes + span.start, span.length});
            if (doubt != DOUBT_COUNT && chunk->doubts[doubt] == SIZE_MAX)
                chunk->doubts[doubt] = origin + span.start;
            is_dropped = doubt == DOUBT_DROPPED_ROW;
        }
        if (!is_dropped)
            memmove(&batch->cells[(size_t)kept++ * batch->width], cells,
                    batch->width * sizeof *cells);
    }
    batch->count = kept;
}
