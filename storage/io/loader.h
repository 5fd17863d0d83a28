/* Collects rows from any number of readers, and turns them into a database's relations.
 * Threads: the leader's, except that workers intern and note sorts. */
#ifndef STORAGE_IO_LOADER_H
#define STORAGE_IO_LOADER_H

#include "storage/database.h"
#include "storage/dictionary/interning.h"
#include "storage/io/import_types.h"
#include "storage/term_buffer.h"

#define ARITY_UNKNOWN UINT32_MAX

enum { MAX_COLUMNS = 4096 };

/* What the rules, the schema and the queries say of a relation. */
struct declaration {
    uint32_t arity;
    const char *origin;                   /* the place that fixed the arity */
    const char *const *column_names;      /* may be NULL */
    const enum column_type *column_types; /* may be NULL */
    const bool *wanted_columns;           /* NULL for all; the others get TERM_PADDING */
    bool is_unwanted;
};

/* A relation while it is being loaded. */
struct table {
    const char *name;
    struct declaration declared;
    const char *origin; /* the first file with a row for it */
    term_id *cells;
    size_t cell_count, capacity; /* the count includes the rows that are queued */
    _Atomic uint32_t *sorts;     /* by column */
};

struct loader {
    struct arena *arena; /* for what is needed only while loading */
    struct team *team;
    struct database *database;
    struct interning *interning;

    /* Returns a declaration with ARITY_UNKNOWN for a relation that nothing mentions. */
    struct declaration (*declare)(void *context, struct arena *arena, const char *name);
    void *context;

    struct interner names;
    VECTOR(struct table *) tables;
    VECTOR(struct queued_rows) queue;
    struct import_types import_types;
};

/* A snapshot must be in the database by now. */
struct loader *loader_create(struct arena *scratch, struct team *team, struct database *database);

struct table *loader_table(struct loader *loader, struct slice name);

/* Checks the width of a file's rows against the table's, or makes it the table's. `where` starts
 * the message. Throws. */
void loader_require_arity(struct loader *loader, struct table *table, uint32_t arity,
                          const char *where);

/* The error for a row that does not fit. `advice` ends the message. */
_Noreturn void loader_throw_width(struct loader *loader, const struct table *table, uint32_t width,
                                  const char *where, const char *advice);

/* Rows are queued in order, and then appended all at once, in parallel. Until then their buffer
 * must keep them. Both throw. */
void loader_queue_rows(struct loader *loader, struct table *table, const struct term_buffer *buffer,
                       size_t first_cell, size_t cell_count);
void loader_append_queued(struct loader *loader);

/* Adds one row, spelled as base/value.h says, to a table whose arity is settled. Throws. */
void loader_add_row(struct loader *loader, struct table *table, const struct slice *values);

/* Puts the relations into the database. Throws. */
void loader_finish(struct loader *loader);

#endif
