/* The ChaseBench syntax: rules, facts, queries and schemas. */
#include <strings.h>

#include "transforms/syntax/terms.h"

static bool read_directive(struct parser *parser) {
    if (parser->token.kind != TOKEN_AT_WORD)
        return false;
    struct token directive = parser_take(parser);
    if (!terms_read_namespace(parser, &directive))
        parser_refuse(parser, &directive,
                      "is not a directive of this syntax, which has @prefix and @base; DLGP and "
                      "Nemo files are known by their suffix, .dlgp or .rls");
    return true;
}

static struct conjunction read_head(struct parser *parser) {
    if (parser_accept(parser, '!'))
        return (struct conjunction){0};
    if (parser->token.kind == '.')
        parser_unexpected(parser, "an atom, or ! for a constraint");
    return parser_conjunction(parser, false);
}

static void add_query(struct parser *parser, struct conjunction head, struct conjunction body) {
    if (head.count == 0)
        parser_require_rules(parser, "a constraint");
    if (head.count > 1)
        parser_require_rules(parser, "a rule with several head atoms");
    const struct written_atom *atom = &parser->statement.atoms.items[head.first];
    if (!atom->name.bytes && atom->role == ATOM_POSITIVE)
        parser_require_rules(parser, "an EGD");
    statement_add_query(&parser->statement, head.first, body);
}

void native_statement(struct parser *parser) {
    if (read_directive(parser))
        return;
    struct conjunction head = read_head(parser);
    struct conjunction body = head;
    bool is_fact = false;
    if (parser_accept(parser, TOKEN_IF))
        body = parser_conjunction(parser, true);
    else if (head.count == 0)
        parser_unexpected(parser, "'<-' after the ! of a constraint");
    else if (parser_accept(parser, TOKEN_IMPLIES))
        head = read_head(parser);
    else
        is_fact = true;

    /* In a file of rules, a missing dot may mean that the file was cut. */
    if (parser->role != READ_QUERIES || parser->token.kind != TOKEN_END)
        parser_expect(parser, '.', is_fact ? "',', '->', '<-' or '.'" : "',' or '.'");
    if (is_fact) {
        parser_require_rules(parser, "a fact (a query is like q(?x) <- p(?x))");
        statement_add_facts(&parser->statement, head);
    } else if (parser->role == READ_QUERIES) {
        add_query(parser, head, body);
    } else {
        statement_add_rule(&parser->statement, head, body);
    }
}

static enum column_type read_type(struct parser *parser) {
    static const struct {
        const char *name;
        enum column_type type;
    } TYPES[] = {{"STRING", COLUMN_TEXT},
                 {"SYMBOL", COLUMN_TEXT},
                 {"INTEGER", COLUMN_INTEGER},
                 {"DOUBLE", COLUMN_DOUBLE}};
    struct slice word = parser->token.text;
    for (size_t i = 0; i < sizeof TYPES / sizeof *TYPES; i++) {
        if (word.length == strlen(TYPES[i].name) &&
            strncasecmp(word.bytes, TYPES[i].name, word.length) == 0) {
            parser_take(parser);
            return TYPES[i].type;
        }
    }
    parser_unexpected(parser, "STRING, SYMBOL, INTEGER or DOUBLE");
}

void schema_statement(struct parser *parser) {
    if (read_directive(parser))
        return;
    struct arena *arena = parser->document->signature->arena;
    struct token token = parser->token;
    struct slice name = parser_predicate_name(parser);
    VECTOR(const char *) names = {0};
    VECTOR(enum column_type) types = {0};
    parser_expect(parser, '{', "'{' and the columns");
    while (parser->token.kind == TOKEN_WORD || parser->token.kind == TOKEN_STRING) {
        parser_check_arity(parser, &token, names.count + 1);
        struct token column = parser_take(parser);
        struct slice column_name = token_decode(parser->scratch, &column);
        parser_expect(parser, ':', "':' and a type");
        enum column_type type = read_type(parser);
        vector_push(arena, &names, arena_text(arena, column_name.bytes, column_name.length));
        vector_push(arena, &types, type);
        if (!parser_accept(parser, ','))
            break;
    }
    parser_expect(parser, '}', "',' or '}'");
    parser_declare(parser, &token, name, (uint32_t)names.count, types.items)->column_names =
        names.items;
}
