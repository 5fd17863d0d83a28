#include "storage/io/csv_chunk.h"

#include <strings.h>

#include "base/number.h"

enum { FIRST_SLACK = 1 << 10, NUMBER_ROOM = 16 << 10 };

enum treatment { TREAT_AS_TEXT, TREAT_AS_NUMBER, TREAT_AS_UNWANTED, TREAT_AS_TRUTH };

struct column_state {
    uint8_t treatment, sorts;
};

struct pass {
    struct csv_reader *reader;
    struct loader *loader;
    uint32_t worker;
    struct csv_chunk *chunk;
    struct term_buffer *out;
    struct column_state *columns;
    uint32_t width;
    size_t origin;     /* the text's offset in the file */
    bool needs_more;   /* the text ended inside a row */
    bool is_last_text; /* the file ends with it */

    uint32_t waiting;
    struct slice values[INTERN_BATCH];
    size_t cells[INTERN_BATCH]; /* where in `out` each goes */
};

static bool fail(struct pass *pass, enum csv_fault fault, size_t at, uint32_t column) {
    pass->chunk->fault = fault;
    pass->chunk->fault_offset = pass->origin + at;
    pass->chunk->fault_column = column;
    return false;
}

static bool flush(struct pass *pass) {
    term_id terms[INTERN_BATCH];
    if (!interning_add(pass->loader->interning, pass->worker, pass->values, pass->waiting, terms))
        return fail(pass, FAULT_NO_ROOM, 0, 0);
    for (uint32_t i = 0; i < pass->waiting; i++)
        pass->out->terms[pass->cells[i]] = terms[i];
    pass->waiting = 0;
    pass->reader->numbers.length = 0;
    return true;
}

/* Returns false with the job failed or a fault set. */
static bool respell(struct pass *pass, struct slice *value, size_t at, uint32_t column) {
    struct bytes *numbers = &pass->reader->numbers;
    size_t room = value->length + NUMBER_GROWTH;
    if (numbers->length + room > numbers->capacity &&
        (!flush(pass) || !bytes_reserve(numbers, pass->loader->team->job, room + NUMBER_ROOM)))
        return false;
    char *out = numbers->data + numbers->length;
    size_t length =
        number_canonical(*value, pass->chunk->file->table->declared.column_types[column], out);
    numbers->length += length;
    *value = (struct slice){out, length};
    return length || fail(pass, FAULT_NOT_A_NUMBER, at, column);
}

/* A nullary relation's file says true or false, as the answer to a Boolean query does. */
static bool take_truth(struct pass *pass, struct csv_cell cell, size_t at) {
    if (cell.length == 4 && strncasecmp(cell.bytes, "true", 4) == 0)
        pass->out->terms[pass->out->count++] = TERM_PADDING;
    else if (cell.length != 5 || strncasecmp(cell.bytes, "false", 5) != 0)
        return fail(pass, FAULT_NOT_A_TRUTH_VALUE, at, 0);
    return true;
}

static inline bool take_cell(struct pass *pass, struct csv_cell cell, size_t at, uint32_t column) {
    struct column_state *state = &pass->columns[column];
    struct slice value = {cell.bytes, cell.length};
    if (state->treatment == TREAT_AS_UNWANTED) {
        pass->out->terms[pass->out->count++] = TERM_PADDING;
        return true;
    }
    if (state->treatment == TREAT_AS_TRUTH)
        return take_truth(pass, cell, at);
    if (!cell.is_quoted && cell.length == 0) {
        value.bytes = NULL;
    } else if (!cell.is_quoted && cell.bytes[0] == '_' && cell.bytes[1] == ':' && cell.length > 2) {
        /* The byte before a cell has served its purpose. */
        cell.bytes[-1] = (char)VALUE_NULL_MARK;
        value = (struct slice){cell.bytes - 1, cell.length + 1};
    } else if (state->treatment == TREAT_AS_NUMBER && !number_is_plain(value) &&
               !respell(pass, &value, at, column)) {
        return false;
    }
    if (value.length > MAX_VALUE_BYTES)
        return fail(pass, FAULT_TOO_LONG, at, column);
    state->sorts |= 1U << (value.bytes ? value_sort(value) : SORT_NULL);
    pass->values[pass->waiting] = value;
    pass->cells[pass->waiting] = pass->out->count++;
    return ++pass->waiting < INTERN_BATCH || flush(pass);
}

static inline bool read_row(struct pass *pass, size_t *at) {
    const struct csv_text *text = &pass->reader->text;
    size_t row_start = *at;
    for (uint32_t column = 0;;) {
        size_t start = *at;
        struct csv_cell cell;
        enum csv_ending ending = csv_split(text, at, &cell);
        if (*at > text->valid_length) {
            /* A character that the text cuts in two looks invalid until there is more. */
            pass->needs_more = !pass->is_last_text && text->valid_length + 4 > text->length;
            if (pass->needs_more || text->valid_length < text->length)
                return fail(pass, pass->needs_more ? FAULT_TOO_LONG : FAULT_ENCODING,
                            pass->needs_more ? row_start : text->valid_length, column);
        }
        if (ending > CSV_END_OF_ROW)
            return ending == CSV_OPEN_QUOTE ? fail(pass, FAULT_OPEN_QUOTE, start, column)
                                            : fail(pass, FAULT_TEXT_AFTER_QUOTE, *at - 1, column);
        if (ending == CSV_END_OF_ROW && column + 1 != pass->width)
            return (column == 0 && !cell.is_quoted && strspn(cell.bytes, " \t") >= cell.length) ||
                   fail(pass, FAULT_WIDTH, row_start, column + 1);
        if (column < pass->width && !take_cell(pass, cell, start, column))
            return false;
        if (ending == CSV_END_OF_ROW)
            return true;
        column++;
    }
}

static void read_rows(struct pass *pass) {
    const struct csv_text *text = &pass->reader->text;
    struct csv_chunk *chunk = pass->chunk;
    size_t at = 0, end = chunk->end - pass->origin;
    if (!chunk->begins_row) {
        while (!csv_is_line_end(text->bytes[at]))
            at = csv_next_mark(text, at + 1);
        at++;
    }
    chunk->first_row = pass->origin + at;
    bool is_going = true;
    while (is_going && at < end) {
        if (csv_is_line_end(text->bytes[at]))
            at++;
        else
            is_going = term_buffer_reserve(pass->out, pass->loader->team->job, pass->width) &&
                       read_row(pass, &at);
    }
    chunk->stop = pass->origin + at;
    if (is_going)
        flush(pass);
}

static bool prepare_columns(struct pass *pass) {
    const struct declaration *declared = &pass->chunk->file->table->declared;
    pass->width = declared->arity ? declared->arity : 1;
    if (!bytes_reserve(&pass->reader->columns, pass->loader->team->job,
                       pass->width * sizeof(struct column_state)))
        return false;
    pass->columns = (struct column_state *)pass->reader->columns.data;
    pass->columns[0] = (struct column_state){TREAT_AS_TRUTH, 0};
    for (uint32_t column = 0; column < declared->arity; column++) {
        bool is_number = declared->column_types && declared->column_types[column] != COLUMN_TEXT;
        bool is_wanted = !declared->wanted_columns || declared->wanted_columns[column];
        pass->columns[column] = (struct column_state){!is_wanted  ? TREAT_AS_UNWANTED
                                                      : is_number ? TREAT_AS_NUMBER
                                                                  : TREAT_AS_TEXT,
                                                      is_wanted ? 0 : 1U << SORT_TEXT};
    }
    return true;
}

void csv_read_chunk(struct csv_reader *reader, struct loader *loader, uint32_t worker,
                    struct csv_chunk *chunk) {
    const struct input *input = &chunk->file->input;
    struct pass pass = {.reader = reader,
                        .loader = loader,
                        .worker = worker,
                        .chunk = chunk,
                        .out = &loader->buffers[worker],
                        .origin = chunk->begin - !chunk->begins_row,
                        .needs_more = true};
    size_t start = pass.out->count;
    reader->text.delimiter = chunk->layout->delimiter;
    reader->text.starts_anywhere = !chunk->begins_row;
    reader->text.trims = chunk->file->options.trims;
    for (size_t slack = FIRST_SLACK; pass.needs_more && slack <= MAX_ROW_BYTES; slack *= 4) {
        size_t stop = input->size - chunk->end < slack ? input->size : chunk->end + slack;
        pass.is_last_text = stop == input->size;
        pass.needs_more = false;
        pass.waiting = 0;
        pass.out->count = start;
        chunk->fault = FAULT_NONE;
        if (!prepare_columns(&pass) || !csv_text_fill(&reader->text, loader->team->job, input,
                                                      pass.origin, stop - pass.origin))
            return;
        read_rows(&pass);
    }
    if (chunk->fault != FAULT_NONE)
        pass.out->count = start;
    chunk->rows = (struct segment){worker, start, pass.out->count - start};
    /* A wrong guess may add sorts that the column lacks, which only makes analysis less precise. */
    _Atomic uint32_t *sorts = chunk->file->table->sorts;
    for (uint32_t column = 0; chunk->rows.cells && column < pass.width; column++)
        if (pass.columns[column].sorts & ~sorts[column])
            sorts[column] |= pass.columns[column].sorts;
}

void csv_reader_free(struct csv_reader *reader) {
    bytes_free(&reader->text.memory);
    bytes_free(&reader->numbers);
    bytes_free(&reader->columns);
}
