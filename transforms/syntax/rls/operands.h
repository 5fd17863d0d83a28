/* What the expressions of .rls have of their own: Nemo's functions, literals and format
 * strings. An operation on constants is computed at once, so that it can name a file. */
#ifndef TRANSFORMS_SYNTAX_RLS_OPERANDS_H
#define TRANSFORMS_SYNTAX_RLS_OPERANDS_H

#include "transforms/syntax/expressions.h"
#include "transforms/syntax/rls/functions.h"

/* The value of a $parameter, or of a ?variable that an import binds. */
struct named_value {
    struct operand operand;
    enum { VALUE_UNKNOWN, VALUE_IN_PROGRESS, VALUE_KNOWN } state;
    bool is_declared;
};

/* What the parser keeps for a .rls file. */
struct rls_file {
    struct kinds *kinds;
    struct interner names; /* with their $ or ? */
    VECTOR(struct named_value) values;
    bool is_in_body, is_in_directive;
};

static inline bool rls_is_constant(const struct operand *operand) {
    return !operand->expression.operation && operand->expression.term.kind == TERM_CONSTANT &&
           operand->node != KIND_NULL;
}

/* Its kind is the one of the `kinds` that the value has. */
struct operand rls_constant(struct parser *parser, const struct token *token, struct slice value,
                            unsigned kinds);

/* `token` has been taken. */
struct operand rls_read_term(struct parser *parser, const struct token *token, uint32_t nesting);
struct operand rls_read_format_string(struct parser *parser, uint32_t nesting);

/* `name` is the function's or the operator's. */
struct operand rls_apply(struct parser *parser, const struct rls_function *function,
                         const struct token *name, struct operand *operands, size_t count);

#endif
