#include "storage/io/loader.h"

#include "base/sizes.h"

enum { PIECE_CELLS = 1 << 16 };

struct queued_rows {
    struct table *table;
    size_t to, from, cell_count;
    const struct term_buffer *buffer; /* NULL for the rows of a snapshot's relation */
};

static void free_cells(void *object) {
    const struct loader *loader = object;
    for (size_t i = 0; i < loader->tables.count; i++)
        memory_free(loader->tables.items[i]->cells);
}

struct loader *loader_create(struct arena *scratch, struct team *team, struct database *database) {
    struct loader *loader = arena_new(scratch, struct loader);
    *loader = (struct loader){.arena = scratch, .team = team, .database = database};
    loader->interning = interning_begin(scratch, database->arena, team, &database->dictionary);
    arena_defer(scratch, free_cells, loader);
    return loader;
}

struct table *loader_table(struct loader *loader, struct slice name) {
    uint32_t number = interner_add(loader->arena, &loader->names, name.bytes, name.length);
    if (number < loader->tables.count)
        return loader->tables.items[number];
    struct table *table = arena_new(loader->arena, struct table);
    table->name = loader->names.keys.items[number].bytes;
    table->declared = loader->declare(loader->context, loader->arena, table->name);
    const struct stored_relation *stored = database_describe(loader->database, table->name);
    if (stored && table->declared.arity == ARITY_UNKNOWN)
        table->declared = (struct declaration){.arity = stored->relation->arity,
                                               .origin = stored->origin,
                                               .column_types = stored->column_types,
                                               .is_unwanted = table->declared.is_unwanted};
    vector_push(loader->arena, &loader->tables, table);
    return table;
}

void loader_throw_width(struct loader *loader, const struct table *table, uint32_t width,
                        const char *where, const char *advice) {
    const struct declaration *declared = &table->declared;
    if (declared->arity == ARITY_UNKNOWN)
        job_throw(loader->team->job, QUARRY_INPUT, "%s: error: a row has more than %d values",
                  where, MAX_COLUMNS);
    job_throw(loader->team->job, QUARRY_INPUT,
              "%s: error: this row has %u value%s, but %s has %u at %s%s", where, width,
              width == 1 ? "" : "s", table->name, declared->arity, declared->origin, advice);
}

void loader_require_arity(struct loader *loader, struct table *table, uint32_t arity,
                          const char *where) {
    struct declaration *declared = &table->declared;
    if (declared->arity == ARITY_UNKNOWN && arity <= MAX_COLUMNS) {
        declared->arity = arity;
        declared->origin = arena_text(loader->arena, where, strlen(where));
    }
    if (declared->arity != arity)
        loader_throw_width(loader, table, arity, where, "");
    if (!table->sorts) {
        table->origin = arena_text(loader->arena, where, strlen(where));
        table->sorts = arena_allocate(loader->arena, arity + 1, sizeof *table->sorts);
    }
}

static uint32_t width_of(const struct table *table) {
    return table->declared.arity ? table->declared.arity : 1;
}

static void resize_cells(struct loader *loader, struct table *table, size_t capacity) {
    term_id *cells = memory_resize(loader->team->job, table->cells, capacity, sizeof *cells);
    if (!cells)
        job_unwind(loader->team->job);
    table->cells = cells;
    table->capacity = capacity;
}

/* A table that is filled at one go gets no more room than it needs. */
static void make_room(struct loader *loader, struct table *table) {
    if (table->cell_count <= table->capacity)
        return;
    if (table->cell_count / width_of(table) > MAX_ROWS)
        job_throw(loader->team->job, QUARRY_LIMIT, "%s: error: %s has more than %zu rows",
                  table->origin, table->name, MAX_ROWS);
    resize_cells(loader, table, table->cell_count + table->capacity / 2);
}

static void queue_pieces(struct loader *loader, struct table *table,
                         const struct term_buffer *buffer, size_t from, size_t cell_count) {
    for (size_t done = 0; done < cell_count; done += PIECE_CELLS) {
        size_t cells = smaller(cell_count - done, PIECE_CELLS);
        vector_push(loader->arena, &loader->queue,
                    (struct queued_rows){table, table->cell_count, from + done, cells, buffer});
        table->cell_count += cells;
    }
}

/* A snapshot's relation is copied only here, when rows are added to it. */
static void queue_earlier_rows(struct loader *loader, struct table *table) {
    const struct relation *earlier =
        table->cell_count ? NULL : database_find(loader->database, table->name);
    if (!earlier)
        return;
    queue_pieces(loader, table, NULL, 0, earlier->count * earlier->width);
    for (uint32_t column = 0; column < earlier->arity; column++)
        table->sorts[column] |= earlier->columns[column].sorts;
}

void loader_queue_rows(struct loader *loader, struct table *table, const struct term_buffer *buffer,
                       size_t first_cell, size_t cell_count) {
    if (cell_count)
        queue_earlier_rows(loader, table);
    queue_pieces(loader, table, buffer, first_cell, cell_count);
}

static void copy_pieces(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct loader *loader = context;
    for (size_t i = begin; i < end; i++) {
        struct queued_rows piece = loader->queue.items[i];
        const struct relation *earlier =
            piece.buffer ? NULL : database_find(loader->database, piece.table->name);
        const term_id *from = (piece.buffer ? piece.buffer->terms : earlier->rows) + piece.from;
        size_t bytes = piece.cell_count * sizeof(term_id);
        if (piece.buffer || guard_allows(earlier->guard, loader->team->job, from, bytes))
            memcpy(piece.table->cells + piece.to, from, bytes);
    }
}

void loader_append_queued(struct loader *loader) {
    size_t count = loader->queue.count, cells = 0;
    for (size_t i = 0; i < count; i++) {
        make_room(loader, loader->queue.items[i].table);
        cells += loader->queue.items[i].cell_count;
    }
    size_t grain = cells < team_grain(loader->team, PIECE_CELLS) ? count : 1;
    if (!team_for(loader->team, count, grain, copy_pieces, loader))
        job_unwind(loader->team->job);
    loader->queue.count = 0;
}

void loader_add_row(struct loader *loader, struct table *table, const struct slice *values) {
    if (table->cell_count == 0) {
        queue_earlier_rows(loader, table);
        loader_append_queued(loader);
    }
    table->cell_count += width_of(table);
    make_room(loader, table);
    term_id *row = table->cells + table->cell_count - width_of(table);
    row[0] = TERM_PADDING;
    for (uint32_t column = 0; column < table->declared.arity; column++) {
        if (values[column].length > MAX_VALUE_BYTES)
            job_throw(loader->team->job, QUARRY_INPUT, "%s: error: a value is longer than %d MiB",
                      table->origin, MAX_VALUE_BYTES >> 20);
        while (!interning_add(loader->interning, 0, &(struct interning_cursor){0}, &values[column],
                              1, &row[column]))
            interning_grow(loader->interning, 2);
        table->sorts[column] |= 1U
                                << (values[column].bytes ? value_sort(values[column]) : SORT_NULL);
    }
}

static void store_table(struct loader *loader, struct table *table) {
    struct relation *relation = relation_create(loader->database->arena, table->declared.arity);
    resize_cells(loader, table, table->cell_count);
    relation_adopt(relation, table->cells, table->cell_count / relation->width);
    table->cells = NULL;
    for (uint32_t column = 0; column < relation->arity; column++)
        relation->columns[column].sorts = table->sorts[column];
    database_put(loader->database, (struct stored_relation){table->name, relation, table->origin,
                                                            table->declared.column_types});
}

void loader_finish(struct loader *loader) {
    import_types_warn(&loader->import_types, loader->team->job);
    interning_finish(loader->interning);
    for (size_t i = 0; i < loader->tables.count; i++)
        if (loader->tables.items[i]->cell_count)
            store_table(loader, loader->tables.items[i]);
}
