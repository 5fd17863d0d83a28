/* Turns statements into the rows of their tables.
 *
 * Only the leader can make a table, so workers look up the tables of properties and classes in the
 * routes. A worker that meets a new name gives up its statements and lists the name; the leader
 * adds the route, and the statements are read again. */
#ifndef STORAGE_IO_RDF_ROWS_H
#define STORAGE_IO_RDF_ROWS_H

#include "storage/io/loader.h"
#include "storage/io/rdf/statements.h"

/* Threads: any may read while the leader adds none. */
struct rdf_routes {
    struct loader *loader;
    struct arena *arena;
    struct table *triples;
    struct interner names[2];         /* of classes, and of properties */
    VECTOR(struct table *) tables[2]; /* by name; NULL if its rows are not kept */
    unsigned warnings;
};

struct rdf_name {
    struct slice value;
    uint32_t arity;
};

/* Rows of one table, in a worker's buffer. */
struct rdf_segment {
    struct table *table;
    uint32_t arity, sorts[RDF_ROLE_COUNT];
    size_t first_cell, cell_count;
};

/* What came of some statements. Unless they are to be read again, it is rows or a fault. */
struct rdf_rows {
    bool lacks_room; /* in the dictionary */
    VECTOR(struct rdf_name) new_names;
    VECTOR(struct rdf_segment) segments;
    struct rdf_fault fault;
    size_t statement_count;
};

/* Threads: its own worker. */
struct row_maker {
    const struct rdf_routes *routes;
    uint32_t worker;
    struct term_buffer *buffer;
    struct arena *arena;   /* keeps the results */
    struct arena *scratch; /* is emptied between calls */
    struct bytes segment_numbers[2];
};

/* If `only` is set, the triples go there and nowhere else. Throws. */
struct rdf_rows rows_make(struct row_maker *maker, const struct rdf_statement *statements,
                          size_t count, struct table *only);

void row_maker_free(struct row_maker *maker);

/* These are the leader's, and throw. `origin` is the place of the file. */
void routes_add(struct rdf_routes *routes, struct rdf_name name, const char *origin);
void routes_queue_rows(struct rdf_routes *routes, const struct rdf_rows *rows,
                       const struct term_buffer *buffer, struct table *only, const char *origin);

#endif
