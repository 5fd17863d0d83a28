#include "transforms/syntax/expressions.h"

#include "base/rdf_terms.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/terms.h"

typedef VECTOR(struct operand) operand_list;

enum precedence { BINDS_NOT, BINDS_AS_RELATION, BINDS_AS_SUM, BINDS_AS_PRODUCT, BINDS_AS_SIGN };

static struct operand read_operand(struct parser *parser, enum precedence least, uint32_t nesting);

/* In `?x -1`, the lexer has joined the operator to the number. */
static bool is_signed_word(const struct token *token) {
    return token->kind == TOKEN_WORD && strchr("+-", token->text.bytes[0]);
}

static enum precedence precedence_of(const struct token *token) {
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

static bool is_equality_sign(const struct token *token) {
    return token->kind == '=' || token_is(token, "!=");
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

/* Gives a bare number its canonical spelling, which is the one that results have. */
static void read_as_number(struct parser *parser, struct operand *operand) {
    if (!is_bare_constant(operand) || parser->lexer.language != LANGUAGE_NATIVE)
        return;
    struct slice word = operand->token.text;
    if (looks_computed(word))
        parser_warn(parser, &operand->token,
                    "is text; put spaces around an operator, or quotes around text");
    struct slice number = rdf_number(parser->scratch, &(struct text){0}, word);
    if (slices_equal(number, word))
        return;
    if (word.bytes[0] == '0' && word.bytes[1] != '.')
        parser_warn(parser, &operand->token,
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

static struct operand apply(struct parser *parser, const struct operation *operation,
                            const struct token *first, struct operand *operands, size_t count) {
    struct expression *arguments = arena_array(parser->scratch, struct expression, count);
    uint32_t depth = 0;
    for (size_t i = 0; i < count; i++) {
        read_as_number(parser, &operands[i]);
        arguments[i] = operands[i].expression;
        depth = operands[i].depth > depth ? operands[i].depth : depth;
    }
    check_depth(parser, first, depth + 1);
    return (struct operand){
        {operation, .argument_count = (uint32_t)count, .arguments = arguments}, *first, depth + 1};
}

static struct operand apply_operator(struct parser *parser, const struct token *operator,
                                     struct operand * operands, uint32_t count) {
    const struct operation *operation = operation_find(operator->text, count);
    if (!operation)
        parser_refuse(parser, operator, "cannot stand inside an expression");
    for (uint32_t i = 0; !operation->is_test && i < count; i++)
        if (is_bare_constant(&operands[i]) && scalar_of(operands[i].token.text).kind == SCALAR_TEXT)
            parser_refuse(parser, &operands[i].token,
                          "is not a number; an operator needs spaces around it, and a variable "
                          "starts with ?");
    return apply(parser, operation, count == 1 ? operator : &operands[0].token, operands, count);
}

static struct term define(struct parser *parser, struct definition definition) {
    struct statement *statement = &parser->statement;
    if (statement->definitions.count == READER_MAX_ATOMS)
        diagnostic_throw(parser->scratch, statement->place, 1,
                         "this statement has more than the limit of %d expressions",
                         READER_MAX_ATOMS);
    definition.atom = statement->atoms.count;
    definition.result =
        statement_variable(statement, &definition.token, slice_of(""), QUANTIFIER_IMPLICIT);
    vector_push(statement->arena, &statement->definitions, definition);
    return definition.result;
}

static struct term term_of(struct parser *parser, const struct operand *operand) {
    if (!operand->expression.operation)
        return operand->expression.term;
    return define(parser, (struct definition){operand->token, .expression = operand->expression});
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
        struct operand argument = read_operand(parser, BINDS_AS_RELATION, nesting + 1);
        vector_push(parser->scratch, &arguments, argument);
    } while (parser_accept(parser, ','));
    parser_expect(parser, ')', "',' or ')'");
    return arguments;
}

static term_list read_terms(struct parser *parser, const struct token *name, uint32_t nesting) {
    operand_list operands = read_arguments(parser, name, READER_MAX_ARITY, nesting);
    term_list terms = {0};
    for (size_t i = 0; i < operands.count; i++) {
        struct term term = term_of(parser, &operands.items[i]);
        vector_push(parser->scratch, &terms, term);
    }
    return terms;
}

static bool find_aggregate(const struct token *name, enum aggregate *aggregate) {
    for (*aggregate = AGGREGATE_COUNT; *aggregate <= AGGREGATE_AVG; (*aggregate)++)
        if (token_is(name, aggregate_name(*aggregate)))
            return true;
    return false;
}

static struct operand read_aggregate(struct parser *parser, const struct token *name,
                                     enum aggregate aggregate, uint32_t nesting) {
    struct definition definition = {*name, .aggregate = aggregate};
    if (parser_peek(parser).kind == ')' || parser_peek(parser).kind == '*')
        parser_refuse(parser, name, "needs the variables whose distinct values it ranges over");
    definition.arguments = read_terms(parser, name, nesting);
    bool is_native = parser->lexer.language == LANGUAGE_NATIVE;
    if (is_native && token_is(&parser->token, "by")) {
        parser_take(parser);
        definition.has_group = true;
        definition.group = read_terms(parser, name, nesting);
    }
    return (struct operand){{.term = define(parser, definition)}, *name, 1};
}

static bool is_function(const struct token *name) {
    for (uint32_t count = 1; name->kind == TOKEN_WORD && count <= 3; count++)
        if (operation_find(name->text, count))
            return true;
    return false;
}

static struct operand read_call(struct parser *parser, const struct token *name, uint32_t nesting) {
    enum aggregate aggregate = AGGREGATE_COUNT;
    if (find_aggregate(name, &aggregate))
        return read_aggregate(parser, name, aggregate, nesting);
    if (!is_function(name))
        parser_refuse(parser, name,
                      "is not a built-in function, and a function term is not supported");
    operand_list arguments = read_arguments(parser, name, MOST_ARGUMENTS, nesting);
    const struct operation *operation = operation_find(name->text, (uint32_t)arguments.count);
    if (!operation)
        parser_refuse(parser, name,
                      arena_format(parser->scratch, "does not take %zu argument%s", arguments.count,
                                   arguments.count == 1 ? "" : "s"));
    return apply(parser, operation, name, arguments.items, arguments.count);
}

static struct operand read_primary(struct parser *parser, uint32_t nesting) {
    check_depth(parser, &parser->token, nesting);
    if (parser->token.kind == '-') {
        struct token sign = parser_take(parser);
        struct operand operand = read_primary(parser, nesting + 1);
        return apply_operator(parser, &sign, &operand, 1);
    }
    if (parser_accept(parser, '(')) {
        struct operand inner = read_operand(parser, BINDS_AS_RELATION, nesting + 1);
        parser_expect(parser, ')', "')'");
        return inner;
    }
    struct token token = parser_take_term(parser);
    if (parser->token.kind == '(')
        return read_call(parser, &token, nesting);
    return (struct operand){{.term = terms_read(parser, &token)}, token, 0};
}

/* Stops before an operator that binds less tightly than `least`. */
static struct operand read_operand(struct parser *parser, enum precedence least, uint32_t nesting) {
    struct operand left = read_primary(parser, nesting);
    for (enum precedence binds; (binds = precedence_of(&parser->token)) >= least;) {
        struct token operator= take_operator(parser);
        if (is_equality_sign(&operator))
            parser_refuse(parser, &operator, "cannot stand inside an expression or an atom");
        struct operand sides[] = {left, read_operand(parser, binds + 1, nesting)};
        left = apply_operator(parser, &operator, sides, 2);
        if (binds == BINDS_AS_RELATION)
            break;
    }
    return left;
}

struct term expression_read_term(struct parser *parser) {
    struct operand operand = read_operand(parser, BINDS_AS_RELATION, 0);
    return term_of(parser, &operand);
}

static void push_pair(struct parser *parser, const struct token *token, enum atom_role role,
                      struct term left, struct term right) {
    struct statement *statement = &parser->statement;
    struct written_atom atom = {*token, .first_term = statement->terms.count, .arity = 2,
                                .role = role};
    vector_push(statement->arena, &statement->terms, left);
    vector_push(statement->arena, &statement->terms, right);
    vector_push(statement->arena, &statement->atoms, atom);
}

void expression_read_comparison(struct parser *parser, bool is_negated) {
    struct token first = parser->token;
    struct operand sides[2] = {read_operand(parser, BINDS_AS_SUM, 0)};
    struct operand test = sides[0];
    if (precedence_of(&parser->token) == BINDS_AS_RELATION) {
        struct token relation = parser_take(parser);
        sides[1] = read_operand(parser, BINDS_AS_SUM, 0);
        if (is_equality_sign(&relation)) {
            for (int i = 0; i < 2 && (sides[0].depth || sides[1].depth); i++)
                read_as_number(parser, &sides[i]);
            struct term left = term_of(parser, &sides[0]), right = term_of(parser, &sides[1]);
            bool is_equality = (relation.kind == '=') != is_negated;
            push_pair(parser, &first, is_equality ? ATOM_POSITIVE : ATOM_DIFFERENT, left, right);
            return;
        }
        test = apply_operator(parser, &relation, sides, 2);
    } else if (!test.expression.operation || !test.expression.operation->is_test) {
        bool is_name = test.depth == 0 && test.expression.term.kind == TERM_CONSTANT;
        parser_unexpected(parser, is_name ? "'(' or '='" : "'=' or a comparison");
    }
    if (is_negated)
        test = apply(parser, operation_find(slice_of("not"), 1), &first, &test, 1);
    constant_id truth = signature_add_constant(parser->document->signature, slice_of("true"));
    push_pair(parser, &first, ATOM_TEST, term_of(parser, &test), term_constant(truth));
}

bool expression_starts_with_call(const struct parser *parser) {
    if (!is_function(&parser->token) && !find_aggregate(&parser->token, &(enum aggregate){0}))
        return false;
    struct lexer lexer = parser->lexer;
    size_t open = 0;
    do {
        int kind = lexer_next(&lexer).kind;
        if (kind == TOKEN_END)
            return false;
        open += (size_t)(kind == '(') - (kind == ')');
    } while (open);
    struct token next = lexer_next(&lexer);
    return precedence_of(&next) != BINDS_NOT || token_is(&next, "by");
}

bool expression_starts(const struct token *token) {
    return token->kind == '(' || token->kind == '-';
}

bool expression_follows(const struct parser *parser) {
    struct lexer lexer = parser->lexer;
    struct token token = lexer_next(&lexer);
    for (; token.kind != ')' && token.kind != TOKEN_END; token = lexer_next(&lexer))
        if (token.kind == '(' || precedence_of(&token) == BINDS_AS_RELATION)
            return true;
    return false;
}
