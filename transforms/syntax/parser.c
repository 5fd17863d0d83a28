#include "transforms/syntax/parser.h"

#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/terms.h"

enum { SHOWN_BYTES = 80 };

struct token parser_take(struct parser *parser) {
    struct token taken = parser->token;
    parser->token = lexer_next(&parser->lexer);
    return taken;
}

bool parser_accept(struct parser *parser, int kind) {
    if (parser->token.kind != kind)
        return false;
    parser_take(parser);
    return true;
}

struct token parser_expect(struct parser *parser, int kind, const char *expected) {
    if (parser->token.kind != kind)
        parser_unexpected(parser, expected);
    return parser_take(parser);
}

static const char *shown(const struct parser *parser, const struct token *token) {
    bool cut = token->text.length > SHOWN_BYTES;
    return arena_format(parser->scratch, "%.*s%s", cut ? SHOWN_BYTES : (int)token->text.length,
                        token->text.bytes, cut ? "..." : "");
}

void parser_refuse(const struct parser *parser, const struct token *token, const char *cause) {
    diagnostic_throw(parser->scratch, token->place, token->text.length, "%s %s",
                     shown(parser, token), cause);
}

static _Noreturn void refuse_construct(const struct parser *parser, const struct token *token,
                                       const char *construct) {
    diagnostic_throw(parser->scratch, token->place, token->text.length,
                     "%s is not supported: Quarry reads positive existential rules with equality",
                     construct);
}

/* The construct of a richer language that the next token starts, or NULL. */
static const char *foreign_construct(const struct parser *parser) {
    static const struct {
        const char *token, *construct;
    } CONSTRUCTS[] = {
        {"~", "negation"},      {"\xC2\xAC", "negation"}, {"!=", "inequality"},
        {"<>", "inequality"},   {"<", "a comparison"},    {">", "a comparison"},
        {"<=", "a comparison"}, {">=", "a comparison"},   {"+", "arithmetic"},
        {"*", "arithmetic"},    {"/", "arithmetic"},      {"|", "disjunction"},
        {"$", "a parameter"},
    };
    const struct token *token = &parser->token;
    if (parser->lexer.language == LANGUAGE_SCHEMA || token->kind == TOKEN_END)
        return NULL;
    for (size_t i = 0; i < sizeof CONSTRUCTS / sizeof *CONSTRUCTS; i++)
        if (token_is(token, CONSTRUCTS[i].token))
            return CONSTRUCTS[i].construct;
    if (token->kind == '-')
        return parser->lexer.language == LANGUAGE_RLS ? "arithmetic" : "negation or arithmetic";
    if (token->kind == TOKEN_WORD && strchr("+-", token->text.bytes[0]))
        return "arithmetic";
    if (token->kind == '#' && parser->lexer.language == LANGUAGE_RLS)
        return parser->lexer.at < parser->lexer.end && *parser->lexer.at == '[' ? "an attribute"
                                                                                : "an aggregate";
    return NULL;
}

static const char *advice(const struct parser *parser) {
    const struct token *token = &parser->token;
    if (parser->lexer.language == LANGUAGE_NATIVE && (token_is(token, ":-") || token->kind == '%'))
        return "; DLGP and Nemo files are known by their suffix, .dlgp or .rls";
    if (parser->lexer.language == LANGUAGE_NATIVE && token->kind == '{')
        return "; a schema is given with --schema";
    if (token->kind == TOKEN_FOREIGN && (token_is(token, "->") || token_is(token, "<-")))
        return "; this language writes a rule as head :- body";
    return "";
}

void parser_unexpected(const struct parser *parser, const char *expected) {
    const struct token *token = &parser->token;
    if (foreign_construct(parser))
        refuse_construct(parser, token, foreign_construct(parser));
    if (token->kind == TOKEN_END)
        diagnostic_throw(parser->scratch, token->place, 1, "expected %s, but the text ends",
                         expected);
    diagnostic_throw(parser->scratch, token->place, token->text.length,
                     "expected %s, but found '%s'%s", expected, shown(parser, token),
                     advice(parser));
}

void parser_require_rules(const struct parser *parser, const char *what) {
    if (parser->role == READ_QUERIES)
        diagnostic_throw(parser->scratch, parser->statement.place, 1,
                         "this is %s, but only queries may stand here; give it with --rules", what);
}

static bool is_name(const struct parser *parser, const struct token *token) {
    return token->kind == TOKEN_WORD || token->kind == TOKEN_IRI ||
           (token->kind == TOKEN_STRING && language_is_native(parser->lexer.language));
}

static bool starts_term(const struct token *token) {
    return token->kind == TOKEN_WORD || token->kind == TOKEN_VARIABLE ||
           token->kind == TOKEN_EXISTENTIAL || token->kind == TOKEN_STRING ||
           token->kind == TOKEN_IRI || token->kind == TOKEN_PARAMETER || token->kind == '?';
}

struct slice parser_predicate_name(struct parser *parser) {
    if (!is_name(parser, &parser->token))
        parser_unexpected(parser, "the name of a predicate");
    struct token token = parser_take(parser);
    return terms_predicate_name(parser, &token);
}

static void push_term(struct parser *parser, const struct token *token) {
    if (parser->token.kind == '(')
        refuse_construct(parser, token, "a function term");
    struct term term = terms_read(parser, token);
    vector_push(parser->statement.arena, &parser->statement.terms, term);
}

static void read_term(struct parser *parser) {
    if (parser->token.kind == '(' || parser->token.kind == '{' || parser->token.kind == '[')
        refuse_construct(parser, &parser->token, "a nested term");
    if (!starts_term(&parser->token))
        parser_unexpected(parser, "a variable or a constant");
    struct token token = parser_take(parser);
    push_term(parser, &token);
}

static size_t push_atom(struct statement *statement, const struct token *token, struct slice name,
                        size_t first_term) {
    struct written_atom atom = {*token, name, first_term,
                                (uint32_t)(statement->terms.count - first_term)};
    vector_push(statement->arena, &statement->atoms, atom);
    return statement->atoms.count - 1;
}

void parser_check_arity(const struct parser *parser, const struct token *token, size_t arity) {
    if (arity > READER_MAX_ARITY)
        parser_refuse(parser, token,
                      arena_format(parser->scratch, "has more than the limit of %d arguments",
                                   READER_MAX_ARITY));
}

size_t parser_arguments(struct parser *parser, const struct token *token, struct slice name) {
    struct statement *statement = &parser->statement;
    size_t first_term = statement->terms.count;
    if (parser_accept(parser, '(') && !parser_accept(parser, ')')) {
        do {
            parser_check_arity(parser, token, statement->terms.count - first_term + 1);
            read_term(parser);
        } while (parser_accept(parser, ','));
        parser_expect(parser, ')', "',' or ')'");
    }
    return push_atom(statement, token, name, first_term);
}

static void read_atom(struct parser *parser) {
    if (parser->token.kind == '!')
        refuse_construct(parser, &parser->token, "negation");
    if (!starts_term(&parser->token))
        parser_unexpected(parser, "an atom");
    struct token first = parser_take(parser);
    if (parser->token.kind == '(' && is_name(parser, &first)) {
        parser_arguments(parser, &first, terms_predicate_name(parser, &first));
        return;
    }
    if (parser->token.kind == '(')
        parser_refuse(parser, &first, "cannot be the name of a predicate");
    if ((token_is(&first, "not") || token_is(&first, "NOT")) && starts_term(&parser->token))
        refuse_construct(parser, &first, "negation");
    if (parser->token.kind != '=' && first.kind != TOKEN_STRING)
        parser_unexpected(parser, is_name(parser, &first) ? "'(' or '='" : "'='");
    size_t first_term = parser->statement.terms.count;
    push_term(parser, &first);
    parser_expect(parser, '=', "'='");
    read_term(parser);
    push_atom(&parser->statement, &first, (struct slice){0}, first_term);
}

struct conjunction parser_conjunction(struct parser *parser, bool may_be_empty) {
    struct conjunction atoms = {.first = parser->statement.atoms.count};
    if (may_be_empty && parser->token.kind == '.')
        return atoms;
    do {
        read_atom(parser);
        atoms.count++;
    } while (parser_accept(parser, ',') ||
             (parser->lexer.language == LANGUAGE_NATIVE && parser_accept(parser, '&')));

    /* Only facts, which a dot follows at once, may come in any number. */
    if (atoms.count > READER_MAX_ATOMS &&
        (atoms.first > 0 || parser->token.kind != '.' || may_be_empty))
        diagnostic_throw(parser->scratch, parser->statement.place, 1,
                         "this rule has more than the limit of %d atoms in its body or head",
                         READER_MAX_ATOMS);
    return atoms;
}

void parser_clause(struct parser *parser) {
    struct conjunction head = {0};
    if (!parser_accept(parser, '!'))
        head = parser_conjunction(parser, false);
    if (head.count && parser_accept(parser, '.')) {
        parser_require_rules(parser, "a fact");
        statement_add_facts(&parser->statement, head);
        return;
    }
    parser_expect(parser, TOKEN_IF, head.count ? "',', ':-' or '.'" : "':-'");
    struct conjunction body = parser_conjunction(parser, true);
    parser_expect(parser, '.', "',' or '.'");
    parser_require_rules(parser, head.count ? "a rule" : "a constraint");
    statement_add_rule(&parser->statement, head, body);
}

struct predicate *parser_declare(struct parser *parser, const struct token *token,
                                 struct slice name, uint32_t arity, const enum column_type *types) {
    struct predicate *known = signature_predicate(
        parser->document->signature, document_predicate(parser->document, name, arity, token));
    if (!known->column_types)
        known->column_types = types;
    else if (types && memcmp(known->column_types, types, arity * sizeof *types) != 0)
        parser_refuse(parser, token, "was declared before with other column types");
    return known;
}
