/* The language of Nemo and Rulewerk. */
#include "transforms/syntax/rls/directives.h"
#include "transforms/syntax/rls/operands.h"

/* `#[name("...")]` and `#[display("...")]` only label a rule. */
static void skip_attribute(struct parser *parser) {
    parser_take(parser);
    parser_take(parser);
    if (!token_is(&parser->token, "name") && !token_is(&parser->token, "display"))
        parser_refuse(parser, &parser->token,
                      "is not supported as an attribute of a rule; Quarry knows name and display");
    while (parser->token.kind != ']' && parser->token.kind != TOKEN_END)
        parser_take(parser);
    parser_expect(parser, ']', "']'");
}

static bool has_aggregate(const struct statement *statement) {
    for (size_t i = 0; i < statement->definitions.count; i++)
        if (!statement->definitions.items[i].expression.operation)
            return true;
    return false;
}

/* Nemo takes a function's name in any case; a file that was valid without functions does not. */
static void warn_of_function_names(struct parser *parser, struct conjunction body) {
    for (size_t i = body.first; i < body.first + body.count; i++) {
        const struct written_atom *atom = &parser->statement.atoms.items[i];
        const struct rls_function *function =
            atom->name.bytes ? rls_function_find(atom->name) : NULL;
        if (function && function->result == KIND_TRUTH && atom->token.kind == TOKEN_WORD)
            kinds_warn(
                parser->rls->kinds, &atom->token,
                arena_format(parser->scratch,
                             "is a predicate here, and a function in Nemo; for the function, "
                             "write %s(...) = true",
                             function->name));
    }
}

static void read_rest(struct parser *parser, struct conjunction head) {
    parser->rls->is_in_body = true;
    warn_of_function_names(parser, parser_end_clause(parser, head));
    parser->rls->is_in_body = false;
    kinds_add_statement(parser->rls->kinds, &parser->statement, head);
}

/* An aggregate is grouped by its own atom alone, so each atom of the head gets a rule. */
static void read_each_head(struct parser *parser, struct parser_mark atom) {
    struct parser_mark body = parser_mark(parser), end = body;
    for (bool has_more = true; has_more;) {
        statement_begin(&parser->statement, parser->statement.place);
        kinds_forget_statement(parser->rls->kinds);
        parser_return(parser, atom);
        parser_atom(parser);
        for (size_t i = 0; i < parser->statement.variables.count; i++)
            if (parser->statement.variables.items[i].quantifier == QUANTIFIER_EXISTENTIAL)
                parser_refuse(parser, &parser->statement.variables.items[i].token,
                              "cannot stand in a head of several atoms with an aggregate");
        has_more = parser_accept(parser, ',');
        atom = parser_mark(parser);
        parser_return(parser, body);
        read_rest(parser, (struct conjunction){0, 1});
        end = parser_mark(parser);
        job_check(parser->scratch->job);
    }
    parser_return(parser, end);
}

static void read_clause(struct parser *parser) {
    struct parser_mark start = parser_mark(parser);
    struct conjunction head = parser_clause_head(parser);
    if (head.count > 1 && has_aggregate(&parser->statement))
        read_each_head(parser, start);
    else
        read_rest(parser, head);
}

void rls_statement(struct parser *parser) {
    if (!parser->rls) {
        parser->rls = arena_new(parser->statement.arena, struct rls_file);
        parser->rls->kinds = kinds_create(parser->statement.arena, parser->document);
    }
    while (parser->token.kind == '#' && parser_peek(parser).kind == '[') {
        skip_attribute(parser);
        parser->statement.place = parser->token.place;
    }
    parser->rls->is_in_directive = parser->token.kind == TOKEN_AT_WORD;
    if (parser->rls->is_in_directive)
        rls_read_directive(parser);
    else
        read_clause(parser);
    if (parser->token.kind == TOKEN_END)
        kinds_finish(parser->rls->kinds);
}
