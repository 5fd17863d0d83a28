#include "storage/io/csv/fault.h"

enum { QUOTED_BYTES = 40 };

static const char *width_advice(const struct csv_chunk *chunk) {
    if (chunk->fault_offset != chunk->layout->start)
        return "; if a value has the delimiter in it, put it in quotes, or see --delimiter";
    if (chunk->layout->ends_with_delimiter &&
        chunk->fault_column == chunk->file->table->declared.arity + 1)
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

static const char *describe_fault(struct arena *arena, const struct csv_chunk *chunk) {
    const struct table *table = chunk->file->table;
    const struct declaration *declared = &table->declared;
    switch (chunk->fault) {
    case FAULT_TITLE:
        return "this row comes before the header; if it is a title, see --skip-rows, or else say "
               "--no-header";
    case FAULT_SHUFFLED_HEADER:
        return arena_format(
            arena,
            "this header has the columns of %s in another order than at %s; reorder "
            "them, or say --header to read them as they stand",
            table->name, declared->origin);
    case FAULT_OPEN_QUOTE:
        return "this quote is never closed; inside quotes, write a quote twice";
    case FAULT_TEXT_AFTER_QUOTE:
        return "text follows a closing quote; inside quotes, write a quote twice, or see --trim "
               "and --delimiter";
    case FAULT_ENCODING:
        return input_describe_bad_byte(*text_at_fault(arena, chunk));
    case FAULT_NOT_A_NUMBER:
        return arena_format(
            arena, "column %u of %s is declared %s, but holds %s%s", chunk->fault_column + 1,
            table->name,
            declared->column_types[chunk->fault_column] == COLUMN_INTEGER ? "INTEGER" : "DOUBLE",
            quote_cell(arena, chunk),
            chunk->fault_offset < chunk->layout->first_row_end
                ? "; if this row is a header or a title, see --header and --skip-rows"
                : "");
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
    const char *cause = chunk->fault == FAULT_WIDTH ? NULL : describe_fault(arena, chunk);
    input_verify_rest(input, arena->job);
    if (!cause)
        loader_throw_width(loader, chunk->file->table, chunk->fault_column, where,
                           width_advice(chunk));
    job_throw(arena->job, QUARRY_INPUT, "%s: error: %s", where, cause);
}
