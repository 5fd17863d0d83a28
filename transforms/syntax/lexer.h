/* Splits a source into tokens. A token is a stretch of the source, so nothing is allocated until
 * token_decode. All that has been passed is valid UTF-8; anything else is thrown as bad input. */
#ifndef TRANSFORMS_SYNTAX_LEXER_H
#define TRANSFORMS_SYNTAX_LEXER_H

#include <string.h>

#include "transforms/program/signature.h"

enum language { LANGUAGE_NATIVE, LANGUAGE_SCHEMA, LANGUAGE_DLGP, LANGUAGE_RLS };

static inline bool language_is_native(enum language language) {
    return language == LANGUAGE_NATIVE || language == LANGUAGE_SCHEMA;
}

static inline bool language_has_conditions(enum language language) {
    return language == LANGUAGE_NATIVE || language == LANGUAGE_RLS;
}

/* Any other character is a token whose kind is that character. */
enum {
    TOKEN_END = 256,
    TOKEN_WORD, /* a name, a prefixed name or a number */
    TOKEN_VARIABLE,
    TOKEN_EXISTENTIAL, /* !name */
    TOKEN_PARAMETER,   /* $name */
    TOKEN_STRING,
    TOKEN_FORMAT, /* f"..." */
    TOKEN_IRI,
    TOKEN_AT_WORD, /* a directive or a language tag */
    TOKEN_LABEL,   /* DLGP's [text] */
    TOKEN_IMPLIES, /* -> */
    TOKEN_IF,      /* <- in the native syntax, else :- */
    TOKEN_DATATYPE,
    TOKEN_RELATION, /* != <= >= */
    TOKEN_FOREIGN,  /* punctuation of several bytes that this language does not have */
};

struct token {
    int kind;
    struct slice text;
    struct place place;
};

struct lexer {
    struct arena *arena;
    enum language language;
    const char *at, *end;
    struct place place; /* of `at` */
    int last_kind;
    bool is_in_columns; /* of a schema, where a colon comes before a type */
};

struct lexer lexer_start(struct arena *arena, const struct source *source, enum language language);
struct token lexer_next(struct lexer *lexer);

/* Moves forwards over what the caller has read itself. */
void lexer_skip_to(struct lexer *lexer, const char *at);

/* What stands between the quotes of a string or a format string. */
struct slice token_inside(const struct token *token);

/* The text of a token without its delimiters and escapes. */
struct slice token_decode(struct arena *arena, const struct token *token);

/* Whether the native syntax reads the text as one word, wherever it stands. */
bool lexer_is_plain_word(struct slice text);

/* Whether the text is one token `<...>`, without escapes, around an absolute IRI. */
bool lexer_is_absolute_iri(struct slice text);

static inline bool token_is(const struct token *token, const char *text) {
    return token->text.length == strlen(text) &&
           memcmp(token->text.bytes, text, token->text.length) == 0;
}

#endif
