/* From the tokens of a .dl file to its tree. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_PARSER_H
#define TRANSFORMS_SYNTAX_SOUFFLE_PARSER_H

#include "transforms/syntax/souffle/preprocessor.h"
#include "transforms/syntax/souffle/tree.h"

struct dl_parser {
    struct arena *arena;
    struct dl_preprocessor *preprocessor;
    struct dl_token token;

    /* Of the clause at hand. */
    struct arena *scratch;
    struct interner variables;
    uint32_t node_count, depth, aggregate_depth;
};

struct dl_tree dl_parse(struct arena *arena, struct document *document,
                        const struct source *source);

/* The rest is for the parser's own files. */

struct dl_token dl_take(struct dl_parser *parser);
bool dl_accept(struct dl_parser *parser, const char *text);
void dl_expect(struct dl_parser *parser, const char *text);
_Noreturn void dl_throw_expected(const struct dl_parser *parser, const char *wanted);

struct dl_clause dl_parse_clause(struct dl_parser *parser);

#endif
