/* Parses whole statements of Turtle, TriG, N-Triples or N-Quads through serd. Functions throw.
 * Threads: any number, with names of their own or names that none changes. */
#ifndef STORAGE_IO_RDF_PASSAGE_H
#define STORAGE_IO_RDF_PASSAGE_H

#include "storage/io/rdf/statements.h"
#include "storage/io/rdf/syntaxes.h"

/* What the directives so far have declared. Zeroed but for the arena, it is empty. */
struct rdf_names {
    struct arena *arena;
    struct interner prefixes;
    VECTOR(struct text) iris; /* by prefix */
    struct text base;
};

struct rdf_names *rdf_names_copy(struct arena *arena, const struct rdf_names *names);

/* A byte that serd is to see before the one at `offset`. */
struct inserted_byte {
    size_t offset;
    char byte;
};

struct passage {
    enum rdf_syntax syntax;
    struct slice text;
    size_t origin; /* of the text in its file; all offsets are the file's */
    const struct inserted_byte *insertions;
    size_t insertion_count;
    struct rdf_names *names; /* NULL for a syntax without directives */
    bool may_declare;        /* and so change the names */
    bool skips_statements;
    bool is_hasty;      /* any fault is found, but neither its place nor its cause is exact */
    const char *ending; /* the fault at the end of the text, or NULL */
};

void passage_parse(const struct passage *passage, struct rdf_statements *out);

#endif
