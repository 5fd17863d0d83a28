#include "engine/input/fact_files.h"

#include <errno.h>
#include <strings.h>
#include <unistd.h>

#include "base/number.h"
#include "base/sizes.h"
#include "storage/io/directory.h"
#include "transforms/analysis/needed_columns.h"
#include "transforms/syntax/diagnostic.h"

enum { LINES_PER_POLL = 1 << 14, SURELY_FITTING_DIGITS = 9 };

void fact_files_add(struct arena *arena, data_source_list *sources, const struct document *document,
                    const char *directory, const char *encoding) {
    if (directory && !path_is_directory(directory))
        job_throw(arena->job, QUARRY_INPUT, "error: --facts needs a directory, and %s is none",
                  directory);
    for (size_t i = 0; i < document->transfers.count; i++) {
        const struct transfer *transfer = &document->transfers.items[i];
        if (transfer->kind != TRANSFER_INPUT)
            continue;
        const char *path = transfer->path;
        if (directory && path[0] != '/' && strcmp(path, "-") != 0)
            path = arena_format(arena, "%s%s%s", directory,
                                directory[strlen(directory) - 1] == '/' ? "" : "/", path);
        struct data_source source = {.relation = transfer->relation,
                                     .input = {.name = path, .encoding = encoding},
                                     .options = {.header = HEADER_NEVER, .is_exact = true}};
        vector_push(arena, sources, source);
    }
    if (directory && document->transfers.count == 0)
        job_say(arena->job, QUARRY_WARNING,
                "warning: --facts is unused, since there is no .dl program; other "
                "data goes with --data");
}

struct reading {
    struct arena *arena;
    const struct transfer *transfer;
    struct source file;
    struct slice delimiter;
    uint32_t width;      /* of a row, up to the last cell that is used */
    struct slice *cells; /* of the row at hand */
    const char *at, *line_end, *end;

    struct text *csv; /* NULL while the file is only checked */
    bool is_plain;    /* so far, the CSV loader would read the same */
    bool has_warned;
};

static struct place place_of(const struct reading *reading, const char *at) {
    struct place place = {&reading->file, 1, 1};
    for (const char *byte = source_text(&reading->file).bytes; byte < at; byte++) {
        bool ends_line = *byte == '\n' || (*byte == '\r' && byte[1] != '\n');
        place.line += ends_line;
        place.column = ends_line ? 1 : place.column + ((*byte & 0xC0) != 0x80);
    }
    return place;
}

static void find_line_end(struct reading *reading) {
    const char *end = memchr(reading->at, '\n', (size_t)(reading->end - reading->at));
    end = end ? end : reading->end;
    reading->line_end = end - (end > reading->at && end[-1] == '\r');
}

static void skip_line(struct reading *reading) {
    reading->at = reading->line_end + (*reading->line_end == '\r');
    reading->at += reading->at < reading->end;
}

static const char *next_delimiter(const struct reading *reading, const char *from) {
    size_t length = (size_t)(reading->line_end - from);
    struct slice delimiter = reading->delimiter;
    const char *found = delimiter.length == 1
                            ? memchr(from, delimiter.bytes[0], length)
                            : memmem(from, length, delimiter.bytes, delimiter.length);
    return found ? found : reading->line_end;
}

static void require_cell_end(const struct reading *reading, const char *mark) {
    if (next_delimiter(reading, reading->at) != reading->at)
        diagnostic_throw(reading->arena, place_of(reading, reading->at), 1,
                         "expected a delimiter after the closing %s", mark);
}

static struct slice take_quoted(struct reading *reading) {
    struct text cell = {0};
    const char *opening = reading->at;
    for (bool is_doubled = true; is_doubled;) {
        const char *from = reading->at + 1,
                   *quote = memchr(from, '"', (size_t)(reading->end - from));
        if (!quote)
            diagnostic_throw(reading->arena, place_of(reading, opening), 1,
                             "this quote is never closed");
        is_doubled = quote[1] == '"';
        text_append(reading->arena, &cell, from, (size_t)(quote - from) + is_doubled);
        reading->at = quote + 1;
    }
    if (reading->at > reading->line_end)
        find_line_end(reading);
    require_cell_end(reading, "quote");
    reading->is_plain = false;
    return (struct slice){cell.bytes, cell.length};
}

/* Where commas delimit, Soufflé takes those between brackets for part of a record. */
static void pass_brackets(struct reading *reading, const char *start) {
    const char *at = start;
    long depth = 0;
    for (; at < reading->at || (depth > 0 && at < reading->line_end); at++)
        depth += (*at == '[') - (*at == ']');
    if (depth == 0 && at > reading->at) {
        reading->at = at;
        reading->is_plain = false;
        require_cell_end(reading, "bracket");
    }
}

static struct slice take_cell(struct reading *reading) {
    const char *start = reading->at;
    if (reading->transfer->is_quoted && *start == '"')
        return take_quoted(reading);
    reading->at = next_delimiter(reading, start);
    if (!reading->transfer->is_quoted &&
        memchr(reading->delimiter.bytes, ',', reading->delimiter.length))
        pass_brackets(reading, start);
    return (struct slice){start, (size_t)(reading->at - start)};
}

static void split_row(struct reading *reading) {
    const struct transfer *transfer = reading->transfer;
    for (uint32_t cell = 0; cell < reading->width; cell++) {
        if (cell && reading->at == reading->line_end)
            diagnostic_throw(reading->arena, place_of(reading, reading->at), 1,
                             "%.200s needs %u cells, but this row has %u; the .input at %s has the "
                             "delimiter \"%.20s\"",
                             transfer->relation, reading->width, cell,
                             place_text(reading->arena, transfer->place),
                             strcmp(transfer->delimiter, "\t") ? transfer->delimiter : "\\t");
        reading->at += cell ? reading->delimiter.length : 0;
        reading->cells[cell] = take_cell(reading);
    }
    size_t rest = (size_t)(reading->line_end - reading->at);
    reading->is_plain &= rest == 0;
    if (rest > reading->delimiter.length && reading->width == transfer->arity && reading->csv &&
        !reading->has_warned) {
        reading->has_warned = true;
        job_say(
            reading->arena->job, QUARRY_WARNING,
            "%s: warning: %s has %u column%s, so the rest of this row is ignored, as in Soufflé",
            place_text(reading->arena, place_of(reading, reading->at)), transfer->relation,
            transfer->arity, transfer->arity == 1 ? "" : "s");
    }
}

/* Whether the CSV loader takes it for just this text, and has no doubts. */
static bool is_plain_symbol(struct slice cell) {
    return cell.length && !strchr(" \t", cell.bytes[0]) && cell.bytes[cell.length - 1] != ' ' &&
           !(cell.length > 1 && cell.bytes[0] == '_' && cell.bytes[1] == ':') &&
           !memchr(cell.bytes, '\r', cell.length);
}

static struct slice value_of(struct reading *reading, const char *row, uint32_t column,
                             char buffer[SOUFFLE_SPELLING_SIZE]) {
    const struct transfer *transfer = reading->transfer;
    struct slice cell = reading->cells[transfer->cells[column]];
    enum souffle_type type = transfer->types[column];
    if (type == SOUFFLE_SYMBOL) {
        reading->is_plain = reading->is_plain && is_plain_symbol(cell);
        return cell;
    }
    if (type != SOUFFLE_FLOAT && cell.length <= SURELY_FITTING_DIGITS && number_is_plain(cell))
        return cell;
    struct slice number = souffle_respell(cell, type, NUMERAL_IN_FILE, buffer);
    if (!number.bytes)
        diagnostic_throw(
            reading->arena, place_of(reading, transfer->is_quoted ? row : cell.bytes), cell.length,
            "column %u of %.200s needs %s %s of 32 bits%s", column + 1, transfer->relation,
            type == SOUFFLE_UNSIGNED ? "an" : "a", souffle_type_name(type),
            row == reading->file.text ? "; if this row is a header, say headers=true" : "");
    reading->is_plain &= slices_equal(number, cell);
    return number;
}

static void put_quoted(const struct reading *reading, struct slice value, bool is_last) {
    text_append(reading->arena, reading->csv, "\"", 1);
    for (const char *quote = NULL; (quote = memchr(value.bytes, '"', value.length));) {
        size_t length = (size_t)(quote + 1 - value.bytes);
        text_append(reading->arena, reading->csv, value.bytes, length);
        text_append(reading->arena, reading->csv, "\"", 1);
        value = (struct slice){quote + 1, value.length - length};
    }
    text_append(reading->arena, reading->csv, value.bytes, value.length);
    text_append(reading->arena, reading->csv, is_last ? "\"\n" : "\",", 2);
}

/* Without `csv`, it stops at the first row that is not plain. */
static void read_rows(struct reading *reading) {
    const struct transfer *transfer = reading->transfer;
    bool takes_blank = reading->width == 1 && transfer->types[0] == SOUFFLE_SYMBOL;
    reading->at = reading->file.text;
    for (size_t line = 0; reading->at < reading->end && (reading->csv || reading->is_plain);
         skip_line(reading), line++) {
        if (line % LINES_PER_POLL == 0)
            job_check(reading->arena->job);
        const char *row = reading->at;
        find_line_end(reading);
        if (line == 0 && transfer->has_header) {
            reading->is_plain &=
                row < reading->line_end && !memchr(row, '\r', (size_t)(reading->line_end - row));
            continue;
        }
        if (transfer->arity == 0)
            text_append(reading->arena, reading->csv, "true\n", strlen("true\n"));
        if (transfer->arity == 0 || (row == reading->line_end && !takes_blank))
            continue;
        split_row(reading);
        for (uint32_t column = 0; column < transfer->arity; column++) {
            char buffer[SOUFFLE_SPELLING_SIZE];
            struct slice value = value_of(reading, row, column, buffer);
            if (reading->csv)
                put_quoted(reading, value, column + 1 == transfer->arity);
        }
    }
}

static void prepare(struct arena *arena, const struct transfer *transfer,
                    struct data_source *source) {
    struct arena *scratch = arena_child(arena);
    bool can_reread =
        path_is_regular(source->input.name) && input_forecast(&source->input).is_plain;
    struct slice text = input_text(scratch, source->input);
    struct reading reading = {scratch,
                              transfer,
                              {source->input.name, text.bytes, text.length},
                              slice_of(transfer->delimiter),
                              .end = text.bytes + text.length};
    reading.is_plain = can_reread && transfer->arity && reading.delimiter.length == 1 &&
                       strchr("\t,;| ", transfer->delimiter[0]) &&
                       strncasecmp(text.bytes + (text.bytes[0] == '"'), "sep=", 4) != 0;
    for (uint32_t column = 0; column < transfer->arity; column++) {
        reading.width = (uint32_t)larger(reading.width, transfer->cells[column] + 1);
        reading.is_plain &= transfer->cells[column] == column;
    }
    const char *lone_return =
        memchr(text.bytes, '\n', text.length) ? NULL : strchr(text.bytes, '\r');
    if (lone_return && lone_return + 1 < reading.end)
        diagnostic_throw(
            scratch, place_of(&reading, lone_return), 1,
            "the lines end in CR alone, so Soufflé would read one row; use LF or CRLF");
    reading.cells = arena_array(scratch, struct slice, reading.width);
    read_rows(&reading);
    if (reading.is_plain) {
        source->options.delimiter = transfer->delimiter[0];
        source->options.quoting = QUOTING_NONE;
        source->options.skipped_rows = transfer->has_header;
    } else {
        reading.csv = &(struct text){0};
        text_append(scratch, reading.csv, "", 0);
        read_rows(&reading);
        source->options.delimiter = ',';
        source->options.quoting = QUOTING_DOUBLE;
        source->input =
            (struct input){.name = source->input.name,
                           .given = {arena_text(arena, reading.csv->bytes, reading.csv->length),
                                     reading.csv->length}};
    }
    arena_release(scratch);
}

/* Whether --data may have given what the directive's file lacks. */
static bool has_other_source(const struct data_source *sources, size_t count,
                             const char *relation) {
    for (size_t i = 0; i < count; i++)
        if (sources[i].format == DATA_SNAPSHOT ||
            (sources[i].relation && strcmp(sources[i].relation, relation) == 0))
            return true;
    return false;
}

data_source_list fact_files_prepare(struct arena *arena, const struct load_request *request) {
    const struct document *document = request->document;
    const struct data_source *sources = request->sources->items;
    size_t others = request->sources->count;
    for (size_t i = 0; i < document->transfers.count; i++)
        others -= document->transfers.items[i].kind == TRANSFER_INPUT;
    if (others == request->sources->count)
        return *request->sources;
    data_source_list prepared = {0};
    for (size_t i = 0; i < others; i++)
        vector_push(arena, &prepared, sources[i]);
    struct needs needs = needs_of_queries(arena, document, request->signature,
                                          request->queries ? request->queries : &document->queries);
    for (size_t i = 0, next = others; i < document->transfers.count; i++) {
        const struct transfer *transfer = &document->transfers.items[i];
        if (transfer->kind != TRANSFER_INPUT)
            continue;
        struct data_source source = sources[next++];
        bool is_needed = needs.predicates[signature_find_predicate(request->signature,
                                                                   slice_of(source.relation))];
        if (request->queries && !is_needed)
            continue;
        if (strcmp(source.input.name, "-") == 0 || access(source.input.name, R_OK) == 0) {
            prepare(arena, transfer, &source);
            vector_push(arena, &prepared, source);
        } else if (is_needed && !has_other_source(sources, others, source.relation)) {
            diagnostic_throw(arena, transfer->place, strlen(source.relation),
                             "cannot read %.300s: %s; --facts DIR says where such files are",
                             source.input.name, strerror(errno));
        }
    }
    return prepared;
}
