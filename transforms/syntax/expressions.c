#include "transforms/syntax/expressions.h"

#include "base/rdf_terms.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/rls/operands.h"
#include "transforms/syntax/terms.h"

typedef VECTOR(struct operand) operand_list;

/* In `?x -1`, the lexer has joined the operator to the number. */
static bool is_signed_word(const struct token *token) {
    return token->kind == TOKEN_WORD && strchr("+-", token->text.bytes[0]);
}

enum precedence expression_precedence(const struct token *token) {
    switch (token->kind) {
    case '=':
    case '<':
    case '>':
    case TOKEN_RELATION:
        return BINDS_AS_RELATION;
    case '+':
    case '-':
        return BINDS_AS_SUM;
    case '*':
    case '/':
        return BINDS_AS_PRODUCT;
    default:
        return is_signed_word(token) ? BINDS_AS_SUM : BINDS_NOT;
    }
}

static struct token take_operator(struct parser *parser) {
    if (!is_signed_word(&parser->token))
        return parser_take(parser);
    struct token sign = {
        parser->token.text.bytes[0], {parser->token.text.bytes, 1}, parser->token.place};
    parser->token.text.bytes++;
    parser->token.text.length--;
    parser->token.place.column++;
    return sign;
}

static bool is_bare_constant(const struct operand *operand) {
    return operand->depth == 0 && operand->token.kind == TOKEN_WORD &&
           operand->expression.term.kind == TERM_CONSTANT;
}

/* Whether it is like 2+1 or 1/2, but not like the date 2020-01-31. */
static bool looks_computed(struct slice word) {
    size_t operators = 0;
    for (size_t i = 0; i < word.length; i++) {
        if (!strchr("0123456789.+-/", word.bytes[i]))
            return false;
        operators += i > 0 && strchr("+-/", word.bytes[i]);
    }
    return operators == 1;
}

void expression_respell(struct parser *parser, struct operand *operand) {
    if (!is_bare_constant(operand) || parser->lexer.language != LANGUAGE_NATIVE)
        return;
    struct slice word = operand->token.text;
    if (looks_computed(word))
        token_warn(parser->scratch, &operand->token,
                   "is text; put spaces around an operator, or quotes around text");
    struct slice number = rdf_number(parser->scratch, &(struct text){0}, word);
    if (slices_equal(number, word))
        return;
    if (word.bytes[0] == '0' && word.bytes[1] != '.')
        token_warn(parser->scratch, &operand->token,
                   "is a number here, without its leading zeros; quote it to mean the text");
    operand->expression.term =
        term_constant(signature_add_constant(parser->document->signature, number));
}

static void check_depth(const struct parser *parser, const struct token *token, uint32_t depth) {
    if (depth >= MOST_FORMULA_DEPTH)
        diagnostic_throw(parser->scratch, token->place, token->text.length,
                         "this expression is deeper than the limit of %d levels",
                         MOST_FORMULA_DEPTH);
}

void expression_check_pattern(const struct signature *signature, const struct operation *operation,
                              struct term pattern, struct place place) {
    if (!strstr(operation->name, "regex") || pattern.kind != TERM_CONSTANT)
        return;
    struct slice value = signature_constant(signature, pattern.id);
    const char *fault = value_is_marked(value) ? NULL : regex_fault(signature->arena, value);
    if (fault)
        diagnostic_throw(signature->arena, place, 1, "this is no regular expression: %s", fault);
}

struct operand expression_apply(struct parser *parser, const struct operation *operation,
                                const struct token *first, struct operand *operands, size_t count) {
    struct expression *arguments = arena_array(parser->scratch, struct expression, count);
    uint32_t depth = 0;
    for (size_t i = 0; i < count; i++) {
        expression_respell(parser, &operands[i]);
        arguments[i] = operands[i].expression;
        depth = operands[i].depth > depth ? operands[i].depth : depth;
    }
    check_depth(parser, first, depth + 1);
    if (count == 2 && !arguments[1].operation)
        expression_check_pattern(parser->document->signature, operation, arguments[1].term,
                                 operands[1].token.place);
    return (struct operand){{operation, .argument_count = (uint32_t)count, .arguments = arguments},
                            *first,
                            .depth = depth + 1};
}

struct operand expression_combine(struct parser *parser, const struct token *sign,
                                  struct operand *operands, uint32_t count) {
    if (parser->rls)
        return rls_apply(parser, rls_function_find(sign->text), sign, operands, count);
    const struct operation *operation = operation_find(sign->text, count);
    for (uint32_t i = 0; !operation->is_test && i < count; i++)
        if (is_bare_constant(&operands[i]) && scalar_of(operands[i].token.text).kind == SCALAR_TEXT)
            parser_refuse(parser, &operands[i].token,
                          "is not a number; an operator needs spaces around it, and a variable "
                          "starts with ?");
    return expression_apply(parser, operation, count == 1 ? sign : &operands[0].token, operands,
                            count);
}

static struct term define(struct parser *parser, struct definition definition, uint32_t node) {
    struct statement *statement = &parser->statement;
    if (statement->definitions.count == READER_MAX_ATOMS)
        diagnostic_throw(parser->scratch, statement->place, 1,
                         "this statement has more than the limit of %d expressions",
                         READER_MAX_ATOMS);
    definition.atom = statement->atoms.count;
    definition.result =
        statement_variable(statement, &definition.token, slice_of(""), QUANTIFIER_IMPLICIT);
    vector_push(statement->arena, &statement->definitions, definition);
    if (parser->rls)
        kinds_define(parser->rls->kinds, definition.result.id, node);
    return definition.result;
}

struct term expression_term(struct parser *parser, const struct operand *operand) {
    if (!operand->expression.operation)
        return operand->expression.term;
    return define(parser, (struct definition){operand->token, .expression = operand->expression},
                  operand->node);
}

static operand_list read_arguments(struct parser *parser, const struct token *name, size_t most,
                                   uint32_t nesting) {
    operand_list arguments = {0};
    parser_expect(parser, '(', "'('");
    if (parser_accept(parser, ')'))
        return arguments;
    do {
        if (arguments.count == most)
            parser_refuse(
                parser, name,
                arena_format(parser->scratch, "has more than the limit of %zu arguments", most));
        struct operand argument = expression_read_above(parser, BINDS_AS_RELATION, nesting + 1);
        vector_push(parser->scratch, &arguments, argument);
    } while (parser_accept(parser, ','));
    parser_expect(parser, ')', "',' or ')'");
    return arguments;
}

static term_list terms_of(struct parser *parser, const operand_list *operands) {
    term_list terms = {0};
    for (size_t i = 0; i < operands->count; i++) {
        struct term term = expression_term(parser, &operands->items[i]);
        vector_push(parser->scratch, &terms, term);
    }
    return terms;
}

static bool find_aggregate(struct slice name, enum aggregate *aggregate) {
    for (*aggregate = AGGREGATE_COUNT; *aggregate <= AGGREGATE_AVG; (*aggregate)++)
        if (name.length && name.bytes[0] == *aggregate_name(*aggregate) &&
            slices_equal(name, slice_of(aggregate_name(*aggregate))))
            return true;
    return false;
}

/* `function` is NULL in the native syntax. */
static struct operand read_aggregate(struct parser *parser, const struct token *name,
                                     enum aggregate aggregate, const struct rls_function *function,
                                     uint32_t nesting) {
    if (parser_peek(parser).kind == ')' || parser_peek(parser).kind == '*')
        parser_refuse(parser, name, "needs the variables whose distinct values it ranges over");
    operand_list arguments = read_arguments(parser, name, READER_MAX_ARITY, nesting);
    struct definition definition = {*name, .aggregate = aggregate,
                                    .arguments = terms_of(parser, &arguments)};
    uint32_t node = 0;
    if (function) {
        node = kinds_of_call(parser->rls->kinds, (struct call){function, .token = *name},
                             &arguments.items[0].node, 1);
    } else if (token_is(&parser->token, "by")) {
        parser_take(parser);
        operand_list group = read_arguments(parser, name, READER_MAX_ARITY, nesting);
        definition.has_group = true;
        definition.group = terms_of(parser, &group);
    } else if (arguments.count > 1 && aggregate_is_extreme(aggregate)) {
        token_warn(parser->scratch, name,
                   "ranges over its first argument alone; least and greatest compare several");
    }
    return (struct operand){{.term = define(parser, definition, node)}, *name, 1, node};
}

static struct operand read_marked_aggregate(struct parser *parser, uint32_t nesting) {
    struct token name = parser_take(parser);
    if (parser->token.kind == TOKEN_WORD && parser->token.text.bytes == name.text.bytes + 1)
        name.text.length += parser_take(parser).text.length;
    const struct rls_function *function = rls_function_find(name.text);
    enum aggregate aggregate = AGGREGATE_COUNT;
    if (!function || !find_aggregate(slice_of(function->name + 1), &aggregate))
        parser_refuse(parser, &name, "is no aggregate; there are #count, #sum, #min and #max");
    if (parser->rls->is_in_body || parser->rls->is_in_directive)
        parser_refuse(parser, &name, "can stand only in the head of a rule");
    return read_aggregate(parser, &name, aggregate, function, nesting);
}

bool expression_is_function(const struct parser *parser, const struct token *name) {
    if (name->kind != TOKEN_WORD)
        return false;
    if (parser->rls)
        return rls_function_find(name->text);
    return operation_exists(name->text) || find_aggregate(name->text, &(enum aggregate){0});
}

void expression_refuse_count(const struct parser *parser, const struct token *name, size_t count) {
    parser_refuse(parser, name,
                  arena_format(parser->scratch, "does not take %zu argument%s", count,
                               count == 1 ? "" : "s"));
}

static struct operand read_call(struct parser *parser, const struct token *name, uint32_t nesting) {
    if (!expression_is_function(parser, name))
        parser_refuse(parser, name,
                      "is not a built-in function, and a function term is not supported");
    enum aggregate aggregate = AGGREGATE_COUNT;
    if (!parser->rls && find_aggregate(name->text, &aggregate))
        return read_aggregate(parser, name, aggregate, NULL, nesting);
    operand_list arguments = read_arguments(parser, name, MOST_ARGUMENTS, nesting);
    if (parser->rls)
        return rls_apply(parser, rls_function_find(name->text), name, arguments.items,
                         arguments.count);
    const struct operation *operation = operation_find(name->text, (uint32_t)arguments.count);
    if (!operation)
        expression_refuse_count(parser, name, arguments.count);
    return expression_apply(parser, operation, name, arguments.items, arguments.count);
}

static struct operand read_primary(struct parser *parser, uint32_t nesting) {
    check_depth(parser, &parser->token, nesting);
    if (parser->token.kind == '-') {
        struct token sign = parser_take(parser);
        struct operand operand = read_primary(parser, nesting + 1);
        return expression_combine(parser, &sign, &operand, 1);
    }
    if (parser_accept(parser, '(')) {
        struct operand inner = expression_read(parser, nesting + 1);
        if (parser->token.kind == ',')
            parser_refuse(parser, &parser->token, "makes a tuple, which is not supported");
        parser_expect(parser, ')', "')'");
        return inner;
    }
    if (parser->token.kind == '#' && parser->rls)
        return read_marked_aggregate(parser, nesting);
    if (parser->token.kind == TOKEN_FORMAT)
        return rls_read_format_string(parser, nesting);
    struct token token = parser_take_term(parser);
    if (parser->token.kind == '(')
        return read_call(parser, &token, nesting);
    return parser->rls ? rls_read_term(parser, &token, nesting)
                       : (struct operand){{.term = terms_read(parser, &token)}, .token = token};
}

struct operand expression_read_above(struct parser *parser, enum precedence least,
                                     uint32_t nesting) {
    struct operand left = read_primary(parser, nesting);
    for (enum precedence binds; (binds = expression_precedence(&parser->token)) >= least;) {
        struct token sign = take_operator(parser);
        if (token_is_equality_sign(&sign))
            parser_refuse(parser, &sign, "cannot stand inside an expression or an atom");
        struct operand sides[] = {left, expression_read_above(parser, binds + 1, nesting)};
        left = expression_combine(parser, &sign, sides, 2);
        if (binds == BINDS_AS_RELATION)
            break;
    }
    return left;
}
