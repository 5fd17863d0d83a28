#include "storage/io/csv/text.h"

#include "base/ascii.h"
#include "base/utf8.h"

/* PostgreSQL and MySQL escape where others would quote, and their files are known by \N. */
static bool is_database_text(const struct csv_options *options) {
    if (options->quoting != QUOTING_BACKSLASH || options->delimiter != '\t')
        return false;
    for (const struct null_marker *marker = options->null_markers; marker; marker = marker->next)
        if (slices_equal(marker->text, slice_of("\\N")))
            return true;
    return false;
}

void csv_text_configure(struct csv_text *text, const struct csv_options *options) {
    text->quoting = options->quoting;
    text->trims = options->trims;
    text->has_quotes = options->quoting != QUOTING_NONE && !is_database_text(options);
}

bool csv_text_fill(struct csv_text *text, struct job *job, const struct input *input, size_t offset,
                   size_t length) {
    size_t blocks = length / SCAN_BLOCK + 2, padded = blocks * SCAN_BLOCK;
    if (!bytes_reserve(&text->memory, job, SCAN_BLOCK + padded + padded / 8))
        return false;
    text->bytes = text->memory.data + SCAN_BLOCK;
    text->bytes[-1] = '\n';
    text->length = length;
    if (!input_read(input, job, offset, length, text->bytes))
        return false;
    memset(text->bytes + length, '\n', padded - length);
    uint8_t *marks = (uint8_t *)text->bytes + padded;
    text->marks = marks;
    char quote = (char)(text->has_quotes ? '"' : text->delimiter);
    bool is_ascii = csv_best_scanner()(text->bytes, blocks, text->delimiter, quote, marks);
    text->has_escapes = text->quoting == QUOTING_BACKSLASH && memchr(text->bytes, '\\', length);
    text->valid_length = length;
    if (!is_ascii) {
        /* The part may start inside a character, which is then another part's to check. */
        size_t start = 0;
        while (text->starts_anywhere && start < 3 && (text->bytes[start] & 0xC0) == 0x80)
            start++;
        text->valid_length = start + utf8_valid_length(text->bytes + start, length - start);
    }
    return true;
}

struct slice csv_trim(struct slice text) {
    while (text.length && (text.bytes[0] == ' ' || text.bytes[0] == '\t'))
        text = (struct slice){text.bytes + 1, text.length - 1};
    while (text.length &&
           (text.bytes[text.length - 1] == ' ' || text.bytes[text.length - 1] == '\t'))
        text.length--;
    return text;
}

static bool is_blank(const struct csv_text *text, char byte) {
    return (byte == ' ' || byte == '\t') && byte != text->delimiter;
}

static size_t skip_blanks(const struct csv_text *text, size_t at) {
    while (text->trims && is_blank(text, text->bytes[at]))
        at++;
    return at;
}

/* Returns the position after the closing quote, or past the text if there is none. */
static size_t unquote(const struct csv_text *text, size_t start, struct csv_cell *cell) {
    *cell = (struct csv_cell){text->bytes + start, 0, true};
    for (size_t at = start;; at++) {
        const char *quote = memchr(text->bytes + at, '"', text->length - at);
        if (!quote)
            return text->length + 1;
        size_t length = (size_t)(quote - text->bytes) - at;
        memmove(cell->bytes + cell->length, text->bytes + at, length);
        cell->length += length;
        at += length + 1;
        if (text->bytes[at] != '"')
            return at;
        cell->bytes[cell->length++] = '"';
    }
}

/* What the backslash before `letter` makes of it, or 0 if it is an ordinary character. Only
 * PostgreSQL's and MySQL's files, which have tabs and no quotes, spell controls with letters:
 * elsewhere C:\temp is a path. */
static char escaped(const struct csv_text *text, char letter, bool is_quoted) {
    static const char LETTERS[] = "tnrbfv", MEANINGS[] = "\t\n\r\b\f\v";
    if (letter == '"' || letter == '\\' || (letter == text->delimiter && !is_quoted))
        return letter;
    if (text->delimiter == '\t' && !is_quoted && ascii_is_one_of(letter, LETTERS))
        return MEANINGS[strchr(LETTERS, letter) - LETTERS];
    return 0;
}

/* Takes a cell of either kind, and returns where it ends, as unquote does. */
static size_t unescape(const struct csv_text *text, size_t at, struct csv_cell *cell) {
    bool is_quoted = text->has_quotes && text->bytes[at] == '"';
    at += is_quoted;
    *cell = (struct csv_cell){text->bytes + at, 0, is_quoted};
    for (; at < text->length; at++) {
        char byte = text->bytes[at], next = text->bytes[at + 1];
        if (is_quoted && byte == '"' && next != '"')
            return at + 1;
        if (!is_quoted && (byte == text->delimiter || csv_is_line_end(byte)))
            return at;
        if (byte == '\\' && escaped(text, next, is_quoted)) {
            byte = escaped(text, next, is_quoted);
            at++;
        } else if (is_quoted && byte == '"') {
            at++;
        }
        cell->bytes[cell->length++] = byte;
    }
    return text->length + is_quoted;
}

enum csv_ending csv_split(const struct csv_text *text, size_t *at, struct csv_cell *cell) {
    size_t start = skip_blanks(text, *at), end = 0;
    if (text->has_escapes) {
        end = unescape(text, start, cell);
    } else if (text->bytes[start] == '"' && text->has_quotes) {
        end = unquote(text, start + 1, cell);
    } else {
        /* A quote inside a cell, as in 5" disk, is an ordinary character. */
        for (end = csv_next_mark(text, start); text->bytes[end] == '"';)
            end = csv_next_mark(text, end + 1);
        *cell = (struct csv_cell){text->bytes + start, end - start, false};
    }
    if (cell->is_quoted && end > text->length) {
        *at = end;
        return CSV_OPEN_QUOTE;
    }
    if (cell->is_quoted)
        end = skip_blanks(text, end);
    else
        while (text->trims && cell->length && is_blank(text, cell->bytes[cell->length - 1]))
            cell->length--;
    *at = end + 1;
    return text->bytes[end] == text->delimiter ? CSV_NEXT_CELL
           : csv_is_line_end(text->bytes[end]) ? CSV_END_OF_ROW
                                               : CSV_TEXT_AFTER_QUOTE;
}

/* Returns the position of the row's line end, or SIZE_MAX if the row is not plain. */
static inline size_t split_plain_row(const struct csv_text *text, size_t at, uint32_t width,
                                     struct csv_span *cells) {
    for (;; at++) {
        size_t start = at, end = at = csv_next_mark(text, start);
        if (text->bytes[end] == '"') {
            if (end != start++)
                return SIZE_MAX;
            end = csv_next_mark(text, start);
            if (text->bytes[end] != '"')
                return SIZE_MAX;
            at = end + 1;
        }
        *cells++ = (struct csv_span){(uint32_t)start, (uint32_t)(end - start)};
        if (--width == 0)
            return csv_is_line_end(text->bytes[at]) ? at : SIZE_MAX;
        if (text->bytes[at] != text->delimiter)
            return SIZE_MAX;
    }
}

size_t csv_split_plain_rows(const struct csv_text *text, size_t at, size_t end,
                            struct csv_rows *rows) {
    /* Copies stay in registers, where the stores of cells cannot seem to change them. */
    const struct csv_text copy = *text;
    struct csv_rows batch = *rows;
    for (; at < end && batch.count < batch.capacity; at++) {
        if (csv_is_line_end(copy.bytes[at]))
            continue;
        size_t line_end = copy.trims || copy.has_escapes
                              ? SIZE_MAX
                              : split_plain_row(&copy, at, batch.width,
                                                batch.cells + (size_t)batch.count * batch.width);
        if (line_end >= copy.valid_length)
            break;
        batch.count++;
        at = line_end;
    }
    rows->count = batch.count;
    return at;
}
