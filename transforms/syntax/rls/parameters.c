#include "transforms/syntax/rls/parameters.h"

#include "base/utf8.h"

/* The result moves when another name is added. */
static struct named_value *named(struct parser *parser, struct slice name) {
    struct rls_file *file = parser->rls;
    uint32_t number = interner_add(parser->statement.arena, &file->names, name.bytes, name.length);
    if (number == file->values.count)
        vector_push(parser->statement.arena, &file->values, (struct named_value){0});
    return &file->values.items[number];
}

static void read_value(struct parser *parser, const struct token *name, uint32_t nesting) {
    named(parser, name->text)->state = VALUE_IN_PROGRESS;
    parser_expect(parser, '=', "'='");
    struct operand operand = rls_read_constant(parser, nesting);
    named(parser, name->text)->operand = operand;
    named(parser, name->text)->state = VALUE_KNOWN;
}

static bool has_known_prefix(const struct parser *parser, struct slice text) {
    const char *colon = memchr(text.bytes, ':', text.length);
    return colon && prefixes_find(&parser->prefixes,
                                  (struct slice){text.bytes, (size_t)(colon + 1 - text.bytes)});
}

/* The user's value is a term if it looks like one, and else a string, such as a file's name. */
static struct operand read_given(struct parser *parser, const struct token *name,
                                 struct slice text) {
    if (utf8_valid_length(text.bytes, text.length) != text.length)
        parser_refuse(parser, name, "is given a value that is not UTF-8 text");
    if (!text_starts_like_rdf(text) && scalar_of(text).kind == SCALAR_TEXT &&
        !has_known_prefix(parser, text)) {
        bool is_truth =
            slices_equal(text, slice_of("true")) || slices_equal(text, slice_of("false"));
        return rls_constant(parser, name, text, is_truth ? KIND_TRUTH : KINDS_STRING);
    }
    struct parser_mark use = parser_mark(parser);
    struct source *source = arena_new(parser->statement.arena, struct source);
    *source = (struct source){"--param", text.bytes, text.length};
    parser->lexer = lexer_start(parser->lexer.arena, source, LANGUAGE_RLS);
    parser_take(parser);
    struct token token = parser_take_term(parser);
    struct operand value = rls_read_term(parser, &token, 0);
    parser_expect(parser, TOKEN_END, "the end of the value");
    parser_return(parser, use);
    return value;
}

/* Returns false if the user gave the parameter no value. */
static bool take_given(struct parser *parser, const struct token *name) {
    struct given_parameter *given =
        document_parameter(document_base(parser->document),
                           (struct slice){name->text.bytes + 1, name->text.length - 1});
    if (!given || name->kind != TOKEN_PARAMETER)
        return false;
    given->is_used = true;
    struct operand value = read_given(parser, name, given->value);
    named(parser, name->text)->operand = value;
    named(parser, name->text)->state = VALUE_KNOWN;
    return true;
}

/* A parameter may be used before its declaration. */
static void find_declaration(struct parser *parser, const struct token *name, uint32_t nesting) {
    struct parser_mark use = parser_mark(parser);
    bool was_in_directive = parser->rls->is_in_directive;
    parser->rls->is_in_directive = true;
    parser->lexer = lexer_start(parser->lexer.arena, name->place.source, LANGUAGE_RLS);
    for (parser_take(parser); parser->token.kind != TOKEN_END;) {
        struct token token = parser_take(parser);
        if (token_is(&token, "@parameter") && slices_equal(parser->token.text, name->text) &&
            parser_peek(parser).kind == '=') {
            parser_take(parser);
            read_value(parser, name, nesting + 1);
            break;
        }
    }
    parser->rls->is_in_directive = was_in_directive;
    parser_return(parser, use);
}

struct operand rls_read_named(struct parser *parser, const struct token *token, uint32_t nesting) {
    bool is_bound = token->kind == TOKEN_VARIABLE;
    if (!is_bound && named(parser, token->text)->state == VALUE_UNKNOWN &&
        !take_given(parser, token))
        find_declaration(parser, token, nesting);
    struct named_value value = *named(parser, token->text);
    if (value.state == VALUE_IN_PROGRESS)
        parser_refuse(parser, token, "is defined by way of itself");
    if (value.state == VALUE_UNKNOWN && is_bound)
        parser_refuse(parser, token, "has no value; give it one after the braces, as in , ?x = 1");
    if (value.state == VALUE_UNKNOWN)
        parser_refuse(parser, token, "has no value; give it one with --param or @parameter");
    value.operand.token = *token;
    return value.operand;
}

struct operand rls_read_constant(struct parser *parser, uint32_t nesting) {
    struct operand operand = expression_read(parser, nesting);
    if (!rls_is_constant(&operand))
        parser_refuse(parser, &operand.token, "starts an expression that has no constant value");
    return operand;
}

void rls_read_binding(struct parser *parser) {
    struct token name = parser_take(parser);
    if (named(parser, name.text)->is_declared)
        parser_refuse(parser, &name, "has a value already");
    named(parser, name.text)->is_declared = true;
    if (name.kind == TOKEN_VARIABLE || parser->token.kind != '.')
        read_value(parser, &name, 0);
    take_given(parser, &name);
}

void rls_forget_variables(struct parser *parser) {
    struct rls_file *file = parser->rls;
    for (size_t i = 0; i < file->values.count; i++)
        if (file->names.keys.items[i].bytes[0] == '?')
            file->values.items[i] = (struct named_value){0};
}
