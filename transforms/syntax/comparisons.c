#include "transforms/syntax/comparisons.h"

#include "transforms/syntax/rls/operands.h"

static void push_operand(struct parser *parser, const struct operand *operand) {
    struct term term = expression_term(parser, operand);
    vector_push(parser->statement.arena, &parser->statement.terms, term);
    if (parser->rls)
        kinds_note_term(parser->rls->kinds, &operand->token, term, operand->node);
}

void comparison_read_argument(struct parser *parser) {
    struct operand operand = expression_read(parser, 0);
    push_operand(parser, &operand);
}

static void push_pair(struct parser *parser, const struct token *token, enum atom_role role,
                      const struct operand sides[2]) {
    struct statement *statement = &parser->statement;
    struct written_atom atom = {*token, .first_term = statement->terms.count, .arity = 2,
                                .role = role};
    push_operand(parser, &sides[0]);
    push_operand(parser, &sides[1]);
    vector_push(statement->arena, &statement->atoms, atom);
}

static void push_test(struct parser *parser, const struct token *first, struct operand test,
                      bool is_negated) {
    if (is_negated)
        test = expression_apply(parser, operation_find(slice_of("not"), 1), first, &test, 1);
    else if (parser->rls)
        kinds_mark_guard(parser->rls->kinds, test.node);
    constant_id truth = signature_add_constant(parser->document->signature, slice_of("true"));
    push_pair(parser, first, ATOM_TEST,
              (struct operand[]){test, {{.term = term_constant(truth)}, *first, 0, KIND_TRUTH}});
}

void comparison_read(struct parser *parser, bool is_negated) {
    struct token first = parser->token;
    struct operand sides[2] = {expression_read_above(parser, BINDS_AS_SUM, 0)};
    if (expression_precedence(&parser->token) != BINDS_AS_RELATION) {
        const struct expression *test = &sides[0].expression;
        bool is_name = sides[0].depth == 0 && test->term.kind == TERM_CONSTANT;
        if (test->operation ? !test->operation->is_test : sides[0].node != KIND_TRUTH)
            parser_unexpected(parser, is_name ? "'(' or '='" : "'=' or a comparison");
        push_test(parser, &first, sides[0], is_negated);
        return;
    }
    struct token relation = parser_take(parser);
    sides[1] = expression_read_above(parser, BINDS_AS_SUM, 0);
    if (expression_precedence(&parser->token) == BINDS_AS_RELATION)
        parser_refuse(parser, &parser->token,
                      "follows another comparison; write them apart, as in 1 < ?x, ?x < 5");
    if (!token_is_equality_sign(&relation)) {
        push_test(parser, &first, expression_combine(parser, &relation, sides, 2), is_negated);
        return;
    }
    for (int i = 0; i < 2 && (sides[0].depth || sides[1].depth); i++)
        expression_respell(parser, &sides[i]);
    bool is_equality = (relation.kind == '=') != is_negated;
    push_pair(parser, &first, is_equality ? ATOM_POSITIVE : ATOM_DIFFERENT, sides);
}

/* In the native syntax, bare_tests.h decides. */
static bool is_nemos_test(const struct parser *parser) {
    const struct token *name = &parser->token;
    const struct rls_function *function = rls_function_find(name->text);
    return parser->rls->is_in_body && token_is(name, function->name) &&
           (function->result == KIND_TRUTH || !function->operation) &&
           signature_find_predicate(parser->document->signature, name->text) == NO_ID;
}

bool comparison_starts_with_call(const struct parser *parser) {
    if (!expression_is_function(parser, &parser->token))
        return false;
    if (parser->rls && is_nemos_test(parser))
        return true;
    struct lexer lexer = parser->lexer;
    size_t open = 0;
    do {
        int kind = lexer_next(&lexer).kind;
        if (kind == TOKEN_END)
            return false;
        open += (size_t)(kind == '(') - (kind == ')');
    } while (open);
    struct token next = lexer_next(&lexer);
    return expression_precedence(&next) != BINDS_NOT || token_is(&next, "by");
}

bool comparison_starts(const struct token *token) {
    return token->kind == '(' || token->kind == '-' || token->kind == TOKEN_FORMAT ||
           token->kind == '#';
}

bool comparison_follows(const struct parser *parser) {
    struct lexer lexer = parser->lexer;
    struct token token = lexer_next(&lexer);
    for (; token.kind != ')' && token.kind != TOKEN_END; token = lexer_next(&lexer))
        if (token.kind == '(' || expression_precedence(&token) == BINDS_AS_RELATION)
            return true;
    return false;
}
