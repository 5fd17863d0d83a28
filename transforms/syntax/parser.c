#include "transforms/syntax/parser.h"

#include "transforms/syntax/comparisons.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/terms.h"

enum { SHOWN_BYTES = 80 };

struct token parser_take(struct parser *parser) {
    struct token taken = parser->token;
    parser->token = lexer_next(&parser->lexer);
    return taken;
}

struct token parser_peek(const struct parser *parser) {
    struct lexer lexer = parser->lexer;
    return lexer_next(&lexer);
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

static const char *token_shown(struct arena *arena, const struct token *token) {
    bool cut = token->text.length > SHOWN_BYTES;
    return arena_format(arena, "%.*s%s", cut ? SHOWN_BYTES : (int)token->text.length,
                        token->text.bytes, cut ? "..." : "");
}

void token_warn(struct arena *arena, const struct token *token, const char *cause) {
    job_say(arena->job, QUARRY_WARNING, "%s: warning: %s %s", place_text(arena, token->place),
            token_shown(arena, token), cause);
}

void parser_refuse(const struct parser *parser, const struct token *token, const char *cause) {
    diagnostic_throw(parser->scratch, token->place, token->text.length, "%s %s",
                     token_shown(parser->scratch, token), cause);
}

static bool has_conditions(const struct parser *parser) {
    return language_has_conditions(parser->lexer.language);
}

static _Noreturn void refuse_construct(const struct parser *parser, const struct token *token,
                                       const char *construct) {
    diagnostic_throw(
        parser->scratch, token->place, token->text.length, "%s is not supported%s", construct,
        has_conditions(parser) ? "" : ": DLGP has positive existential rules with equality");
}

/* The construct of a richer language that the next token starts, or NULL. */
static const char *foreign_construct(const struct parser *parser) {
    static const struct {
        const char *token, *construct;
    } CONSTRUCTS[] = {
        {"~", "negation"},      {"\xC2\xAC", "negation"}, {"!=", "inequality"},
        {"<>", "inequality"},   {"<", "a comparison"},    {">", "a comparison"},
        {"<=", "a comparison"}, {">=", "a comparison"},   {"+", "arithmetic"},
        {"*", "arithmetic"},    {"/", "arithmetic"},      {"-", "negation or arithmetic"},
        {"$", "a parameter"},
    };
    const struct token *token = &parser->token;
    if (parser->lexer.language == LANGUAGE_SCHEMA || token->kind == TOKEN_END)
        return NULL;
    if (token->kind == '|')
        return "disjunction";
    if (has_conditions(parser))
        return NULL;
    for (size_t i = 0; i < sizeof CONSTRUCTS / sizeof *CONSTRUCTS; i++)
        if (token_is(token, CONSTRUCTS[i].token))
            return CONSTRUCTS[i].construct;
    return token->kind == TOKEN_WORD && strchr("+-", token->text.bytes[0]) ? "arithmetic" : NULL;
}

/* For the habits of other languages in an expression. NULL if there is none. */
static const char *advice_on_operators(const struct parser *parser) {
    const struct token *token = &parser->token;
    if (!has_conditions(parser) || token->place.column == 1 || parser->statement.terms.count == 0)
        return NULL;
    char before = token->text.bytes[-1];
    if (token->kind == '=' && before == '=')
        return "; equality is written as =";
    if (token->kind == '%' && parser->statement.place.line == token->place.line)
        return "; a remainder is written as mod(?x, ?y), and a comment starts with #";
    if (token->kind == TOKEN_VARIABLE && strchr("+-/", before))
        return "; an operator needs spaces around it";
    return NULL;
}

static const char *advice(const struct parser *parser) {
    const struct token *token = &parser->token;
    if (advice_on_operators(parser))
        return advice_on_operators(parser);
    if (parser->lexer.language == LANGUAGE_NATIVE && (token_is(token, ":-") || token->kind == '%'))
        return "; DLGP and Nemo files are known by their suffix, .dlgp or .rls";
    if (parser->lexer.language == LANGUAGE_NATIVE && token->kind == '{')
        return "; a schema is given with --schema";
    if (parser->lexer.language == LANGUAGE_NATIVE &&
        (token->kind == '~' || token->kind == '!' || token_is(token, "\xC2\xAC")))
        return "; negation is written as not p(?x)";
    if (token_is(token, "<>"))
        return "; inequality is written as !=";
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
                     "expected %s, but found '%s'%s", expected, token_shown(parser->scratch, token),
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

struct token parser_take_term(struct parser *parser) {
    if (parser->token.kind == '(' || parser->token.kind == '{' || parser->token.kind == '[')
        refuse_construct(parser, &parser->token, "a nested term");
    if (!starts_term(&parser->token))
        parser_unexpected(parser, "a variable or a constant");
    return parser_take(parser);
}

/* Most arguments are like that, and need no parser of expressions. */
static bool is_lone_variable(const struct parser *parser) {
    const struct lexer *lexer = &parser->lexer;
    return parser->token.kind == TOKEN_VARIABLE && !parser->rls && lexer->at < lexer->end &&
           (*lexer->at == ',' || *lexer->at == ')');
}

static void read_term(struct parser *parser) {
    if (has_conditions(parser) && !is_lone_variable(parser)) {
        comparison_read_argument(parser);
        return;
    }
    struct token token = parser_take_term(parser);
    if (parser->token.kind == '(')
        refuse_construct(parser, &token, "a function term");
    struct term term = terms_read(parser, &token);
    vector_push(parser->statement.arena, &parser->statement.terms, term);
}

static size_t push_atom(struct statement *statement, const struct token *token, struct slice name,
                        size_t first_term) {
    struct written_atom atom = {*token, name, first_term,
                                .arity = (uint32_t)(statement->terms.count - first_term)};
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
    bool has_string = false;
    if (parser_accept(parser, '(') && !parser_accept(parser, ')')) {
        do {
            has_string |= parser->token.kind == TOKEN_STRING;
            parser_check_arity(parser, token, statement->terms.count - first_term + 1);
            read_term(parser);
        } while (parser_accept(parser, ','));
        parser_expect(parser, ')', "',' or ')'");
    }
    size_t index = push_atom(statement, token, name, first_term);
    statement->atoms.items[index].has_string = has_string;
    return index;
}

static bool is_not(const struct token *token) {
    return token_is(token, "not") || token_is(token, "NOT");
}

/* In `not(a)` and `not = a`, the word is a name. */
static bool read_negation(struct parser *parser) {
    struct token sign = parser->token;
    if (parser->rls && parser_accept(parser, '~'))
        return true;
    if (!is_not(&sign))
        return false;
    struct token next = parser_peek(parser);
    if (!starts_term(&next))
        return false;
    if (parser->rls)
        parser_refuse(parser, &sign, "is written as ~ in this language");
    if (!has_conditions(parser))
        refuse_construct(parser, &sign, "negation");
    parser_take(parser);
    return true;
}

static void read_relational_atom(struct parser *parser, bool is_negated) {
    struct statement *statement = &parser->statement;
    struct token name = parser_take(parser);
    if (!is_name(parser, &name))
        parser_refuse(parser, &name, "cannot be the name of a predicate");
    if (is_not(&name) && parser->lexer.language == LANGUAGE_NATIVE && comparison_follows(parser))
        parser_refuse(parser, &name, "takes no parentheses: write not p(?x)");
    size_t index = parser_arguments(parser, &name, terms_predicate_name(parser, &name));
    statement->atoms.items[index].role = is_negated ? ATOM_NEGATED : ATOM_POSITIVE;
    if (parser->token.kind == '=' && has_conditions(parser))
        parser_refuse(parser, &name, "is not a built-in function");
}

static void read_plain_equality(struct parser *parser) {
    struct token first = parser->token;
    size_t first_term = parser->statement.terms.count;
    read_term(parser);
    parser_expect(parser, '=', is_name(parser, &first) ? "'(' or '='" : "'='");
    read_term(parser);
    push_atom(&parser->statement, &first, (struct slice){0}, first_term);
}

void parser_atom(struct parser *parser) {
    if (parser->token.kind == '!' && !has_conditions(parser))
        refuse_construct(parser, &parser->token, "negation");
    bool is_negated = read_negation(parser);
    bool is_term = starts_term(&parser->token);
    if (!is_term && !(has_conditions(parser) && comparison_starts(&parser->token)))
        parser_unexpected(parser, "an atom");
    if (is_term && parser_peek(parser).kind == '(' &&
        !(has_conditions(parser) && comparison_starts_with_call(parser)))
        read_relational_atom(parser, is_negated);
    else if (has_conditions(parser))
        comparison_read(parser, is_negated);
    else
        read_plain_equality(parser);
}

struct conjunction parser_conjunction(struct parser *parser, bool may_be_empty) {
    struct conjunction atoms = {.first = parser->statement.atoms.count};
    if (may_be_empty && parser->token.kind == '.')
        return atoms;
    do {
        parser_atom(parser);
        atoms.count++;
    } while (parser_accept(parser, ',') ||
             (parser->lexer.language == LANGUAGE_NATIVE && parser_accept(parser, '&')));

    /* Only facts, which a dot follows at once, may come in any number. */
    if (atoms.count > READER_MAX_ATOMS && (atoms.first > 0 || parser->token.kind != '.' ||
                                           may_be_empty || parser->statement.definitions.count))
        diagnostic_throw(parser->scratch, parser->statement.place, 1,
                         "this rule has more than the limit of %d atoms in its body or head",
                         READER_MAX_ATOMS);
    return atoms;
}

struct conjunction parser_clause_head(struct parser *parser) {
    return parser_accept(parser, '!') ? (struct conjunction){0} : parser_conjunction(parser, false);
}

struct conjunction parser_end_clause(struct parser *parser, struct conjunction head) {
    if (head.count && parser_accept(parser, '.')) {
        parser_require_rules(parser, "a fact");
        statement_add_facts(&parser->statement, head);
        return (struct conjunction){0};
    }
    parser_expect(parser, TOKEN_IF, head.count ? "',', ':-' or '.'" : "':-'");
    struct conjunction body = parser_conjunction(parser, true);
    parser_expect(parser, '.', "',' or '.'");
    parser_require_rules(parser, head.count ? "a rule" : "a constraint");
    statement_add_rule(&parser->statement, head, body);
    return body;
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
