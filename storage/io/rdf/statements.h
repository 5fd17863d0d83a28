/* What a parser makes of some text: statements, spelled as base/value.h says, up to the first
 * fault. Functions throw on the job of the statements' arena.
 * Threads: one at a time. */
#ifndef STORAGE_IO_RDF_STATEMENTS_H
#define STORAGE_IO_RDF_STATEMENTS_H

#include "storage/dictionary/interning.h"
#include "storage/io/bytes.h"
#include "storage/io/import_types.h"

enum rdf_role { RDF_SUBJECT, RDF_PREDICATE, RDF_OBJECT, RDF_ROLE_COUNT };

enum rdf_kind { RDF_IRI, RDF_BLANK, RDF_LITERAL };

/* A term as it is meant: resolved, and without escapes. */
struct rdf_node {
    enum rdf_kind kind;
    struct slice text, language, datatype;
};

struct rdf_statement {
    struct slice values[RDF_ROLE_COUNT];
    size_t offset; /* in the file's text, near the end of the object */
    bool has_iri_object;
    enum literal_kind written; /* the object */
};

struct rdf_fault {
    const char *cause; /* NULL for none */
    size_t offset;
};

struct rdf_statements {
    struct arena arena;
    struct slice scope; /* ends the labels of the file's blank nodes */
    struct rdf_statement *items;
    size_t count, capacity;
    struct rdf_fault fault;
    struct text spelling;
};

extern const char RDF_TOO_LONG[], RDF_HOLDS_NUL[];

/* Empties the statements, which may be zeroed, for another text. */
void statements_reset(struct rdf_statements *statements, struct job *job, struct slice scope);
void statements_free(struct rdf_statements *statements);

/* Keeps the first fault only. */
PRINTF_LIKE(3)
void statements_fail(struct rdf_statements *statements, size_t offset, const char *format, ...);

/* The value lasts until the reset. */
struct slice statements_spell(struct rdf_statements *statements, const struct rdf_node *node);

void statements_grow(struct rdf_statements *statements);

/* For values that are known to be valid. */
static inline void statements_push(struct rdf_statements *statements,
                                   const struct rdf_statement *statement) {
    if (statements->count == statements->capacity)
        statements_grow(statements);
    statements->items[statements->count++] = *statement;
}

/* Spells, checks and pushes the nodes of one statement. */
void statements_add(struct rdf_statements *statements, const struct rdf_node *nodes, size_t offset);

#endif
