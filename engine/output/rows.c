#include "engine/output/rows.h"

#include <stdalign.h>
#include <string.h>

#include "engine/output/spelling.h"
#include "storage/io/atomic_file.h"
#include "storage/relation/relation.h"

enum {
    STRETCH_CELLS = 1 << 13,
    STRETCHES_FOR_A_WORKER = 4,
    LOOKAHEAD_CELLS = 64,
    WIDEST_COLUMN = 200
};

struct stretch {
    alignas(CACHE_LINE) struct bytes text;
    struct bytes room; /* for spelling one term */
};

struct writer {
    struct job *job;
    const struct rows *rows;
    enum output_format format;
    const struct transfer *transfer; /* may be NULL */
    struct destination *destination;
    struct slice opening; /* of each row */
    struct slice delimiter;
    const char *closing;
    size_t *widths; /* of a table's columns */

    /* One half is being written while the other is filled. */
    struct stretch *stretches;
    size_t half, stretch_rows;
    size_t round;
};

static bool put_cell(const struct writer *writer, struct bytes *text, struct slice value,
                     uint32_t column) {
    size_t width = writer->widths ? writer->widths[column] : 0;
    if (!bytes_reserve(text, writer->job,
                       writer->opening.length + cell_room(value.length) + width +
                           writer->delimiter.length))
        return false;
    char *out = text->data + text->length;
    if (column == 0 && writer->opening.length)
        out = mempcpy(out, writer->opening.bytes, writer->opening.length);
    const struct transfer *transfer = writer->transfer;
    char *end = transfer && transfer->is_quoted && transfer->types[column] == SOUFFLE_SYMBOL
                    ? cell_write_souffle_quoted(out, value)
                    : cell_write(out, value, writer->format,
                                 writer->rows->arity == 1 && !writer->rows->label);
    if (column + 1 >= writer->rows->arity) {
        for (const char *closing = writer->closing; *closing; closing++)
            *end++ = *closing;
    } else {
        for (size_t used = width ? cell_width((struct slice){out, (size_t)(end - out)}) : 0;
             used < width; used++)
            *end++ = ' ';
        for (size_t i = 0; i < writer->delimiter.length; i++)
            *end++ = writer->delimiter.bytes[i];
    }
    text->length = (size_t)(end - text->data);
    return true;
}

static inline struct slice spell_term(const struct writer *writer, term_id term, struct slice value,
                                      struct bytes *room) {
    const struct rows *rows = writer->rows;
    if (term_is_null(&rows->vocabulary->space, term))
        return spell_null(rows->vocabulary, writer->job, term, value, room);
    if (text_starts_like_rdf(value) && writer->format != FORMAT_JSONL &&
        (rows->has_rdf_terms || has_rdf_twin(rows->vocabulary, writer->job, value, room)))
        return spell_as_literal(writer->job, value, room);
    return value;
}

static void format_stretch(const struct writer *writer, size_t number, struct stretch *stretch) {
    const struct rows *rows = writer->rows;
    size_t cells = rows->count * rows->arity, at = number * writer->stretch_rows * rows->arity;
    size_t end = at + writer->stretch_rows * rows->arity < cells
                     ? at + writer->stretch_rows * rows->arity
                     : cells;
    uint32_t column = 0;
    bool is_retired = false;
    for (; at < end; at += LOOKAHEAD_CELLS) {
        struct slice values[LOOKAHEAD_CELLS];
        size_t count = end - at < LOOKAHEAD_CELLS ? end - at : LOOKAHEAD_CELLS;
        vocabulary_values(rows->vocabulary, writer->job, rows->terms + at, count, values);
        for (size_t i = 0; i < count; i++, column = column + 1 == rows->arity ? 0 : column + 1) {
            is_retired = column == 0 ? row_is_retired(rows->terms + at + i) : is_retired;
            if (is_retired)
                continue;
            struct slice value = spell_term(writer, rows->terms[at + i], values[i], &stretch->room);
            if (!put_cell(writer, &stretch->text, value, column))
                return;
        }
    }
}

/* Nothing is written once the job has failed, since a value may then be missing. */
static void emit(const struct writer *writer, struct bytes *text) {
    struct destination *to = writer->destination;
    if (text->length && !job_failed(writer->job))
        write_fully(writer->job, to->descriptor, to->name, text->data, text->length, to->offset);
    to->offset += to->offset < 0 ? 0 : (int64_t)text->length;
    text->length = 0;
}

static void run_round(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct writer *writer = context;
    struct stretch *filling = writer->stretches + writer->round % 2 * writer->half;
    struct stretch *full = writer->stretches + (writer->round + 1) % 2 * writer->half;
    for (size_t task = begin; task < end; task++) {
        for (size_t i = 0; task == 0 && i < writer->half; i++)
            emit(writer, &full[i].text);
        if (task)
            format_stretch(writer, writer->round * writer->half + task - 1, &filling[task - 1]);
    }
}

static void measure_columns(struct arena *arena, struct writer *writer, struct bytes *scratch) {
    const struct rows *rows = writer->rows;
    size_t *widths = arena_array(arena, size_t, rows->arity);
    for (size_t at = 0; at < (rows->count + 1) * rows->arity; at++) {
        struct slice value = slice_of(at < rows->arity ? rows->column_names[at] : "");
        if (at >= rows->arity) {
            const term_id *term = &rows->terms[at - rows->arity];
            vocabulary_values(rows->vocabulary, writer->job, term, 1, &value);
            value = spell_term(writer, *term, value, &writer->stretches->room);
        }
        if (!bytes_reserve(scratch, writer->job, cell_room(value.length)) ||
            (at % STRETCH_CELLS == 0 && !job_poll(writer->job)))
            job_unwind(writer->job);
        char *end = cell_write(scratch->data, value, FORMAT_TABLE, false);
        size_t width = 1 + cell_width((struct slice){scratch->data, (size_t)(end - scratch->data)});
        if (width > widths[at % rows->arity] && width <= WIDEST_COLUMN)
            widths[at % rows->arity] = width;
    }
    writer->widths = widths;
}

static void put_text(const struct writer *writer, struct bytes *text, struct slice plain) {
    if (!bytes_reserve(text, writer->job, plain.length))
        job_unwind(writer->job);
    memcpy(text->data + text->length, plain.bytes, plain.length);
    text->length += plain.length;
}

static struct slice spell(struct arena *arena, const char *before, const char *name,
                          enum output_format format, const char *after) {
    char *start =
        arena_allocate(arena, cell_room(strlen(name)) + strlen(before) + strlen(after), 1);
    char *end = stpcpy(cell_write(stpcpy(start, before), slice_of(name), format, false), after);
    return (struct slice){start, (size_t)(end - start)};
}

static void put_heading(struct arena *arena, struct writer *writer, struct bytes *text) {
    const struct rows *rows = writer->rows;
    if (writer->format == FORMAT_SPREADSHEET && !writer->destination->is_started)
        put_text(writer, text, slice_of("\xEF\xBB\xBF"));
    if (writer->format == FORMAT_SPREADSHEET && rows->label)
        put_text(writer, text, slice_of("query,"));
    if (writer->format == FORMAT_SPREADSHEET && rows->arity == 0)
        put_text(writer, text, slice_of("answer\r\n"));
    if (writer->format == FORMAT_TABLE && rows->label)
        put_text(writer, text,
                 spell(arena, writer->destination->is_started ? "\n" : "", rows->label,
                       FORMAT_TABLE, ":\n"));
    for (uint32_t column = 0; column < rows->arity; column++)
        put_cell(writer, text, slice_of(rows->column_names[column]), column);
    for (uint32_t column = 0; writer->widths && column < rows->arity; column++) {
        size_t length = writer->widths[column] ? writer->widths[column] - 1 : 0;
        put_cell(writer, text,
                 (struct slice){memset(arena_allocate(arena, length, 1), '-', length), length},
                 column);
    }
}

static void free_stretches(void *object) {
    struct writer *writer = object;
    for (size_t i = 0; i < 2 * writer->half; i++) {
        bytes_free(&writer->stretches[i].text);
        bytes_free(&writer->stretches[i].room);
    }
}

static const char RULER[] = "===============\n";

static void start_transfer(struct arena *arena, struct writer *writer, struct bytes *text) {
    const struct transfer *transfer = writer->transfer;
    struct text heading = {0};
    if (transfer->kind == TRANSFER_PRINT_SIZE)
        text_format(arena, &heading, "%s\t%zu\n", transfer->name, writer->rows->count);
    if (transfer->kind == TRANSFER_PRINT)
        text_format(arena, &heading, "---------------\n%s\n", transfer->name);
    if (transfer->kind != TRANSFER_PRINT_SIZE && transfer->has_header)
        text_format(arena, &heading, "%s\n", transfer->header);
    bool is_true =
        transfer->kind != TRANSFER_PRINT_SIZE && !writer->rows->arity && writer->rows->count;
    text_format(arena, &heading, "%s%s", transfer->kind == TRANSFER_PRINT ? RULER : "",
                is_true ? "()\n" : "");
    put_text(writer, text, (struct slice){heading.bytes, heading.length});
    writer->delimiter = slice_of(transfer->delimiter);
    writer->closing = "\n";
}

static void start(struct arena *arena, struct writer *writer) {
    const struct rows *rows = writer->rows;
    enum output_format format = writer->format;
    struct bytes *text = &writer->stretches[writer->half].text;
    if (writer->transfer) {
        start_transfer(arena, writer, text);
        return;
    }
    bool has_tabs = format == FORMAT_TSV || format == FORMAT_SOUFFLE;
    writer->delimiter = slice_of(has_tabs ? "\t" : format == FORMAT_TABLE ? " " : ",");
    bool is_array = format == FORMAT_JSONL && (rows->arity || rows->label);
    writer->closing = is_array ? "]\n" : format == FORMAT_SPREADSHEET ? "\r\n" : "\n";
    if (format == FORMAT_TABLE)
        measure_columns(arena, writer, text);
    if (format == FORMAT_TABLE || format == FORMAT_SPREADSHEET)
        put_heading(arena, writer, text);
    writer->destination->is_started = true;
    writer->opening = slice_of(is_array ? "[" : "");
    if (rows->label && format != FORMAT_TABLE)
        writer->opening =
            spell(arena, writer->opening.bytes, rows->label, format, writer->delimiter.bytes);
    if (rows->arity == 0) {
        put_text(writer, text, writer->opening);
        put_text(writer, text, slice_of(rows->count ? "true" : "false"));
        put_text(writer, text, slice_of(writer->closing));
    }
}

static void write_once(struct arena *scratch, struct team *team, const struct rows *rows,
                       enum output_format format, const struct transfer *transfer,
                       struct destination *destination) {
    bool has_cells = rows->arity && !(transfer && transfer->kind == TRANSFER_PRINT_SIZE);
    size_t stretch_rows = 1 + team_grain(team, STRETCH_CELLS) / (rows->arity + 1);
    size_t count = has_cells ? (rows->count + stretch_rows - 1) / stretch_rows : 0;
    size_t half = count > 1 ? (size_t)STRETCHES_FOR_A_WORKER * team->size : 1;
    struct writer *writer = arena_new(scratch, struct writer);
    *writer = (struct writer){.job = team->job,
                              .rows = rows,
                              .format = format,
                              .transfer = transfer,
                              .destination = destination,
                              .stretches = arena_array(scratch, struct stretch, 2 * half),
                              .half = half,
                              .stretch_rows = stretch_rows};
    arena_defer(scratch, free_stretches, writer);
    start(scratch, writer);
    for (bool is_last = false; !is_last; writer->round++) {
        size_t tasks = count < half ? count : half;
        is_last = count == 0;
        count -= tasks;
        if (!team_for(team, 1 + tasks, half == 1 ? 2 : 1, run_round, writer))
            job_unwind(team->job);
    }
    if (transfer && transfer->kind == TRANSFER_PRINT) {
        put_text(writer, &writer->stretches->text, slice_of(RULER));
        emit(writer, &writer->stretches->text);
    }
}

void rows_write(struct arena *scratch, struct team *team, const struct rows *rows,
                enum output_format format, struct destination *destination) {
    if (!rows->transfers)
        write_once(scratch, team, rows, format, NULL, destination);
    for (size_t i = 0; rows->transfers && i < rows->transfers->count; i++)
        write_once(scratch, team, rows, format, &rows->transfers->items[i], destination);
}
