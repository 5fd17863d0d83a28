/* DLGP 2.1, the language of Graal and InteGraal. */
#include "transforms/syntax/terms.h"

static void read_top(struct parser *parser) {
    struct document *document = parser->document;
    struct token token = parser->token;
    struct slice name = parser_predicate_name(parser);
    const char *top = parser_declare(parser, &token, name, 1, NULL)->name;
    if (document->top && document->top != top)
        parser_refuse(parser, &token, "is a second @top; use one name in all files");
    if (!document->top && document->parent)
        parser_refuse(parser, &token, "must be declared as @top with the rules too");
    document->top = top;
}

/* Sections only announce what each statement shows by its form. */
static bool is_section(const struct token *directive) {
    return token_is(directive, "@facts") || token_is(directive, "@rules") ||
           token_is(directive, "@constraints") || token_is(directive, "@queries");
}

static void read_directive(struct parser *parser) {
    struct token directive = parser_take(parser);
    if (token_is(&directive, "@una"))
        parser->document->una = true;
    else if (token_is(&directive, "@top"))
        read_top(parser);
    else if (!is_section(&directive) && !terms_read_namespace(parser, &directive))
        parser_refuse(parser, &directive, "is not a directive of DLGP 2.1");
    parser_accept(parser, '.');
}

static bool names_query(const struct document *document, const char *name) {
    for (; document; document = document->parent)
        if (interner_find(&document->query_names, name, strlen(name)) != NO_ID)
            return true;
    return false;
}

/* Numbers the query by its position among all queries. */
static struct slice unlabelled_name(const struct parser *parser) {
    const struct document *document = parser->document;
    size_t number = document->queries.count;
    if (document->parent)
        number += document->parent->queries.count;
    const char *name = NULL;
    do
        name = arena_format(parser->scratch, "query%zu", ++number);
    while (names_query(document, name));
    return slice_of(name);
}

void dlgp_statement(struct parser *parser) {
    if (parser->token.kind == TOKEN_AT_WORD) {
        read_directive(parser);
        return;
    }
    struct slice label = {0};
    if (parser->token.kind == TOKEN_LABEL) {
        struct token token = parser_take(parser);
        label = token_decode(parser->scratch, &token);
    }
    if (parser->token.kind != '?') {
        parser_end_clause(parser, parser_clause_head(parser));
        return;
    }
    struct token mark = parser_take(parser);
    size_t head = parser_arguments(parser, &mark, label.length ? label : unlabelled_name(parser));
    parser_expect(parser, TOKEN_IF, "':-'");
    struct conjunction body = parser_conjunction(parser, true);
    parser_expect(parser, '.', "',' or '.'");
    statement_add_query(&parser->statement, head, body);
}
