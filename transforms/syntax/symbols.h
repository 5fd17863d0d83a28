/* Finds and makes a document's predicates and queries, with errors at the place of their names. */
#ifndef TRANSFORMS_SYNTAX_SYMBOLS_H
#define TRANSFORMS_SYNTAX_SYMBOLS_H

#include "transforms/program/document.h"
#include "transforms/syntax/lexer.h"

/* The predicate or query of that name, made if it is new. Throws if it has another arity. */
predicate_id document_predicate(struct document *document, struct slice name, uint32_t arity,
                                const struct token *token);
struct query *document_query(struct document *document, struct slice name, uint32_t arity,
                             const struct token *token);

/* The rule `predicate(?0, ?1...) -> `, which still lacks its head. */
struct rule document_scan(const struct document *document, predicate_id predicate,
                          struct place place);

#endif
