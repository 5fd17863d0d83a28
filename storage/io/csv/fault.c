#include "storage/io/csv/fault.h"

#include <strings.h>

#include "base/ascii.h"

enum { QUOTED_BYTES = 40 };

static const char *width_advice(struct arena *arena, const struct csv_chunk *chunk) {
    const struct declaration *declared = &chunk->file->table->declared;
    if (chunk->doubts[DOUBT_SWALLOWED_ROWS] != SIZE_MAX)
        return "; a quote has made one cell of several lines, so see --quote none";
    if (chunk->fault_offset != chunk->layout->start)
        return "; if a value has the delimiter in it, put it in quotes, or see --delimiter";
    if (chunk->layout->missing_name != NO_ID)
        return arena_format(arena,
                            "; columns are found by name only if the header has them all, and it "
                            "lacks %s",
                            declared->column_names[chunk->layout->missing_name]);
    if (chunk->layout->ends_with_delimiter && chunk->fault_column == declared->arity + 1)
        return "; the delimiter at its end starts an empty value, so remove that from each row";
    return chunk->layout->has_other_delimiter
               ? "; see --delimiter, or if this is a title, --skip-rows"
               : "; if this is a title or a header, see --skip-rows and --header, or else "
                 "--delimiter";
}

static char *text_at_fault(struct arena *arena, const struct csv_chunk *chunk) {
    const struct input *input = &chunk->file->input;
    size_t left = input->size - chunk->fault_offset;
    char *text = arena_allocate(arena, QUOTED_BYTES + 1, 1);
    if (!input_read(input, arena->job, chunk->fault_offset,
                    left < QUOTED_BYTES ? left : QUOTED_BYTES, text))
        job_unwind(arena->job);
    return text;
}

static const char *quote_cell(struct arena *arena, const struct csv_chunk *chunk) {
    char *text = text_at_fault(arena, chunk), *end = text;
    for (bool is_inside = false; *end && !csv_is_line_end(*end); end++) {
        if (*end == chunk->layout->delimiter && !is_inside)
            break;
        is_inside ^= *end == '"' && text[0] == '"';
    }
    *end = '\0';
    return text;
}

static const char *number_advice(struct arena *arena, const struct csv_chunk *chunk) {
    static const char *const MARKERS[] = {"\\N", "NA", "N/A", "NULL", "None", "\"\"", "#N/A", "-"};
    const char *cell = quote_cell(arena, chunk);
    for (size_t i = 0; i < sizeof MARKERS / sizeof *MARKERS; i++)
        if (strcasecmp(cell, MARKERS[i]) == 0)
            return arena_format(arena, "; if that is a missing value, say --null '%s'", cell);
    if (chunk->doubts[DOUBT_REPEATED_HEADER] <= chunk->fault_offset)
        return "; the header is repeated in this file";
    if (strpbrk(cell, "0123456789") && !ascii_is_letter(cell[0]) &&
        cell[strspn(cell, "0123456789.-\"")])
        return "; write numbers like -1200.5, without units or marks between thousands";
    return chunk->fault_offset < chunk->layout->first_row_end
               ? "; if this row is a header or a title, see --header and --skip-rows"
               : "";
}

static const char *describe_fault(struct arena *arena, const struct csv_chunk *chunk) {
    const struct table *table = chunk->file->table;
    const struct declaration *declared = &table->declared;
    switch (chunk->fault) {
    case FAULT_TITLE:
        return "this row comes before the header; if it is a title, see --skip-rows, or else say "
               "--no-header";
    case FAULT_WIDTH:
        return arena_format(arena, "this row has %u value%s, but the header calls for %u%s",
                            chunk->fault_column, chunk->fault_column == 1 ? "" : "s",
                            chunk->layout->named_width, width_advice(arena, chunk));
    case FAULT_DOUBLED_NAME:
        return arena_format(arena, "two cells of this header name the column %s of %s; rename one",
                            declared->column_names[chunk->layout->doubled_name], table->name);
    case FAULT_OPEN_QUOTE:
        return "this quote is never closed; inside quotes, write a quote twice, or see --quote";
    case FAULT_TEXT_AFTER_QUOTE:
        return "text follows a closing quote; inside quotes, write a quote twice, or see --quote, "
               "--trim and --delimiter";
    case FAULT_ENCODING:
        return input_describe_bad_byte(*text_at_fault(arena, chunk));
    case FAULT_NOT_A_NUMBER:
        return arena_format(
            arena, "column %u of %s is declared %s, but holds %s%s", chunk->fault_column + 1,
            table->name,
            declared->column_types[chunk->fault_column] == COLUMN_INTEGER ? "INTEGER" : "DOUBLE",
            quote_cell(arena, chunk), number_advice(arena, chunk));
    case FAULT_NOT_A_TRUTH_VALUE:
        return arena_format(arena, "%s has no arguments at %s, so its file must say true or false",
                            table->name, declared->origin);
    default:
        return arena_format(arena,
                            "a value is longer than %d MiB, or a row longer than %d MiB; is a "
                            "closing quote missing?",
                            MAX_VALUE_BYTES >> 20, MAX_ROW_BYTES >> 20);
    }
}

void csv_throw_fault(struct loader *loader, struct input *input, const struct csv_chunk *chunk) {
    struct arena *arena = loader->arena;
    const char *where = input_place(arena, input, chunk->fault_offset);
    bool is_about_arity = chunk->fault == FAULT_WIDTH &&
                          (!chunk->layout->named_width ||
                           chunk->layout->named_width == chunk->file->table->declared.arity);
    const char *cause = is_about_arity ? NULL : describe_fault(arena, chunk);
    input_verify_rest(input, arena->job);
    if (!cause)
        loader_throw_width(loader, chunk->file->table, chunk->fault_column, where,
                           width_advice(arena, chunk));
    job_throw(arena->job, QUARRY_INPUT, "%s: error: %s", where, cause);
}
