#include "storage/io/arrow/arrow.h"

#include <inttypes.h>

enum { PIECE_ROWS = 1 << 13, WAVE_CELLS = 1 << 22, USUAL_CELL_BYTES = 16, QUOTED_BYTES = 40 };

void arrow_release(void *table) {
    struct arrow_table *source = table;
    for (size_t i = 0; i < source->batches.count; i++)
        if (source->batches.items[i].release)
            source->batches.items[i].release(&source->batches.items[i]);
    source->batches.count = 0;
    if (source->schema.release)
        source->schema.release(&source->schema);
}

static void check_stream(struct job *job, const struct arrow_table *source,
                         struct ArrowArrayStream *stream, int error) {
    if (!error)
        return;
    const char *cause = stream->get_last_error(stream);
    job_throw(job, QUARRY_INPUT, "%s: error: the stream failed: %s", source->origin,
              cause ? cause : strerror(error));
}

static void read_types(struct arena *arena, struct arrow_table *source) {
    const struct ArrowSchema *schema = &source->schema;
    if (strcmp(schema->format, "+s") != 0)
        job_throw(arena->job, QUARRY_INPUT, "%s: error: this is a single column, not a table",
                  source->origin);
    source->types = arena_array(arena, const struct arrow_type *, schema->n_children);
    for (int64_t i = 0; i < schema->n_children; i++) {
        const struct ArrowSchema *column = schema->children[i];
        source->types[i] = arrow_type_of(arena, column);
        if (!source->types[i])
            job_throw(arena->job, QUARRY_INPUT,
                      "%s: error: column %" PRId64 " (%s) has the Arrow type \"%s\", which is no "
                      "text, number, truth value, date or time; cast it to text",
                      source->origin, i + 1, column->name ? column->name : "",
                      (column->dictionary ? column->dictionary : column)->format);
    }
}

struct arrow_table *arrow_read(struct arena *arena, const char *relation,
                               struct ArrowArrayStream *stream) {
    if (!relation || !*relation || !stream || !stream->release)
        job_throw(arena->job, QUARRY_INPUT, "error: a table needs a name and an open stream");
    struct arrow_table *source = arena_new(arena, struct arrow_table);
    source->relation = arena_text(arena, relation, strlen(relation));
    source->origin = arena_format(arena, "(table %s)", relation);
    arena_defer(arena, arrow_release, source);
    check_stream(arena->job, source, stream, stream->get_schema(stream, &source->schema));
    read_types(arena, source);
    for (;;) {
        vector_push(arena, &source->batches, (struct ArrowArray){0});
        struct ArrowArray *batch = &source->batches.items[source->batches.count - 1];
        check_stream(arena->job, source, stream, stream->get_next(stream, batch));
        if (!batch->release)
            break;
        if (batch->n_children != source->schema.n_children || batch->null_count > 0)
            job_throw(arena->job, QUARRY_INPUT, "%s: error: a batch lacks columns or whole rows",
                      source->origin);
        source->row_count += (size_t)batch->length;
        job_check(arena->job);
    }
    source->batches.count--;
    return source;
}

/* Rows of one batch. A worker leaves off when the dictionary is full, and another resumes. */
struct piece {
    const struct ArrowArray *batch;
    size_t row, end;  /* in the batch */
    size_t row_shift; /* from there to the table */
    size_t cell;      /* in the wave */
};

struct wave {
    struct loader *loader;
    const struct arrow_table *source;
    struct table *table;
    VECTOR(struct piece) pieces;
    struct term_buffer *cells;
    atomic_bool needs_room;
};

struct block {
    struct slice values[INTERN_BATCH];
    arrow_room rooms[INTERN_BATCH];
    char numbers[INTERN_BATCH][ARROW_CELL_ROOM + NUMBER_GROWTH];
};

/* Returns what is wrong with the value, or NULL. */
static const char *conform(struct slice *value, enum column_type declared, char *room) {
    if (value->length > (declared == COLUMN_TEXT ? MAX_VALUE_BYTES : ARROW_CELL_ROOM))
        return "is too long";
    if (declared == COLUMN_TEXT || !value->bytes || number_is_plain(*value))
        return NULL;
    size_t length = number_canonical(*value, declared, room);
    if (!length)
        return declared == COLUMN_INTEGER ? "is not an INTEGER" : "is not a DOUBLE";
    *value = (struct slice){room, length};
    return NULL;
}

static bool spell_block(const struct wave *wave, const struct piece *piece, uint32_t column,
                        uint32_t count, struct block *block) {
    const enum column_type *types = wave->table->declared.column_types;
    enum column_type declared = types ? types[column] : COLUMN_TEXT;
    uint32_t sorts = 0;
    uint32_t valid =
        arrow_cells(wave->source->types[column], piece->batch->children[column],
                    piece->batch->offset + (int64_t)piece->row, count, block->values, block->rooms);
    /* Most values are text that is neither empty nor too long, and need no closer look. */
    uint32_t i = 0;
    for (; declared == COLUMN_TEXT && i < valid && block->values[i].length - 1 < MAX_VALUE_BYTES;
         i++)
        sorts |= 1U << value_sort(block->values[i]);
    for (; i < count; i++) {
        struct slice *value = &block->values[i];
        const char *fault = i < valid ? conform(value, declared, block->numbers[i])
                                      : "is not UTF-8 text, or holds a NUL";
        if (fault)
            return job_fail(wave->loader->team->job, QUARRY_INPUT, "%s:%zu:%u: error: \"%.*s\" %s",
                            wave->source->origin, piece->row_shift + piece->row + i + 1, column + 1,
                            (int)(value->length < QUOTED_BYTES ? value->length : QUOTED_BYTES),
                            value->bytes, fault);
        sorts |= 1U << (value->bytes ? value_sort(*value) : SORT_NULL);
    }
    if (sorts & ~wave->table->sorts[column])
        wave->table->sorts[column] |= sorts;
    return true;
}

static void load_piece(struct wave *wave, struct piece *piece, uint32_t worker) {
    enum { CURSORS = 16 };
    const struct declaration *declared = &wave->table->declared;
    struct interning_cursor cursors[CURSORS] = {0};
    struct block block;
    while (piece->row < piece->end && !wave->needs_room) {
        size_t left = piece->end - piece->row;
        uint32_t count = left < INTERN_BATCH ? (uint32_t)left : INTERN_BATCH;
        for (uint32_t column = 0; column < declared->arity; column++) {
            term_id terms[INTERN_BATCH] = {TERM_PADDING};
            bool is_wanted = !declared->wanted_columns || declared->wanted_columns[column];
            if (is_wanted && !spell_block(wave, piece, column, count, &block))
                return;
            if (is_wanted &&
                !interning_add(wave->loader->interning, worker, &cursors[column % CURSORS],
                               block.values, count, terms)) {
                wave->needs_room = true;
                return;
            }
            term_id *cells = wave->cells->terms + piece->cell + column;
            for (size_t i = 0, arity = declared->arity; i < count; i++)
                cells[i * arity] = terms[i];
        }
        piece->row += count;
        piece->cell += (size_t)count * declared->arity;
    }
}

static void load_pieces(void *context, uint32_t worker, size_t begin, size_t end) {
    struct wave *wave = context;
    for (size_t i = begin; i < end; i++)
        load_piece(wave, &wave->pieces.items[i], worker);
}

/* `rows_left` counts those of later waves. */
static double outlook_of(const struct wave *wave, size_t total, size_t rows_left) {
    for (size_t i = 0; i < wave->pieces.count; i++)
        rows_left += wave->pieces.items[i].end - wave->pieces.items[i].row;
    return (double)total / (double)(total - rows_left + 1);
}

static void load_wave(struct wave *wave, size_t cell_count, size_t total, size_t rows_left) {
    struct team *team = wave->loader->team;
    if (!term_buffer_reserve(wave->cells, team->job, cell_count))
        job_unwind(team->job);
    for (;;) {
        if (!team_for(team, wave->pieces.count, 1, load_pieces, wave))
            job_unwind(team->job);
        if (!atomic_exchange(&wave->needs_room, false))
            break;
        interning_grow(wave->loader->interning, outlook_of(wave, total, rows_left));
    }
    loader_queue_rows(wave->loader, wave->table, wave->cells, 0, cell_count);
    loader_append_queued(wave->loader);
    wave->pieces.count = 0;
}

void arrow_load(struct loader *loader, const struct arrow_table *source) {
    struct table *table = loader_table(loader, slice_of(source->relation));
    size_t arity = (size_t)source->schema.n_children, total = source->row_count;
    if (table->declared.is_unwanted || total == 0)
        return;
    loader_require_arity(loader, table, (uint32_t)arity, source->origin);
    if (arity == 0) {
        loader_add_row(loader, table, NULL);
        return;
    }
    interning_expect(loader->interning, total * arity * USUAL_CELL_BYTES);
    struct arena *scratch = arena_child(loader->arena);
    struct wave wave = {loader, source, table, .cells = term_buffers_create(scratch, loader->team)};
    size_t grain = team_grain(loader->team, PIECE_ROWS), rows = 0, cells = 0;
    for (size_t i = 0; i < source->batches.count; i++) {
        const struct ArrowArray *batch = &source->batches.items[i];
        for (size_t row = 0, length = (size_t)batch->length; row < length; row += grain) {
            size_t count = length - row < grain ? length - row : grain;
            vector_push(scratch, &wave.pieces,
                        (struct piece){batch, row, row + count, rows - row, cells});
            rows += count;
            cells += count * arity;
            if (cells < team_grain(loader->team, WAVE_CELLS) && rows < total)
                continue;
            load_wave(&wave, cells, total, total - rows);
            cells = 0;
        }
    }
    arena_release(scratch);
}
