/* Follows the types that Nemo would give the values of a .rls file, which Quarry's values lack.
 *
 * Nemo tells 2 from 2.0 and "2", and a name from a string. The kinds of an operation's arguments
 * choose its meaning, as for `/`; where they cannot, or values that only Nemo tells apart may meet,
 * the user is warned. Each column, variable and operation is a node. Nodes below KIND_SETS stand
 * for constants of that set of kinds. */
#ifndef TRANSFORMS_SYNTAX_RLS_KINDS_H
#define TRANSFORMS_SYNTAX_RLS_KINDS_H

#include "base/graph.h"
#include "transforms/syntax/statement.h"

enum kind {
    KIND_INTEGER = 1,
    KIND_FRACTION = 2,
    KIND_WHOLE_DOUBLE = 4,
    KIND_NUMERAL = 8, /* a string that is spelled like a number */
    KIND_WORD = 16,   /* a string that is spelled like a name */
    KIND_PHRASE = 32, /* any other string */
    KIND_NAME = 64,   /* an IRI without a scheme, which is text in Quarry */
    KIND_TERM = 128,  /* any other IRI or literal */
    KIND_TRUTH = 256,
    KIND_NULL = 512,
    KIND_SETS = 1024,

    KINDS_DOUBLE = KIND_FRACTION | KIND_WHOLE_DOUBLE,
    KINDS_NUMBER = KIND_INTEGER | KINDS_DOUBLE,
    KINDS_STRING = KIND_NUMERAL | KIND_WORD | KIND_PHRASE,

    /* What a cell of format `any` may be, where Nemo takes no fraction for a number, and what an
       RDF file may have. */
    KINDS_CELL = KIND_INTEGER | KIND_WORD | KIND_PHRASE | KIND_NAME | KIND_TERM,
    KINDS_RDF = (KIND_SETS - 1) & ~KIND_NAME
};

struct kind_set {
    unsigned possible;
    unsigned stated; /* the possible ones that come from the program, and not from untyped data */
};

static inline struct kind_set kinds_stated(unsigned kinds) {
    return (struct kind_set){kinds, kinds};
}

static inline bool kinds_come_from_data(struct kind_set set) {
    return set.possible != set.stated;
}

struct rls_function;

/* One use of a function. */
struct call {
    const struct rls_function *function;
    struct token token;
    struct operation *operation; /* the formulas point here; it is set when the kinds are known */
    bool is_guard;               /* it stands alone in a body, so false is as good as undefined */
};

struct kinds;

struct kinds *kinds_create(struct arena *arena, struct document *document);

/* These return nodes. A variable's lasts until its statement is added. */
uint32_t kinds_of_variable(struct kinds *kinds, uint32_t variable);
uint32_t kinds_of_call(struct kinds *kinds, struct call call, const uint32_t *arguments,
                       size_t count);

void kinds_mark_guard(struct kinds *kinds, uint32_t node);
void kinds_define(struct kinds *kinds, uint32_t variable, uint32_t node);

/* Call it for each term that is added to the statement. */
void kinds_note_term(struct kinds *kinds, const struct token *token, struct term term,
                     uint32_t node);

/* Call it once the statement is in the document. */
void kinds_add_statement(struct kinds *kinds, const struct statement *statement,
                         struct conjunction head);

void kinds_forget_statement(struct kinds *kinds);

/* An import of the document, whose file has `width` columns. */
struct imported {
    struct slice name;
    size_t number;
    struct kind_set rest; /* of all columns, if the width is 0 because there is no format */
    uint32_t width;
    const struct kind_set *columns; /* by column of the predicate */
    const uint32_t *cells;          /* likewise: the file's column */
};

/* What it points to must last. */
void kinds_add_import(struct kinds *kinds, struct imported import);

/* Warns "`token` `cause`", unless the file has had that cause. */
void kinds_warn(struct kinds *kinds, const struct token *token, const char *cause);

/* Sets the operation of each call, gives the warnings, and tells the imports what the rules do
 * with their values. */
void kinds_finish(struct kinds *kinds);

#endif
