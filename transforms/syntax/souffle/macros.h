/* The macros of the C preprocessor, and their expansion in a stream of tokens. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_MACROS_H
#define TRANSFORMS_SYNTAX_SOUFFLE_MACROS_H

#include "transforms/syntax/souffle/scanner.h"

/* Zeroed but for its arena, it has no macro. */
struct dl_macros {
    struct arena *arena;
    struct interner names;
    VECTOR(struct dl_macro *) by_name; /* NULL after #undef */
    size_t expanded_tokens;
    uint32_t depth; /* of arguments under expansion */
};

/* `line` is what follows #define, and ends with DL_END. */
void dl_macro_define(struct dl_macros *macros, const struct dl_token *line);
void dl_macro_undefine(struct dl_macros *macros, struct slice name);
bool dl_macro_exists(const struct dl_macros *macros, struct slice name);

struct dl_expander {
    struct dl_macros *macros;
    struct dl_token (*read)(void *context); /* NULL if there is only what is pending */
    void *context;
    VECTOR(struct dl_pending) pending; /* the last comes next */
};

/* What a macro gives has the place of the macro's name. */
struct dl_token dl_expand_next(struct dl_expander *expander);

dl_token_list dl_expand_all(struct dl_macros *macros, const dl_token_list *tokens);

#endif
