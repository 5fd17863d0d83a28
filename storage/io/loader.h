/* Collects rows from any number of readers, and turns them into a database's relations.
 * Threads: the leader's, except that workers fill their own buffers and intern. */
#ifndef STORAGE_IO_LOADER_H
#define STORAGE_IO_LOADER_H

#include "storage/database.h"
#include "storage/interning.h"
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

/* Rows in one worker's buffer. */
struct segment {
    uint32_t worker;
    size_t start, cells;
};

/* A relation while it is being loaded. */
struct table {
    const char *name;
    struct declaration declared;
    const char *origin; /* the first file with a row for it */
    VECTOR(struct segment) segments;
    struct term_buffer *added; /* by loader_add_row, or NULL */
    _Atomic uint32_t *sorts;   /* by column */
};

struct loader {
    struct arena *arena; /* for what is needed only while loading */
    struct team *team;
    struct database *database;
    struct interning *interning;
    struct term_buffer *buffers;

    /* Returns a declaration with ARITY_UNKNOWN for a relation that nothing mentions. */
    struct declaration (*declare)(void *context, struct arena *arena, const char *name);
    void *context;

    struct interner names;
    VECTOR(struct table *) tables;
};

/* A snapshot must be in the database by now. */
struct loader *loader_create(struct arena *scratch, struct team *team, struct database *database);

struct table *loader_table(struct loader *loader, struct slice name);

/* Checks the width of a file's rows against the table's, or makes it the table's. `where` starts
 * the message, and `advice` ends it. Throws. */
void loader_require_arity(struct loader *loader, struct table *table, uint32_t arity,
                          const char *where, const char *advice);

void loader_add_segment(struct loader *loader, struct table *table, struct segment segment);

/* Adds one row, spelled as base/value.h says, to a table whose arity is settled. Throws. */
void loader_add_row(struct loader *loader, struct table *table, const struct slice *values);

/* Puts the relations into the database. Throws. */
void loader_finish(struct loader *loader);

#endif
