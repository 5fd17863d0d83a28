#include "transforms/syntax/souffle/macros.h"

/* Macros can double their text at every level. */
enum { MOST_EXPANDED_TOKENS = 1 << 20, MOST_ARGUMENT_DEPTH = 64, MOST_JOINED_BYTES = 1 << 12 };

struct dl_macro {
    struct interner parameters;
    dl_token_list body;
    bool takes_arguments, is_variadic;
    bool is_active; /* so its name is left alone */
};

/* A token, or the end of a macro's text. */
struct dl_pending {
    struct dl_token token;
    struct dl_macro *ended;
};

typedef VECTOR(dl_token_list) argument_list;

static struct dl_macro *find(const struct dl_macros *macros, struct slice name) {
    uint32_t number = interner_find(&macros->names, name.bytes, name.length);
    return number == NO_ID ? NULL : macros->by_name.items[number];
}

bool dl_macro_exists(const struct dl_macros *macros, struct slice name) {
    return find(macros, name) != NULL;
}

static void set(struct dl_macros *macros, struct slice name, struct dl_macro *macro) {
    uint32_t number = interner_add(macros->arena, &macros->names, name.bytes, name.length);
    if (number == macros->by_name.count)
        vector_push(macros->arena, &macros->by_name, macro);
    macros->by_name.items[number] = macro;
}

void dl_macro_undefine(struct dl_macros *macros, struct slice name) {
    set(macros, name, NULL);
}

/* Starts at the opening parenthesis, and returns what follows the closing one. */
static const struct dl_token *read_parameters(struct arena *arena, struct dl_macro *macro,
                                              const struct dl_token *at) {
    if (dl_is(at + 1, ")"))
        return at + 2;
    do {
        at++;
        macro->is_variadic = dl_is(at, ".") && dl_is(at + 1, ".") && dl_is(at + 2, ".");
        if (!macro->is_variadic && at->kind != DL_NAME)
            DL_THROW(arena, at, "expected the name of a parameter");
        struct slice name = macro->is_variadic ? slice_of("__VA_ARGS__") : at->text;
        interner_add(arena, &macro->parameters, name.bytes, name.length);
        at += macro->is_variadic ? 3 : 1;
    } while (dl_is(at, ",") && !macro->is_variadic);
    if (!dl_is(at, ")"))
        DL_THROW(arena, at, "expected ')' after the parameters");
    return at + 1;
}

void dl_macro_define(struct dl_macros *macros, const struct dl_token *line) {
    struct arena *arena = macros->arena;
    if (line->kind != DL_NAME)
        DL_THROW(arena, line, "expected the name of a macro");
    struct dl_macro *macro = arena_new(arena, struct dl_macro);
    const struct dl_token *at = line + 1;
    macro->takes_arguments = dl_is(at, "(") && !at->follows_space;
    if (macro->takes_arguments)
        at = read_parameters(arena, macro, at);
    for (; at->kind != DL_END; at++) {
        if (dl_is(at, "##") && (macro->body.count == 0 || at[1].kind == DL_END))
            DL_THROW(arena, at, "## needs a token on either side");
        vector_push(arena, &macro->body, *at);
    }
    set(macros, line->text, macro);
}

static void put_back(struct dl_expander *expander, const dl_token_list *tokens) {
    for (size_t i = tokens->count; i-- > 0;)
        vector_push(expander->macros->arena, &expander->pending,
                    (struct dl_pending){.token = tokens->items[i]});
}

static struct dl_token next_unexpanded(struct dl_expander *expander) {
    while (expander->pending.count) {
        struct dl_pending next = expander->pending.items[--expander->pending.count];
        if (!next.ended)
            return next.token;
        next.ended->is_active = false;
    }
    return expander->read ? expander->read(expander->context) : (struct dl_token){.text = {"", 0}};
}

static void charge(struct dl_macros *macros, const struct dl_token *name, size_t tokens) {
    macros->expanded_tokens += tokens;
    if (macros->expanded_tokens > MOST_EXPANDED_TOKENS || macros->depth > MOST_ARGUMENT_DEPTH)
        DL_THROW(macros->arena, name, "the macros expand too far; run a C preprocessor first");
}

static argument_list read_arguments(struct dl_expander *expander, const struct dl_macro *macro,
                                    const struct dl_token *name) {
    struct arena *arena = expander->macros->arena;
    size_t wanted = macro->parameters.keys.count, depth = 0;
    argument_list arguments = {0};
    vector_push(arena, &arguments, (dl_token_list){0});
    for (struct dl_token token = next_unexpanded(expander); depth || !dl_is(&token, ")");
         token = next_unexpanded(expander)) {
        if (token.kind == DL_END)
            DL_THROW(arena, name, "the arguments of this macro are never closed with ')'");
        charge(expander->macros, name, 1);
        depth = depth + dl_is(&token, "(") - dl_is(&token, ")");
        if (!depth && dl_is(&token, ",") && !(macro->is_variadic && arguments.count == wanted))
            vector_push(arena, &arguments, (dl_token_list){0});
        else
            vector_push(arena, &arguments.items[arguments.count - 1], token);
    }
    if (macro->is_variadic && arguments.count + 1 == wanted)
        vector_push(arena, &arguments, (dl_token_list){0});
    if (arguments.count != wanted && (wanted || arguments.count > 1 || arguments.items->count))
        DL_THROW(arena, name, "this macro takes %zu argument%s, not %zu", wanted,
                 wanted == 1 ? "" : "s", arguments.count);
    return arguments;
}

static struct dl_token quote(struct arena *arena, const dl_token_list *tokens,
                             const struct dl_token *name) {
    struct text text = {0};
    text_append(arena, &text, "\"", 1);
    for (size_t i = 0; i < tokens->count; i++) {
        struct slice piece = tokens->items[i].text;
        text_append(arena, &text, " ", i && tokens->items[i].follows_space);
        for (size_t at = 0; at < piece.length; at++) {
            text_append(arena, &text, "\\", piece.bytes[at] == '"' || piece.bytes[at] == '\\');
            text_append(arena, &text, piece.bytes + at, 1);
        }
        if (text.length > MOST_JOINED_BYTES)
            DL_THROW(arena, name, "this macro makes too long a string");
    }
    text_append(arena, &text, "\"", 1);
    return (struct dl_token){.text = {text.bytes, text.length}, .kind = DL_STRING};
}

static struct dl_token paste(struct arena *arena, struct dl_token left, struct dl_token right,
                             const struct dl_token *name) {
    if (left.text.length + right.text.length > MOST_JOINED_BYTES)
        DL_THROW(arena, name, "this macro makes too long a token");
    const char *text = arena_format(arena, "%.*s%.*s", (int)left.text.length, left.text.bytes,
                                    (int)right.text.length, right.text.bytes);
    struct dl_scanner scanner = {arena, text, text + strlen(text), name->place, false};
    struct dl_token joined = dl_scan(&scanner);
    if (joined.text.length != strlen(text))
        DL_THROW(arena, name, "this macro pastes %.100s together, which is not one token", text);
    joined.follows_space = left.follows_space;
    return joined;
}

/* What the body's token at `*at` stands for. It moves past the operand of a #. */
static dl_token_list piece_at(struct dl_macros *macros, const struct dl_macro *macro,
                              const argument_list *arguments, size_t *at,
                              const struct dl_token *name) {
    struct dl_token *token = &macro->body.items[*at];
    bool is_last = *at + 1 == macro->body.count, quotes = dl_is(token, "#") && !is_last;
    struct slice word = token[quotes].text;
    uint32_t parameter = interner_find(&macro->parameters, word.bytes, word.length);
    if (parameter >= arguments->count)
        return (dl_token_list){token, 1, 1};
    if (quotes) {
        struct dl_token string = quote(macros->arena, &arguments->items[parameter], name);
        ++*at;
        return (dl_token_list){arena_copy(macros->arena, &string, 1, sizeof string), 1, 1};
    }
    bool is_pasted = (*at && dl_is(token - 1, "##")) || (!is_last && dl_is(token + 1, "##"));
    return is_pasted ? arguments->items[parameter]
                     : dl_expand_all(macros, &arguments->items[parameter]);
}

static dl_token_list substitute(struct dl_macros *macros, const struct dl_macro *macro,
                                const argument_list *arguments, const struct dl_token *name) {
    dl_token_list text = {0};
    size_t operand_start = 0;
    for (size_t at = 0; at < macro->body.count; at++) {
        bool pastes = dl_is(&macro->body.items[at], "##") && at + 1 < macro->body.count;
        at += pastes;
        operand_start = pastes ? operand_start : text.count;
        bool follows_space = at ? macro->body.items[at].follows_space : name->follows_space;
        dl_token_list piece = piece_at(macros, macro, arguments, &at, name);
        charge(macros, name, piece.count + 1);
        for (size_t i = 0; i < piece.count; i++) {
            struct dl_token token = piece.items[i];
            token.follows_space = i ? token.follows_space : follows_space;
            if (i == 0 && text.count > operand_start)
                token = paste(macros->arena, text.items[--text.count], token, name);
            token.place = name->place;
            vector_push(macros->arena, &text, token);
        }
    }
    return text;
}

struct dl_token dl_expand_next(struct dl_expander *expander) {
    struct dl_macros *macros = expander->macros;
    for (;;) {
        struct dl_token name = next_unexpanded(expander);
        struct dl_macro *macro =
            name.kind == DL_NAME && !name.is_spent ? find(macros, name.text) : NULL;
        name.is_spent |= macro && macro->is_active;
        if (!macro || name.is_spent)
            return name;
        argument_list arguments = {0};
        if (macro->takes_arguments) {
            struct dl_token next = next_unexpanded(expander);
            if (!dl_is(&next, "(")) {
                put_back(expander, &(dl_token_list){&next, 1, 1});
                return name;
            }
            arguments = read_arguments(expander, macro, &name);
        }
        dl_token_list text = substitute(macros, macro, &arguments, &name);
        macro->is_active = true;
        vector_push(macros->arena, &expander->pending, (struct dl_pending){.ended = macro});
        put_back(expander, &text);
    }
}

dl_token_list dl_expand_all(struct dl_macros *macros, const dl_token_list *tokens) {
    struct dl_expander expander = {.macros = macros};
    dl_token_list expanded = {0};
    macros->depth++;
    if (tokens->count)
        charge(macros, tokens->items, tokens->count);
    put_back(&expander, tokens);
    for (struct dl_token token = dl_expand_next(&expander); token.kind != DL_END;
         token = dl_expand_next(&expander))
        vector_push(macros->arena, &expanded, token);
    macros->depth--;
    return expanded;
}
