/* What the grammars of the three languages share: tokens, atoms and error messages. */
#ifndef TRANSFORMS_SYNTAX_PARSER_H
#define TRANSFORMS_SYNTAX_PARSER_H

#include "transforms/syntax/reader.h"
#include "transforms/syntax/statement.h"

struct parser {
    struct document *document;
    enum reader_role role;
    struct arena *scratch; /* emptied between statements; holds the slices returned below */
    struct lexer lexer;
    struct token token; /* the next one */
    struct statement statement;
    struct prefixes prefixes; /* this file's */
    struct slice base;
    unsigned missed_prefixes; /* a bit for each well-known one that was warned of */
    struct rls_file *rls;     /* NULL in other languages */
};

/* Each reads one statement or directive. */
void native_statement(struct parser *parser);
void schema_statement(struct parser *parser);
void dlgp_statement(struct parser *parser);
void rls_statement(struct parser *parser);

/* A place in the text to read again from. */
struct parser_mark {
    struct lexer lexer;
    struct token token;
};

static inline struct parser_mark parser_mark(const struct parser *parser) {
    return (struct parser_mark){parser->lexer, parser->token};
}

static inline void parser_return(struct parser *parser, struct parser_mark mark) {
    parser->lexer = mark.lexer;
    parser->token = mark.token;
}

struct token parser_take(struct parser *parser);
struct token parser_peek(const struct parser *parser); /* at the token after the next */
bool parser_accept(struct parser *parser, int kind);

/* `expected` completes "expected ...". A construct that we do not support is named instead. */
struct token parser_expect(struct parser *parser, int kind, const char *expected);
_Noreturn void parser_unexpected(const struct parser *parser, const char *expected);

/* Throws "`token` `cause`". */
_Noreturn void parser_refuse(const struct parser *parser, const struct token *token,
                             const char *cause);

/* Warns likewise. */
void token_warn(struct arena *arena, const struct token *token, const char *cause);

/* Takes the first token of a variable or a constant, or throws. */
struct token parser_take_term(struct parser *parser);

/* Throws if this is a file of queries. `what` is like "a fact". */
void parser_require_rules(const struct parser *parser, const char *what);

/* Reads the name of a predicate, as the signature spells it. */
struct slice parser_predicate_name(struct parser *parser);

/* Reads `(term, ...)`, if it is there, into a new atom of the statement. Returns its index. */
size_t parser_arguments(struct parser *parser, const struct token *token, struct slice name);

/* Reads an atom or a condition. */
void parser_atom(struct parser *parser);

/* Reads one or more atoms, or none if a dot comes next and `may_be_empty`. */
struct conjunction parser_conjunction(struct parser *parser, bool may_be_empty);

/* These read a rule, a constraint or facts in the form that DLGP and .rls share. The second adds
 * the statement, and returns its body. */
struct conjunction parser_clause_head(struct parser *parser);
struct conjunction parser_end_clause(struct parser *parser, struct conjunction head);

/* Throws if the predicate at `token` would have too many arguments. */
void parser_check_arity(const struct parser *parser, const struct token *token, size_t arity);

/* Fixes a predicate's arity and, unless `types` is NULL, its column types, which must last. Throws
 * if that contradicts an earlier declaration. */
struct predicate *parser_declare(struct parser *parser, const struct token *token,
                                 struct slice name, uint32_t arity, const enum column_type *types);

#endif
