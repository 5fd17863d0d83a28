/* Declarations and directives. */
#include "transforms/syntax/souffle/parser.h"

#include "transforms/syntax/reader.h"

static const char HINTS[] = "no_inline magic no_magic brie btree btree_delete overridable";

struct dl_token dl_take(struct dl_parser *parser) {
    struct dl_token taken = parser->token;
    parser->token = dl_preprocess(parser->preprocessor);
    if (parser->token.text.length > READER_MAX_TOKEN_BYTES)
        DL_THROW(parser->arena, &parser->token, "this is longer than %d MiB",
                 READER_MAX_TOKEN_BYTES >> 20);
    return taken;
}

bool dl_accept(struct dl_parser *parser, const char *text) {
    if (!dl_is(&parser->token, text))
        return false;
    dl_take(parser);
    return true;
}

void dl_throw_expected(const struct dl_parser *parser, const char *wanted) {
    const struct dl_token *token = &parser->token;
    if (token->kind == DL_END)
        DL_THROW(parser->arena, token, "expected %s, but the file ends", wanted);
    if (dl_is(token, "\""))
        DL_THROW(parser->arena, token, "this string is not closed on its line");
    DL_THROW(parser->arena, token, "expected %s, but found '%.*s'", wanted, DL_SHOWN(token));
}

void dl_expect(struct dl_parser *parser, const char *text) {
    if (!dl_accept(parser, text))
        dl_throw_expected(parser, arena_format(parser->arena, "'%s'", text));
}

static struct dl_token take_kind(struct dl_parser *parser, enum dl_token_kind kind,
                                 const char *wanted) {
    if (parser->token.kind != kind)
        dl_throw_expected(parser, wanted);
    return dl_take(parser);
}

static struct dl_token take_name(struct dl_parser *parser, const char *wanted) {
    struct dl_token name = take_kind(parser, DL_NAME, wanted);
    if (dl_is(&parser->token, "."))
        dl_refuse(parser->arena, &name, "a name within a component");
    return name;
}

static dl_token_list take_names(struct dl_parser *parser, const char *separator,
                                const char *wanted) {
    dl_token_list names = {0};
    do {
        struct dl_token name = take_name(parser, wanted);
        vector_push(parser->arena, &names, name);
    } while (dl_accept(parser, separator));
    return names;
}

/* Annotations say nothing about results. */
static void skip_annotations(struct dl_parser *parser) {
    while (dl_accept(parser, "@")) {
        dl_expect(parser, "[");
        for (size_t depth = 1; depth; dl_take(parser)) {
            if (parser->token.kind == DL_END)
                dl_throw_expected(parser, "']'");
            depth = depth + dl_is(&parser->token, "[") - dl_is(&parser->token, "]");
        }
    }
}

static void parse_type(struct dl_parser *parser, struct dl_tree *tree,
                       const struct dl_token *word) {
    struct dl_type type = {.name = take_name(parser, "the name of a type")};
    if (dl_is(word, ".type") && (dl_accept(parser, "=") || dl_accept(parser, "<:"))) {
        if (dl_is(&parser->token, "["))
            dl_refuse(parser->arena, &type.name, "a record type");
        skip_annotations(parser);
        type.members = take_names(parser, "|", "a type");
        if (dl_is(&parser->token, "{"))
            dl_refuse(parser->arena, &type.name, "an algebraic data type");
    } else {
        struct dl_token base = *word;
        base.text = slice_of(dl_is(word, ".number_type") ? "number" : "symbol");
        vector_push(parser->arena, &type.members, base);
    }
    vector_push(parser->arena, &tree->types, type);
}

static dl_attribute_list parse_attributes(struct dl_parser *parser) {
    dl_attribute_list attributes = {0};
    dl_expect(parser, "(");
    if (dl_accept(parser, ")"))
        return attributes;
    do {
        skip_annotations(parser);
        struct dl_attribute attribute = {.name = take_name(parser, "the name of a column")};
        dl_expect(parser, ":");
        attribute.type = take_name(parser, "a type");
        if (dl_is(&parser->token, "<"))
            dl_refuse(parser->arena, &parser->token, "a lattice");
        if (attributes.count == READER_MAX_ARITY)
            DL_THROW(parser->arena, &attribute.name, "a relation has at most %d columns",
                     READER_MAX_ARITY);
        vector_push(parser->arena, &attributes, attribute);
    } while (dl_accept(parser, ","));
    dl_expect(parser, ")");
    return attributes;
}

static enum transfer_kind transfer_of(const struct dl_token *word) {
    return dl_is_one_of(word, ".input input")     ? TRANSFER_INPUT
           : dl_is_one_of(word, ".output output") ? TRANSFER_OUTPUT
                                                  : TRANSFER_PRINT_SIZE;
}

static void add_directives(struct arena *arena, struct dl_tree *tree, const struct dl_token *word,
                           const dl_token_list *names, dl_parameter_list parameters) {
    for (size_t i = 0; i < names->count; i++)
        vector_push(arena, &tree->directives,
                    (struct dl_directive){transfer_of(word), names->items[i], parameters});
}

static void parse_declaration(struct dl_parser *parser, struct dl_tree *tree) {
    dl_token_list names = take_names(parser, ",", "the name of a relation");
    if (dl_is(&parser->token, "="))
        dl_refuse(parser->arena, &parser->token, "debug_delta");
    struct dl_declaration declaration = {.attributes = parse_attributes(parser)};
    for (const struct dl_token *word = &parser->token;; dl_take(parser)) {
        if (dl_is(word, "eqrel"))
            declaration.is_equivalence = true;
        else if (dl_is(word, "inline"))
            declaration.is_inline = true;
        else if (dl_is_one_of(word, "input output printsize"))
            add_directives(parser->arena, tree, word, &names, (dl_parameter_list){0});
        else if (!dl_is_one_of(word, HINTS))
            break;
    }
    for (size_t i = 0; i < names.count; i++) {
        declaration.name = names.items[i];
        vector_push(parser->arena, &tree->declarations, declaration);
    }
}

static struct dl_parameter parse_parameter(struct dl_parser *parser) {
    struct dl_token key = take_name(parser, "the name of a parameter");
    dl_expect(parser, "=");
    enum dl_token_kind kind = parser->token.kind;
    if (kind != DL_STRING && kind != DL_NAME && kind != DL_NUMBER)
        dl_throw_expected(parser, "a value");
    struct dl_token value = dl_take(parser);
    struct slice text = kind == DL_STRING ? dl_string_value(parser->arena, &value) : value.text;
    return (struct dl_parameter){key, arena_text(parser->arena, text.bytes, text.length)};
}

static void parse_transfer(struct dl_parser *parser, struct dl_tree *tree,
                           const struct dl_token *word) {
    dl_token_list names = take_names(parser, ",", "the name of a relation");
    dl_parameter_list parameters = {0};
    if (dl_accept(parser, "(") && !dl_accept(parser, ")")) {
        do {
            struct dl_parameter parameter = parse_parameter(parser);
            vector_push(parser->arena, &parameters, parameter);
        } while (dl_accept(parser, ","));
        dl_expect(parser, ")");
    }
    add_directives(parser->arena, tree, word, &names, parameters);
}

static void skip_plan(struct dl_parser *parser) {
    do {
        take_kind(parser, DL_NUMBER, "the number of a version of the rule");
        dl_expect(parser, ":");
        dl_expect(parser, "(");
        while (parser->token.kind == DL_NUMBER || dl_is(&parser->token, ","))
            dl_take(parser);
        dl_expect(parser, ")");
    } while (dl_accept(parser, ","));
}

/* Most of Soufflé's options only choose how it gets to the same files. */
static void skip_pragma(struct dl_parser *parser) {
    struct dl_token key = take_kind(parser, DL_STRING, "an option in double quotes");
    if (dl_is_one_of(&key, "\"fact-dir\" \"output-dir\" \"provenance\" \"profile\""))
        dl_warn(parser->arena, &key, "this pragma is ignored");
    if (parser->token.kind == DL_STRING)
        dl_take(parser);
}

static void parse_directive(struct dl_parser *parser, struct dl_tree *tree) {
    struct dl_token word = dl_take(parser);
    if (dl_is(&word, ".decl"))
        parse_declaration(parser, tree);
    else if (dl_is_one_of(&word, ".type .number_type .symbol_type"))
        parse_type(parser, tree, &word);
    else if (dl_is_one_of(&word, ".input .output .printsize"))
        parse_transfer(parser, tree, &word);
    else if (dl_is(&word, ".plan"))
        skip_plan(parser);
    else if (dl_is(&word, ".pragma"))
        skip_pragma(parser);
    else
        dl_refuse(parser->arena, &word,
                  dl_is_one_of(&word, ".comp .init .override") ? "a component"
                  : dl_is(&word, ".functor")                   ? "a user-defined functor"
                  : dl_is(&word, ".lattice")
                      ? "a lattice"
                      : arena_text(parser->arena, word.text.bytes, word.text.length));
}

struct dl_tree dl_parse(struct arena *arena, struct document *document,
                        const struct source *source) {
    enum { STATEMENTS_PER_POLL = 1024 };
    struct dl_parser parser = {arena, dl_preprocessor_create(arena, document, source),
                               .scratch = arena_child(arena)};
    struct dl_tree tree = {0};
    dl_take(&parser);
    for (size_t count = 1; parser.token.kind != DL_END; count++) {
        skip_annotations(&parser);
        if (parser.token.kind == DL_DIRECTIVE) {
            parse_directive(&parser, &tree);
        } else {
            struct dl_clause clause = dl_parse_clause(&parser);
            vector_push(arena, &tree.clauses, clause);
        }
        if (count % STATEMENTS_PER_POLL == 0)
            job_check(arena->job);
    }
    return tree;
}
