#include "storage/io/csv/chunk.h"

#include <strings.h>

#include "base/ascii.h"
#include "base/number.h"
#include "base/rdf_terms.h"
#include "storage/io/csv/header.h"
#include "storage/io/csv/imports.h"

enum { FIRST_SLACK = 1 << 10, BATCH_CELLS = 2048, LEAST_BATCH_ROWS = 16 };

struct pass {
    struct csv_reader *reader;
    struct loader *loader;
    struct csv_chunk *chunk;
    struct table *table;
    struct term_buffer *out;
    struct csv_rows batch;
    struct interning_cursor *cursors; /* by column */
    size_t origin;                    /* the text's offset in the file */
    bool is_last_text;                /* the file ends with it */
};

/* Columns are interned in turn, so a fault may be found after a later one. Returns false. */
static bool fail(struct pass *pass, enum csv_fault fault, size_t at, uint32_t column) {
    struct csv_chunk *chunk = pass->chunk;
    if (chunk->fault == FAULT_NONE || pass->origin + at < chunk->fault_offset) {
        chunk->fault = fault;
        chunk->fault_offset = pass->origin + at;
        chunk->fault_column = column;
    }
    return false;
}

static void doubt(struct pass *pass, enum csv_doubt kind, size_t at) {
    if (pass->chunk->doubts[kind] == SIZE_MAX)
        pass->chunk->doubts[kind] = pass->origin + at;
}

static struct csv_span span_at(const struct csv_rows *batch, uint32_t row, uint32_t cell) {
    return batch->cells[(size_t)row * batch->width + cell];
}

static struct slice text_at(const struct csv_text *text, struct csv_span span) {
    return (struct slice){text->bytes + span.start, span.length};
}

static bool is_quoted(const struct csv_text *text, struct csv_span span) {
    return (text->bytes + span.start)[-1] == '"';
}

static bool fail_at_cell(struct pass *pass, enum csv_fault fault, uint32_t row, uint32_t column) {
    struct csv_span span = span_at(&pass->batch, row, layout_cell(pass->chunk->layout, column));
    return fail(pass, fault, span.start - is_quoted(&pass->reader->text, span), column);
}

static struct slice value_of(const struct csv_text *text, struct csv_span span) {
    char *bytes = text->bytes + span.start;
    if ((span.length && bytes[0] != '_') || is_quoted(text, span))
        return (struct slice){bytes, span.length};
    if (span.length == 0)
        return (struct slice){NULL, 0};
    if (span.length <= 2 || bytes[1] != ':')
        return (struct slice){bytes, span.length};
    /* The byte before a cell has served its purpose. */
    bytes[-1] = (char)VALUE_NULL_MARK;
    return (struct slice){bytes - 1, span.length + 1};
}

static struct slice value_or_missing(const struct csv_text *text, struct csv_span span,
                                     const struct null_marker *marker, bool keeps_empty) {
    for (; marker; marker = marker->next)
        if (slices_equal(text_at(text, span), marker->text))
            return (struct slice){NULL, 0};
    return span.length == 0 && keeps_empty ? text_at(text, span) : value_of(text, span);
}

static void mark_rdf_terms(struct slice *values, uint32_t count) {
    for (struct slice *value = values; value < values + count; value++) {
        if (!text_starts_like_rdf(*value))
            continue;
        if (value->length > 1 && value->bytes[0] == '"' && value->bytes[value->length - 1] == '"') {
            *value = (struct slice){value->bytes + 1, value->length - 2};
        } else {
            *value = (struct slice){value->bytes - 1, value->length + 1};
            *(char *)value->bytes = (char)VALUE_RDF_MARK;
            char former[RDF_FORMER_NUMBER_BYTES];
            size_t length = rdf_former_number(*value, former);
            if (length && length <= value->length)
                *value = (struct slice){memcpy((char *)value->bytes, former, length), length};
        }
    }
}

static bool respell_numbers(struct pass *pass, uint32_t column, struct slice *values) {
    struct bytes *numbers = &pass->reader->numbers;
    size_t room = 0;
    for (uint32_t row = 0; row < pass->batch.count; row++)
        room += values[row].length + NUMBER_GROWTH;
    if (!bytes_reserve(numbers, pass->loader->team->job, room))
        return false;
    char *next = numbers->data;
    for (uint32_t row = 0; row < pass->batch.count; row++) {
        if (!values[row].bytes || number_is_plain(values[row]) || value_is_marked(values[row]))
            continue;
        size_t length =
            number_canonical(values[row], pass->table->declared.column_types[column], next);
        if (length == 0)
            return fail_at_cell(pass, FAULT_NOT_A_NUMBER, row, column);
        values[row] = (struct slice){next, length};
        next += length;
    }
    return true;
}

/* Most text starts with a letter, and is then its own value. Returns false if any cell does not. */
static bool take_words(const struct csv_text *text, const struct csv_rows *batch, uint32_t cell,
                       struct slice *values) {
    bool are_words = text->length <= MAX_VALUE_BYTES && !ascii_is_letter(text->delimiter);
    for (uint32_t row = 0; row < batch->count; row++) {
        values[row] = text_at(text, span_at(batch, row, cell));
        /* An empty cell has a delimiter or a quote there. */
        are_words &= ascii_is_letter(*values[row].bytes);
    }
    return are_words;
}

/* The same for whole numbers that need no respelling. */
static bool take_plain_numbers(const struct csv_text *text, const struct csv_rows *batch,
                               uint32_t cell, struct slice *values) {
    for (uint32_t row = 0; row < batch->count; row++) {
        values[row] = text_at(text, span_at(batch, row, cell));
        if (!number_is_plain(values[row]))
            return false;
    }
    return true;
}

static bool spell_terms(struct pass *pass, uint32_t cell, struct slice *values) {
    enum literal_kind written[INTERN_BATCH];
    if (!csv_spell_terms(&pass->reader->speller, pass->loader->team->job, values, written,
                         pass->batch.count))
        return false;
    for (uint32_t row = 0; row < pass->batch.count; row++)
        if (values[row].bytes)
            sightings_add(&pass->chunk->sightings, &pass->chunk->file->options.uses, values[row],
                          written[row], pass->origin + span_at(&pass->batch, row, cell).start);
    return true;
}

/* Returns the sorts of the column's values, or 0 after a fault or a failure. */
static uint32_t read_column(struct pass *pass, uint32_t column, struct slice *values) {
    const struct csv_rows batch = pass->batch;
    const struct csv_text text = pass->reader->text;
    const struct csv_options *options = &pass->chunk->file->options;
    const enum column_type *types = options->is_exact ? NULL : pass->table->declared.column_types;
    bool is_numeric = types && types[column] != COLUMN_TEXT;
    uint32_t cell = layout_cell(pass->chunk->layout, column);
    if (!options->null_markers && take_plain_numbers(&text, &batch, cell, values))
        return 1U << SORT_NUMERIC;
    if (!options->null_markers && !is_numeric && !options->is_import &&
        take_words(&text, &batch, cell, values))
        return 1U << SORT_TEXT;
    bool keeps_empty = options->is_import && !is_numeric;
    if (options->null_markers || keeps_empty)
        for (uint32_t row = 0; row < batch.count; row++)
            values[row] = value_or_missing(&text, span_at(&batch, row, cell), options->null_markers,
                                           keeps_empty);
    else
        for (uint32_t row = 0; row < batch.count; row++)
            values[row] = value_of(&text, span_at(&batch, row, cell));
    if (keeps_empty && !(options->string_columns && options->string_columns[column]) &&
        !spell_terms(pass, cell, values))
        return 0;
    if (options->has_rdf_terms)
        mark_rdf_terms(values, batch.count);
    if (is_numeric && !respell_numbers(pass, column, values))
        return 0;
    uint32_t sorts = 0;
    for (uint32_t row = 0; row < batch.count; row++) {
        if (values[row].length > MAX_VALUE_BYTES)
            return fail_at_cell(pass, FAULT_TOO_LONG, row, column);
        sorts |= 1U << (values[row].bytes ? value_sort(values[row]) : SORT_NULL);
    }
    return sorts;
}

/* Returns as read_column does. */
static uint32_t intern_column(struct pass *pass, uint32_t column, term_id *terms) {
    struct slice values[INTERN_BATCH];
    uint32_t sorts = read_column(pass, column, values);
    if (sorts && !interning_add(pass->loader->interning, pass->chunk->worker,
                                &pass->cursors[column], values, pass->batch.count, terms)) {
        /* It outranks any other fault, since the next attempt will find that again. */
        pass->chunk->fault = FAULT_NO_ROOM;
        pass->chunk->fault_offset = 0;
        return 0;
    }
    return sorts;
}

static void take_columns(struct pass *pass) {
    static const term_id PADDING[INTERN_BATCH] = {TERM_PADDING};
    const struct csv_rows batch = pass->batch;
    const bool *wanted = pass->table->declared.wanted_columns;
    term_id *rows = pass->out->terms + pass->out->count;
    uint32_t arity = pass->table->declared.arity;
    for (uint32_t column = 0; column < arity; column++) {
        term_id interned[INTERN_BATCH];
        bool is_wanted = !wanted || wanted[column];
        uint32_t sorts = is_wanted ? intern_column(pass, column, interned) : 1U << SORT_TEXT;
        const term_id *terms = is_wanted && sorts ? interned : PADDING;
        for (size_t row = 0, at = column; row < batch.count; row++, at += arity)
            rows[at] = terms[row];
        /* A wrong guess may add sorts that the column lacks, which only blunts the analysis. */
        if (sorts & ~atomic_load_explicit(&pass->table->sorts[column], memory_order_relaxed))
            pass->table->sorts[column] |= sorts;
    }
    pass->out->count += (size_t)batch.count * arity;
}

/* A nullary relation's file says true or false, as the answer to a Boolean query does. */
static void take_truths(struct pass *pass) {
    for (uint32_t row = 0; row < pass->batch.count; row++) {
        struct csv_span span = span_at(&pass->batch, row, 0);
        const char *bytes = pass->reader->text.bytes + span.start;
        if (span.length == 4 && strncasecmp(bytes, "true", 4) == 0)
            pass->out->terms[pass->out->count++] = TERM_PADDING;
        else if (span.length != 5 || strncasecmp(bytes, "false", 5) != 0)
            fail_at_cell(pass, FAULT_NOT_A_TRUTH_VALUE, row, 0);
    }
}

static void look_for_header(struct pass *pass) {
    const struct csv_rows batch = pass->batch;
    const struct csv_text *text = &pass->reader->text;
    const struct header_print header = pass->chunk->layout->header;
    size_t at = batch.width - 1;
    for (uint32_t row = 0; row < batch.count; row++, at += batch.width) {
        struct csv_span last = batch.cells[at];
        if (last.length != header.last_length ||
            (last.length && text->bytes[last.start] != header.last_initial))
            continue;
        uint64_t digest = 0;
        for (uint32_t cell = 0; cell < batch.width; cell++)
            digest = header_digest(digest, text_at(text, span_at(&batch, row, cell)));
        struct csv_span first = span_at(&batch, row, 0);
        if (digest == header.digest)
            doubt(pass, DOUBT_REPEATED_HEADER, first.start - is_quoted(text, first));
    }
}

/* Only at the end of a file is the word more likely a spreadsheet's than a value. */
static void look_for_total(struct pass *pass) {
    static const char *const WORDS[] = {"total", "totals", "grand total"};
    const struct csv_rows *batch = &pass->batch;
    const struct csv_text *text = &pass->reader->text;
    struct csv_span first = span_at(batch, batch->count - 1, 0),
                    last = span_at(batch, batch->count - 1, batch->width - 1);
    size_t end = (size_t)last.start + last.length;
    while (end < text->length && ascii_is_one_of(text->bytes[end], "\" \t\r\n"))
        end++;
    if (end < text->length || pass->origin + first.start < pass->chunk->layout->first_row_end)
        return;
    bool has_digit = false;
    for (size_t at = first.start; at < end; at++)
        has_digit |= ascii_is_digit(text->bytes[at]);
    for (size_t i = 0; has_digit && i < sizeof WORDS / sizeof *WORDS; i++)
        if (first.length == strlen(WORDS[i]) &&
            strncasecmp(text->bytes + first.start, WORDS[i], first.length) == 0)
            doubt(pass, DOUBT_TOTAL, first.start - is_quoted(text, first));
}

/* Returns false after a fault or a failure. */
static bool take_batch(struct pass *pass) {
    struct job *job = pass->loader->team->job;
    if (pass->chunk->layout->watches_for_header)
        look_for_header(pass);
    if (pass->is_last_text && pass->batch.count && pass->batch.width > 1)
        look_for_total(pass);
    if (pass->chunk->file->options.is_import)
        csv_screen_import(pass->chunk, &pass->reader->text, pass->origin, &pass->batch);
    if (pass->batch.count &&
        term_buffer_reserve(pass->out, job, (size_t)pass->batch.count * pass->batch.width))
        (pass->table->declared.arity ? take_columns : take_truths)(pass);
    pass->batch.count = 0;
    return pass->chunk->fault == FAULT_NONE && !job_failed(job);
}

/* Many programs write TSV without quoting, and then a quote at the start of a cell is an accident.
 */
static bool may_swallow_rows(const struct pass *pass, struct csv_cell cell) {
    const struct csv_text *text = &pass->reader->text;
    return cell.is_quoted && text->delimiter == '\t' && text->quoting == QUOTING_USUAL &&
           (memchr(cell.bytes, '\n', cell.length) || memchr(cell.bytes, '\r', cell.length)) &&
           (pass->batch.width == 1 || memchr(cell.bytes, '\t', cell.length));
}

/* Adds any row to the batch and moves past it. Returns false after a fault, or if the text ends
 * inside the row. */
static bool split_row(struct pass *pass, size_t *row_start) {
    const struct csv_text *text = &pass->reader->text;
    struct csv_rows *batch = &pass->batch;
    size_t at = *row_start;
    uint32_t width = 0;
    struct csv_cell cell;
    for (enum csv_ending ending = CSV_NEXT_CELL; ending == CSV_NEXT_CELL; width++) {
        size_t start = at;
        ending = csv_split(text, &at, &cell);
        /* A character that the text cuts in two looks invalid until there is more. */
        if (at > text->valid_length && !pass->is_last_text && text->valid_length + 4 > text->length)
            return false;
        if (at > text->valid_length && text->valid_length < text->length)
            return fail(pass, FAULT_ENCODING, text->valid_length, width);
        if (ending == CSV_OPEN_QUOTE)
            return fail(pass, FAULT_OPEN_QUOTE, start, width);
        if (ending == CSV_TEXT_AFTER_QUOTE)
            return fail(pass, FAULT_TEXT_AFTER_QUOTE, at - 1, width);
        if (may_swallow_rows(pass, cell))
            doubt(pass, DOUBT_SWALLOWED_ROWS, start);
        if (width < batch->width)
            batch->cells[(size_t)batch->count * batch->width + width] =
                (struct csv_span){(uint32_t)(cell.bytes - text->bytes), (uint32_t)cell.length};
    }
    bool is_blank = width == 1 && !cell.is_quoted && strspn(cell.bytes, " \t") >= cell.length;
    if (width != batch->width && !is_blank)
        return fail(pass, FAULT_WIDTH, *row_start, width);
    batch->count += width == batch->width;
    *row_start = at;
    return true;
}

/* Reads from the chunk's `stop`, and moves that on. */
static void read_rows(struct pass *pass) {
    const struct csv_text *text = &pass->reader->text;
    size_t at = pass->chunk->stop - pass->origin, end = pass->chunk->end - pass->origin;
    for (bool is_going = true; is_going && at < end;) {
        at = csv_split_plain_rows(text, at, end, &pass->batch);
        if (pass->batch.count == pass->batch.capacity)
            is_going = take_batch(pass);
        else if (at < end)
            is_going = split_row(pass, &at);
    }
    take_batch(pass);
    pass->chunk->stop = pass->origin + at;
}

static bool prepare_batch(struct pass *pass) {
    uint32_t arity = pass->table->declared.arity, width = pass->chunk->layout->named_width;
    width = width ? width : arity ? arity : 1;
    uint32_t rows = BATCH_CELLS / width;
    rows = rows < LEAST_BATCH_ROWS ? LEAST_BATCH_ROWS : rows > INTERN_BATCH ? INTERN_BATCH : rows;
    struct bytes *cells = &pass->reader->cells;
    size_t cell_bytes = sizeof(struct csv_span) * rows * width,
           cursor_bytes = sizeof *pass->cursors * width;
    if (!bytes_reserve(cells, pass->loader->team->job, cell_bytes + cursor_bytes))
        return false;
    pass->cursors = memset(cells->data + cell_bytes, 0, cursor_bytes);
    pass->batch = (struct csv_rows){(struct csv_span *)cells->data, width, 0, rows};
    return true;
}

/* Returns a position past the text if no row starts in it. */
static size_t guess_first_row(const struct csv_text *text, bool starts_in_quotes) {
    size_t at = 0;
    while (!csv_is_line_end(text->bytes[at]))
        at = csv_next_mark(text, at + 1);
    if (!starts_in_quotes || at >= text->length)
        return at + 1;
    /* What is left of the cell reads like a whole one that opens at the line end. */
    text->bytes[at] = '"';
    struct csv_cell cell;
    enum csv_ending ending = CSV_NEXT_CELL;
    while (ending == CSV_NEXT_CELL)
        ending = csv_split(text, &at, &cell);
    return ending == CSV_END_OF_ROW ? at : text->length + 1;
}

/* The last row runs past the chunk's end, so the text has slack, and more if that is too little. */
static void read_texts(struct pass *pass, bool starts_in_quotes) {
    struct csv_chunk *chunk = pass->chunk;
    const struct input *input = &chunk->file->input;
    struct csv_text *text = &pass->reader->text;
    text->starts_anywhere = !chunk->is_told;
    for (size_t slack = FIRST_SLACK; slack <= MAX_ROW_BYTES; slack *= 4) {
        size_t text_end = input->size - chunk->end < slack ? input->size : chunk->end + slack;
        pass->origin = chunk->stop - text->starts_anywhere;
        pass->is_last_text = text_end == input->size && !input->stream;
        if (!csv_text_fill(text, pass->loader->team->job, input, pass->origin,
                           text_end - pass->origin))
            return;
        if (text->starts_anywhere)
            chunk->first_row = chunk->stop = pass->origin + guess_first_row(text, starts_in_quotes);
        text->starts_anywhere = false;
        read_rows(pass);
        if (chunk->fault != FAULT_NONE || chunk->stop >= chunk->end || text_end == input->size)
            return;
    }
    fail(pass, FAULT_TOO_LONG, chunk->stop - pass->origin, 0);
}

static void attempt(struct pass *pass, bool starts_in_quotes) {
    struct csv_chunk *chunk = pass->chunk;
    chunk->first_row = chunk->stop = chunk->is_told ? chunk->first_row : chunk->begin;
    chunk->fault = FAULT_NONE;
    for (enum csv_doubt kind = 0; kind < DOUBT_COUNT; kind++)
        chunk->doubts[kind] = SIZE_MAX;
    chunk->sightings = (struct sightings){0};
    if (prepare_batch(pass))
        read_texts(pass, starts_in_quotes);
    if (chunk->fault != FAULT_NONE)
        pass->out->count = chunk->first_cell;
}

void csv_read_chunk(struct csv_reader *reader, struct loader *loader, uint32_t worker,
                    struct term_buffer *out, struct csv_chunk *chunk) {
    struct pass pass = {reader, loader, chunk, chunk->file->table, .out = out};
    reader->text.delimiter = chunk->layout->delimiter;
    csv_text_configure(&reader->text, &chunk->file->options);
    chunk->worker = worker;
    chunk->first_cell = out->count;
    attempt(&pass, false);
    if (chunk->fault != FAULT_NONE && chunk->fault != FAULT_NO_ROOM && !chunk->is_told &&
        reader->text.has_quotes)
        attempt(&pass, true);
    chunk->cell_count = out->count - chunk->first_cell;
}

void csv_reader_free(struct csv_reader *reader) {
    bytes_free(&reader->text.memory);
    bytes_free(&reader->cells);
    bytes_free(&reader->numbers);
    csv_speller_free(&reader->speller);
}
