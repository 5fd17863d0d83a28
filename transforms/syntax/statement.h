/* One statement as it was written, in any language, and its way into a document: predicates are
 * looked up, equalities are substituted away, and safety is checked.
 * One struct serves all the statements of a file, so its buffers are allocated once. */
#ifndef TRANSFORMS_SYNTAX_STATEMENT_H
#define TRANSFORMS_SYNTAX_STATEMENT_H

#include "transforms/program/conditions.h"
#include "transforms/syntax/symbols.h"

/* What a variable's spelling promises. */
enum quantifier { QUANTIFIER_IMPLICIT, QUANTIFIER_UNIVERSAL, QUANTIFIER_EXISTENTIAL };

struct written_variable {
    struct token token; /* its first occurrence */
    uint32_t name;      /* in variable_names */
    enum quantifier quantifier;

    /* Variables that are equated form a tree, whose root speaks for all of them. */
    uint32_t parent;
    constant_id value; /* or NO_ID */
    bool in_body, in_head_atom, in_condition;
    predicate_id predicate; /* with `column`, where a body atom binds it; else PREDICATE_EQUALITY */
    uint32_t column;
};

struct written_atom {
    struct token token; /* its first */
    struct slice name;  /* without bytes for a comparison */
    size_t first_term;
    uint32_t arity;
    predicate_id predicate; /* of a body atom, once the statement is whole */
    enum atom_role role;    /* a test equates a defined variable with `true` */
    bool has_string;        /* an argument starts with a quote */
};

/* What the variable stands for that took the place of an expression or an aggregate. */
struct definition {
    struct token token; /* its first */
    size_t atom;        /* in which it stood */
    struct term result;
    struct expression expression; /* without an operation for an aggregate */
    enum aggregate aggregate;
    term_list arguments, group;
    bool has_group; /* it is written; otherwise the head gives it */
};

/* A bare number that has another spelling; see struct numeral. */
struct written_numeral {
    constant_id constant;
    struct slice other;
};

/* A stretch of a statement's atoms. */
struct conjunction {
    size_t first, count;
};

struct statement {
    struct document *document;
    struct arena *arena; /* lasts for the file */
    enum language language;
    struct place place;
    VECTOR(struct written_atom) atoms;
    term_list terms;
    VECTOR(struct written_variable) variables;
    VECTOR(struct definition) definitions;
    VECTOR(struct written_numeral) numerals;
    struct token null;      /* a labelled null among the terms, if it has a kind */
    struct token parameter; /* likewise */

    struct interner variable_names;     /* of the whole file, in the document's arena */
    VECTOR(uint32_t) variables_by_name; /* stale entries are told by the variable's name */
    atom_list built;
};

void statement_begin(struct statement *statement, struct place place);

/* The variable of that name, or a new one each time if the name is empty. */
struct term statement_variable(struct statement *statement, const struct token *token,
                               struct slice name, enum quantifier quantifier);

/* The variable that speaks for all that are equated with the term, or NULL for a constant. */
struct written_variable *statement_root(const struct statement *statement, struct term term);

/* Each of these ends the statement. A constraint is a rule with an empty head; a query's head is
 * one atom, whose name is the query's. */
void statement_add_facts(struct statement *statement, struct conjunction facts);
void statement_add_rule(struct statement *statement, struct conjunction head,
                        struct conjunction body);
void statement_add_query(struct statement *statement, size_t head, struct conjunction body);

#endif
