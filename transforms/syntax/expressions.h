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
    uint32_t node;      /* in .rls: see rls/kinds.h */
};

enum precedence { BINDS_NOT, BINDS_AS_RELATION, BINDS_AS_SUM, BINDS_AS_PRODUCT };

/* How tightly the token binds as an operator. */
enum precedence expression_precedence(const struct token *token);

static inline bool token_is_equality_sign(const struct token *token) {
    return token->kind == '=' || token_is(token, "!=");
}

/* Also an aggregate of the native syntax. */
bool expression_is_function(const struct parser *parser, const struct token *name);

/* Stops before an operator that binds less tightly than `least`. `nesting` counts the expressions
 * that this one is inside of. */
struct operand expression_read_above(struct parser *parser, enum precedence least,
                                     uint32_t nesting);

static inline struct operand expression_read(struct parser *parser, uint32_t nesting) {
    return expression_read_above(parser, BINDS_AS_RELATION, nesting);
}

/* `first` is the first token of the whole. */
struct operand expression_apply(struct parser *parser, const struct operation *operation,
                                const struct token *first, struct operand *operands, size_t count);

/* Applies the operator `sign`, as the parser's language means it. */
struct operand expression_combine(struct parser *parser, const struct token *sign,
                                  struct operand *operands, uint32_t count);

/* Gives a bare number its canonical spelling, which is the one that results have. */
void expression_respell(struct parser *parser, struct operand *operand);

/* The operand's term, or a new variable that it defines. */
struct term expression_term(struct parser *parser, const struct operand *operand);

/* Throws if the operation matches a regular expression, and `pattern` is a constant but none. */
void expression_check_pattern(const struct signature *signature, const struct operation *operation,
                              struct term pattern, struct place place);

_Noreturn void expression_refuse_count(const struct parser *parser, const struct token *name,
                                       size_t count);

#endif
