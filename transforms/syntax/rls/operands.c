#include "transforms/syntax/rls/operands.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/rdf_terms.h"
#include "transforms/syntax/rls/parameters.h"
#include "transforms/syntax/terms.h"

static struct slice value_of(const struct parser *parser, const struct operand *operand) {
    return signature_constant(parser->document->signature, operand->expression.term.id);
}

/* The one of the `kinds` that the value has. */
static unsigned kind_of(struct slice value, unsigned kinds) {
    enum scalar_kind scalar = scalar_of(value).kind;
    if (value_is_marked(value))
        return value_sort(value) == SORT_NULL ? KIND_NULL : KIND_TERM;
    if (kinds & KIND_NAME)
        return KIND_NAME;
    if (kinds & KINDS_STRING)
        return scalar != SCALAR_TEXT                                     ? KIND_NUMERAL
               : value.length && !memchr(value.bytes, ' ', value.length) ? KIND_WORD
                                                                         : KIND_PHRASE;
    if (scalar == SCALAR_TEXT)
        return KIND_TRUTH;
    return kinds & KIND_INTEGER       ? KIND_INTEGER
           : scalar == SCALAR_INTEGER ? KIND_WHOLE_DOUBLE
                                      : KIND_FRACTION;
}

struct operand rls_constant(struct parser *parser, const struct token *token, struct slice value,
                            unsigned kinds) {
    constant_id constant = signature_add_constant(parser->document->signature, value);
    return (struct operand){{.term = term_constant(constant)}, *token, 0, kind_of(value, kinds)};
}

/* `type` is the token after a string's ^^. */
static unsigned kinds_of_datatype(const struct token *type) {
    static const unsigned KINDS[] = {
        [LITERAL_OTHER] = KIND_INTEGER,   [LITERAL_STRING] = KINDS_STRING,
        [LITERAL_BOOLEAN] = KIND_TRUTH,   [LITERAL_INTEGER] = KIND_INTEGER,
        [LITERAL_DECIMAL] = KINDS_DOUBLE, [LITERAL_DOUBLE] = KINDS_DOUBLE,
        [LITERAL_FLOAT] = KINDS_DOUBLE};
    size_t end = type->text.length - (type->kind == TOKEN_IRI);
    return KINDS[rdf_literal_kind((struct slice){type->text.bytes, end})];
}

static bool is_number(const struct token *token) {
    return token->kind == TOKEN_WORD && strchr("0123456789+-.", token->text.bytes[0]);
}

static bool has_one_of(struct slice text, const char *bytes) {
    for (; *bytes; bytes++)
        if (memchr(text.bytes, *bytes, text.length))
            return true;
    return false;
}

/* Call it before the rest of the literal is read. */
static unsigned kinds_of_literal(const struct parser *parser, const struct token *token) {
    if (token->kind == TOKEN_STRING && parser->token.kind == TOKEN_DATATYPE) {
        struct token type = parser_peek(parser);
        return kinds_of_datatype(&type);
    }
    if (token->kind == TOKEN_STRING)
        return KINDS_STRING;
    if (is_number(token))
        return has_one_of(token->text, ".eE") ? KINDS_DOUBLE : KIND_INTEGER;
    return token_is(token, "true") || token_is(token, "false") ? KIND_TRUTH : KIND_NAME;
}

/* 0b101, 0o17 or 0xFF. */
static struct operand read_radix_number(struct parser *parser, const struct token *token) {
    const char *text = arena_text(parser->scratch, token->text.bytes, token->text.length);
    char *end = NULL;
    errno = 0;
    uint64_t number = strtoull(text + 2, &end, text[1] == 'b' ? 2 : text[1] == 'o' ? 8 : 16);
    if (*end || errno)
        parser_refuse(parser, token, "is not a number of 64 bits");
    return rls_constant(parser, token, slice_of(arena_format(parser->scratch, "%" PRIu64, number)),
                        KIND_INTEGER);
}

/* Nemo has no escapes. A string with one that Turtle lacks too, as in "\d+", can only mean that. */
static bool has_foreign_escape(struct slice text) {
    for (size_t i = 0; i + 1 < text.length; i++)
        if (text.bytes[i] == '\\' && !strchr("tbnrfuU\"'\\", text.bytes[++i]))
            return true;
    return false;
}

static struct operand read_literal(struct parser *parser, const struct token *token) {
    if (token->kind == TOKEN_STRING && has_foreign_escape(token->text))
        return rls_constant(parser, token, token_inside(token), KINDS_STRING);
    if (token->kind == TOKEN_STRING && has_one_of(token->text, "\\"))
        kinds_warn(parser->rls->kinds, token, "has an escape, whose backslash Nemo would keep");
    unsigned kinds = kinds_of_literal(parser, token);
    struct operand operand = {{.term = terms_read(parser, token)}, .token = *token};
    if (operand.expression.term.kind == TERM_VARIABLE)
        operand.node = kinds_of_variable(parser->rls->kinds, operand.expression.term.id);
    else
        operand.node = kind_of(value_of(parser, &operand), kinds);
    return operand;
}

static struct operand read_number(struct parser *parser, const struct token *token) {
    bool has_radix = token->text.length > 2 && strchr("box", token->text.bytes[1]);
    struct operand number =
        has_radix ? read_radix_number(parser, token) : read_literal(parser, token);
    if (number.node == KIND_INTEGER && scalar_of(value_of(parser, &number)).kind != SCALAR_INTEGER)
        kinds_warn(parser->rls->kinds, token,
                   "keeps its digits here; in Nemo, an integer has only 64 bits");
    return number;
}

struct operand rls_read_term(struct parser *parser, const struct token *token, uint32_t nesting) {
    if (token->kind == TOKEN_PARAMETER ||
        (token->kind == TOKEN_VARIABLE && parser->rls->is_in_directive))
        return rls_read_named(parser, token, nesting);
    return is_number(token) ? read_number(parser, token) : read_literal(parser, token);
}

/* Returns false if the result is undefined, which is then left for the run to report. */
static bool fold(struct parser *parser, const struct call *call, const struct operand *operands,
                 uint32_t count, struct operand *result) {
    struct kind_set kinds[MOST_ARGUMENTS];
    struct scalar arguments[MOST_ARGUMENTS];
    for (uint32_t i = 0; i < count; i++) {
        if (!rls_is_constant(&operands[i]))
            return false;
        kinds[i] = kinds_stated(operands[i].node);
        arguments[i] = scalar_of(value_of(parser, &operands[i]));
    }
    rls_settle(parser->rls->kinds, call, kinds, count);
    struct arena *workspace = arena_child(parser->scratch);
    struct scalar value;
    char buffer[SCALAR_SPELLING_SIZE];
    undefined why = call->operation->apply(calculator_in(workspace), arguments, count, &value);
    job_check(workspace->job);
    struct slice text = why ? (struct slice){0} : scalar_spell(&value, buffer);
    bool folds = !why && text.length <= READER_MAX_TOKEN_BYTES;
    if (folds) {
        text.bytes = arena_text(parser->scratch, text.bytes, text.length);
        *result = rls_constant(parser, &result->token, text,
                               rls_result_kinds(call->function, kinds, count).possible);
    }
    arena_release(workspace);
    return folds;
}

static struct operand apply_once(struct parser *parser, const struct rls_function *function,
                                 const struct token *name, struct operand *operands,
                                 uint32_t count) {
    const struct operation *usual = operation_find(slice_of(function->operation), count);
    struct arena *arena = parser->document->signature->arena;
    struct call call = {function, *name, arena_copy(arena, usual, 1, sizeof *usual), false};
    bool is_infix = name->kind != TOKEN_WORD && name->kind != TOKEN_FORMAT && count == 2;
    struct operand result = {.token = is_infix ? operands[0].token : *name};
    if (!rls_compares(function) && fold(parser, &call, operands, count, &result))
        return result;
    uint32_t nodes[MOST_ARGUMENTS];
    for (uint32_t i = 0; i < count; i++)
        nodes[i] = operands[i].node;
    result = expression_apply(parser, call.operation, &result.token, operands, count);
    result.node = kinds_of_call(parser->rls->kinds, call, nodes, count);
    return result;
}

struct operand rls_apply(struct parser *parser, const struct rls_function *function,
                         const struct token *name, struct operand *operands, size_t count) {
    if (!function->operation)
        parser_refuse(parser, name,
                      "is not supported: Quarry's values have no datatypes, and no function sees "
                      "a null");
    if (count < function->least_arguments || count > function->most_arguments)
        expression_refuse_count(parser, name, count);
    if (!function->is_chained)
        return apply_once(parser, function, name, operands, (uint32_t)count);
    for (size_t i = 1; i < count; i++)
        operands[i] = apply_once(parser, function, name, &operands[i - 1], 2);
    return operands[count - 1];
}

/* Reads up to the next expression, where a doubled brace is one of the text. */
static struct slice read_letters(struct parser *parser, const char *end) {
    struct text text = {0};
    const char *at = parser->lexer.at;
    for (; at < end && (*at != '{' || at[1] == '{'); at++) {
        at += (*at == '{' || *at == '}') && at[1] == *at;
        text_append(parser->scratch, &text, at, 1);
    }
    lexer_skip_to(&parser->lexer, at);
    return (struct slice){text.bytes, text.length};
}

struct operand rls_read_format_string(struct parser *parser, uint32_t nesting) {
    struct token token = parser_take(parser);
    struct parser_mark after = parser_mark(parser);
    struct slice inside = token_inside(&token);
    const char *end = inside.bytes + inside.length;
    parser->lexer.at = token.text.bytes;
    parser->lexer.place = token.place;
    lexer_skip_to(&parser->lexer, inside.bytes);
    VECTOR(struct operand) parts = {0};
    while (parser->lexer.at < end) {
        struct slice letters = read_letters(parser, end);
        struct operand part = {0};
        if (letters.length) {
            part = rls_constant(parser, &token, letters, KINDS_STRING);
        } else {
            lexer_skip_to(&parser->lexer, parser->lexer.at + 1);
            parser_take(parser);
            part = expression_read(parser, nesting + 1);
            if (parser->token.kind != '}' || parser->lexer.at > end)
                parser_unexpected(parser, "'}'");
            part = rls_apply(parser, rls_function_find(slice_of("STR")), &token, &part, 1);
        }
        vector_push(parser->scratch, &parts, part);
    }
    parser_return(parser, after);
    if (parts.count > MOST_ARGUMENTS)
        parser_refuse(parser, &token, "has more than the limit of 64 parts");
    return parts.count ? rls_apply(parser, rls_function_find(slice_of("CONCAT")), &token,
                                   parts.items, parts.count)
                       : rls_constant(parser, &token, slice_of(""), KINDS_STRING);
}
