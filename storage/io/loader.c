#include "storage/io/loader.h"

enum { PIECE_CELLS = 1 << 18, PIECES_AT_ONCE = 4 };

struct loader *loader_create(struct arena *scratch, struct team *team, struct database *database) {
    struct loader *loader = arena_new(scratch, struct loader);
    *loader = (struct loader){.arena = scratch, .team = team, .database = database};
    loader->interning = interning_begin(scratch, database->arena, team, &database->dictionary);
    loader->buffers = term_buffers_create(scratch, team);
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

void loader_require_arity(struct loader *loader, struct table *table, uint32_t arity,
                          const char *where, const char *advice) {
    struct declaration *declared = &table->declared;
    if (declared->arity == ARITY_UNKNOWN && arity > MAX_COLUMNS)
        job_throw(loader->team->job, QUARRY_INPUT, "%s: error: a row has more than %d values",
                  where, MAX_COLUMNS);
    if (declared->arity == ARITY_UNKNOWN) {
        declared->arity = arity;
        declared->origin = arena_text(loader->arena, where, strlen(where));
    }
    if (declared->arity != arity)
        job_throw(loader->team->job, QUARRY_INPUT,
                  "%s: error: this row has %u value%s, but %s has %u at %s%s", where, arity,
                  arity == 1 ? "" : "s", table->name, declared->arity, declared->origin, advice);
    if (!table->sorts) {
        table->origin = arena_text(loader->arena, where, strlen(where));
        table->sorts = arena_allocate(loader->arena, arity + 1, sizeof *table->sorts);
    }
}

void loader_add_segment(struct loader *loader, struct table *table, struct segment segment) {
    struct segment *last =
        table->segments.count ? &table->segments.items[table->segments.count - 1] : NULL;
    if (last && last->worker == segment.worker && last->start + last->cells == segment.start)
        last->cells += segment.cells;
    else if (segment.cells)
        vector_push(loader->arena, &table->segments, segment);
}

void loader_add_row(struct loader *loader, struct table *table, const struct slice *values) {
    if (!table->added) {
        struct team solo = team_solo(loader->team->job);
        table->added = term_buffers_create(loader->arena, &solo);
    }
    struct term_buffer *buffer = table->added;
    uint32_t arity = table->declared.arity, width = arity ? arity : 1;
    if (!term_buffer_reserve(buffer, loader->team->job, width))
        job_unwind(loader->team->job);
    term_id *row = buffer->terms + buffer->count;
    row[0] = TERM_PADDING;
    for (uint32_t column = 0; column < arity; column++) {
        if (values[column].length > MAX_VALUE_BYTES)
            job_throw(loader->team->job, QUARRY_INPUT, "%s: error: a value is longer than %d MiB",
                      table->origin, MAX_VALUE_BYTES >> 20);
        while (!interning_add(loader->interning, 0, &values[column], 1, &row[column]))
            interning_grow(loader->interning, 2);
        table->sorts[column] |= 1U
                                << (values[column].bytes ? value_sort(values[column]) : SORT_NULL);
    }
    buffer->count += width;
}

struct piece {
    term_id *to;
    const term_id *from;
    size_t cells;
    const struct guard *guard;
};

struct assembly {
    struct loader *loader;
    VECTOR(struct piece) pieces;
    size_t cells;
};

static void copy_pieces(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct assembly *assembly = context;
    for (size_t i = begin; i < end; i++) {
        struct piece piece = assembly->pieces.items[i];
        size_t bytes = piece.cells * sizeof(term_id);
        if (guard_allows(piece.guard, assembly->loader->team->job, piece.from, bytes))
            memcpy(piece.to, piece.from, bytes);
    }
}

static term_id *plan_copy(struct assembly *assembly, struct piece whole) {
    for (size_t done = 0; done < whole.cells; done += PIECE_CELLS) {
        size_t cells = whole.cells - done < PIECE_CELLS ? whole.cells - done : PIECE_CELLS;
        vector_push(assembly->loader->arena, &assembly->pieces,
                    (struct piece){whole.to + done, whole.from + done, cells, whole.guard});
    }
    assembly->cells += whole.cells;
    return whole.to + whole.cells;
}

/* A snapshot's relation is copied only here, when rows are added to it. */
static void plan_relation(struct assembly *assembly, const struct table *table) {
    struct loader *loader = assembly->loader;
    struct database *database = loader->database;
    const struct relation *earlier = database_find(database, table->name);
    struct relation *relation = relation_create(database->arena, table->declared.arity);
    size_t earlier_cells = earlier ? earlier->count * earlier->width : 0, cells = earlier_cells;
    for (size_t i = 0; i < table->segments.count; i++)
        cells += table->segments.items[i].cells;
    cells += table->added ? table->added->count : 0;
    if (cells / relation->width > MAX_ROWS)
        job_throw(loader->team->job, QUARRY_LIMIT, "%s: error: %s has more than %zu rows",
                  table->origin, table->name, MAX_ROWS);
    term_id *next = memory_allocate(loader->team->job, cells, sizeof *next);
    if (!next)
        job_unwind(loader->team->job);
    relation_adopt(relation, next, cells / relation->width);
    if (earlier)
        next =
            plan_copy(assembly, (struct piece){next, earlier->rows, earlier_cells, earlier->guard});
    for (size_t i = 0; i < table->segments.count; i++) {
        struct segment segment = table->segments.items[i];
        const term_id *from = loader->buffers[segment.worker].terms + segment.start;
        next = plan_copy(assembly, (struct piece){next, from, segment.cells, NULL});
    }
    if (table->added)
        plan_copy(assembly, (struct piece){next, table->added->terms, table->added->count, NULL});
    for (uint32_t column = 0; column < relation->arity; column++)
        relation->columns[column].sorts =
            table->sorts[column] | (earlier ? earlier->columns[column].sorts : 0);
    database_put(database, (struct stored_relation){table->name, relation, table->origin,
                                                    table->declared.column_types});
}

void loader_finish(struct loader *loader) {
    struct assembly assembly = {.loader = loader};
    interning_finish(loader->interning);
    for (size_t i = 0; i < loader->tables.count; i++)
        if (loader->tables.items[i]->segments.count || loader->tables.items[i]->added)
            plan_relation(&assembly, loader->tables.items[i]);
    size_t count = assembly.pieces.count;
    size_t grain = assembly.cells < team_grain(loader->team, PIECE_CELLS) ? count : PIECES_AT_ONCE;
    if (!team_for(loader->team, count, grain, copy_pieces, &assembly))
        job_unwind(loader->team->job);
}
