/* What Soufflé leaves to the C preprocessor: includes, conditional text and macros. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_PREPROCESSOR_H
#define TRANSFORMS_SYNTAX_SOUFFLE_PREPROCESSOR_H

#include "transforms/program/document.h"
#include "transforms/syntax/souffle/scanner.h"

struct dl_preprocessor;

/* Included files are kept in the document's arena, since places point to them. */
struct dl_preprocessor *dl_preprocessor_create(struct arena *arena, struct document *document,
                                               const struct source *source);
struct dl_token dl_preprocess(struct dl_preprocessor *preprocessor);

#endif
