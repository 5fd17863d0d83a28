/* Reads the core of Soufflé's language, which docs/souffle.md describes.
 *
 * The file is preprocessed and parsed whole, since a name may be used before it is declared. Then
 * each clause is split at its disjunctions, its variables get scopes and types, and it is lowered
 * to the document's rules, with helpers for what one rule cannot say. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_SOUFFLE_H
#define TRANSFORMS_SYNTAX_SOUFFLE_SOUFFLE_H

#include "transforms/program/document.h"

void souffle_read(struct document *document, const struct source *source);

#endif
