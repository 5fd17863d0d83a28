/* Where expressions meet atoms: as their arguments, and as the comparisons and tests beside them.
 */
#ifndef TRANSFORMS_SYNTAX_COMPARISONS_H
#define TRANSFORMS_SYNTAX_COMPARISONS_H

#include "transforms/syntax/parser.h"

/* Reads an argument of an atom into the statement's terms. */
void comparison_read_argument(struct parser *parser);

/* Reads `left RELATION right`, or a test, into a new atom of the statement. */
void comparison_read(struct parser *parser, bool is_negated);

/* Whether the next token, a name before '(', is a function's and no predicate's. */
bool comparison_starts_with_call(const struct parser *parser);

/* Whether the token, which starts no term, starts a comparison. */
bool comparison_starts(const struct token *token);

/* Whether the parentheses that come next hold a call or a comparison. */
bool comparison_follows(const struct parser *parser);

#endif
