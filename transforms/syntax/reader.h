/* Reads rule, query and schema files into a document. docs/language.md describes the languages.
 *
 * Bodies come out without equalities, except between two different constants, and may be empty.
 * No head equates an existential variable. Bad input is thrown as QUARRY_INPUT, and leaves the
 * document valid but with only a part of the file.
 * Threads: only the leader of the document's job. */
#ifndef TRANSFORMS_SYNTAX_READER_H
#define TRANSFORMS_SYNTAX_READER_H

#include "transforms/program/document.h"

enum reader_role { READ_RULES, READ_QUERIES, READ_SCHEMA };

enum {
    READER_MAX_ARITY = 4096,
    READER_MAX_ATOMS = 4096, /* in the body or the head of a rule */
    READER_MAX_TOKEN_BYTES = 16 << 20,
};

/* A batch of queries is a document whose `parent` holds the rules: it extends the parent's
 * signature, and its files may use the parent's prefixes. Otherwise `parent` is NULL. */
struct document *document_create(struct arena *arena, const struct document *parent);

/* The suffix of the source's name chooses the language: .dlgp or .dlp, .rls, .dl, else ChaseBench.
 * The text is UTF-8. Places point to `source`, so it must outlive the document. The last native
 * query of a source may lack its dot. */
void reader_read(struct document *document, const struct source *source, enum reader_role role);

/* Turns exports into queries, defines DLGP's @top, joins the forms of an RDF graph, and spells
 * numbers for their columns. Call it once for each document, when all its files and all schemas
 * are read, and it knows which relations have data. */
void reader_finish(struct document *document);

#endif
