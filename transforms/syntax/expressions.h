/* Comparisons, arithmetic, calls and aggregates, as the native syntax and .rls write them.
 *
 * Atoms hold only terms. An expression or an aggregate that stands for one becomes a new variable,
 * with a definition in the statement. */
#ifndef TRANSFORMS_SYNTAX_EXPRESSIONS_H
#define TRANSFORMS_SYNTAX_EXPRESSIONS_H

#include "transforms/syntax/parser.h"

/* An expression as it is read. Its parts are in the parser's scratch arena. */
struct operand {
    struct expression expression;
    struct token token; /* its first */
    uint32_t depth;     /* 0 for a term as it was written */
};

/* Reads an argument of an atom. */
struct term expression_read_term(struct parser *parser);

/* Reads `left RELATION right` into a new atom of the statement. */
void expression_read_comparison(struct parser *parser, bool is_negated);

/* Whether the next token, a name before '(', is a function's in a comparison and no predicate's. */
bool expression_starts_with_call(const struct parser *parser);

/* Whether the token, which starts no term, starts an expression. */
bool expression_starts(const struct token *token);

/* Whether the parentheses that come next hold a call or a comparison. */
bool expression_follows(const struct parser *parser);

#endif
