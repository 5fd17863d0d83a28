/* Splits a .dl source into tokens, before preprocessing. Comments and spliced line ends are
 * spaces. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_SCANNER_H
#define TRANSFORMS_SYNTAX_SOUFFLE_SCANNER_H

#include "transforms/syntax/diagnostic.h"

enum dl_token_kind {
    DL_END,
    DL_NAME,
    DL_NUMBER,
    DL_STRING,
    DL_DIRECTIVE, /* such as .decl */
    DL_MARK       /* punctuation, or any other character */
};

struct dl_token {
    struct slice text;
    struct place place;
    enum dl_token_kind kind;
    bool starts_line, follows_space;
    bool is_spent; /* it names a macro that was being expanded when it was met */
};
typedef VECTOR(struct dl_token) dl_token_list;

struct dl_scanner {
    struct arena *arena;
    const char *at, *end;
    struct place place; /* of `at` */
    bool starts_line;
};

/* Throws unless the source is UTF-8. */
struct dl_scanner dl_scanner_start(struct arena *arena, const struct source *source);
struct dl_token dl_scan(struct dl_scanner *scanner);

/* The text of a string, without its quotes and escapes. */
struct slice dl_string_value(struct arena *arena, const struct dl_token *token);

/* A name as the native syntax can write a variable: without a leading '?', and NULL if it has
 * another or nothing else. */
const char *dl_bare_name(struct arena *arena, struct slice name);

static inline bool dl_is(const struct dl_token *token, const char *text) {
    return token->text.length && token->text.bytes[0] == text[0] &&
           slices_equal(token->text, slice_of(text));
}

/* `texts` are separated by spaces. */
bool dl_is_one_of(const struct dl_token *token, const char *texts);

/* For "%.*s". */
#define DL_SHOWN(token)                                                                            \
    (int)((token)->text.length < 100 ? (token)->text.length : 100), (token)->text.bytes

#define DL_THROW(arena, token, ...)                                                                \
    diagnostic_throw(arena, (token)->place, (token)->text.length, __VA_ARGS__)

/* Refuses a feature of Soufflé by its name. */
_Noreturn void dl_refuse(struct arena *arena, const struct dl_token *token, const char *feature);

PRINTF_LIKE(3)
void dl_warn(struct arena *arena, const struct dl_token *token, const char *format, ...);

#endif
