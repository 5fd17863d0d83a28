/* What the readers make of the user's rule, query and schema files. */
#ifndef TRANSFORMS_PROGRAM_DOCUMENT_H
#define TRANSFORMS_PROGRAM_DOCUMENT_H

#include "base/formula/souffle.h"
#include "transforms/program/program.h"

/* A data file that a rule file asks for. */
struct import {
    const char *predicate;
    const char *path; /* resolved against the rule file's directory */
    char delimiter;   /* 0 to go by the suffix */
    bool has_header, is_unquoted;
    const bool *string_columns;   /* flags those whose cells are text as it stands; may be NULL */
    const bool *computed_columns; /* likewise those of format `any` that rules compute with */
    const struct interner *names; /* the bare names of its rule file */
    bool takes_letters;           /* that file applies STR to imported values */
    struct place place;
};

/* The user's value for a $name of .rls files, which take it in as they are read. */
struct given_parameter {
    struct slice name, value;
    bool is_used;
};

/* A constant that a rule equates with a variable is spelled for the variable's column. */
struct equated_constant {
    struct term *term;
    predicate_id predicate;
    uint32_t column;
};

/* A bare number in a body that is not written canonically. In the native syntax the term is the
 * number as written and `other` is its canonical spelling; in DLGP and .rls it is the reverse. */
struct numeral {
    const struct term *term;
    constant_id other;
};

/* An atom of the native syntax that has the name and arity of a built-in test. */
struct bare_test {
    predicate_id helper; /* stands in for the predicate */
    struct place place;
    bool has_string; /* an argument is in quotes */
};

/* A predicate whose facts are wanted. It becomes a query once its arity is known. */
struct export {
    const char *predicate, *query;
    struct place place;
};

enum transfer_kind { TRANSFER_INPUT, TRANSFER_OUTPUT, TRANSFER_PRINT, TRANSFER_PRINT_SIZE };

/* An .input, .output or .printsize directive of a .dl file. The last two also make a query with the
 * relation's name. */
struct transfer {
    enum transfer_kind kind;
    const char *relation;
    const char *name; /* as it is printed */
    const char *path; /* relative to the directory of facts or of output; "-" for standard input */
    const char *delimiter;
    const char *header; /* the names of the columns, between delimiters */
    bool has_header, is_quoted;
    uint32_t arity;
    const enum souffle_type *types; /* by column */
    const uint32_t *cells;          /* by column, its position in a line of input */
    struct place place;
};

struct prefixes {
    struct interner names;
    VECTOR(struct slice) iris;
};

/* The IRI of a prefix such as "ex:", which ends in a NUL, or NULL. */
static inline const struct slice *prefixes_find(const struct prefixes *prefixes,
                                                struct slice name) {
    uint32_t number = interner_find(&prefixes->names, name.bytes, name.length);
    return number == NO_ID ? NULL : &prefixes->iris.items[number];
}

/* A query's $name is a constant that no data has: VALUE_RDF_MARK, and then "$name". */
static inline bool value_is_parameter(struct slice value) {
    return value_is_marked(value) && value.length > 2 && value.bytes[1] == '$';
}

/* An RDF graph fills this relation, and one for each class and property, named by its IRI. */
#define TRIPLE_RELATION "triple"

static inline bool name_is_of_graph(const char *name) {
    return name[0] == '<' || strcmp(name, TRIPLE_RELATION) == 0;
}

/* Invariant: every rule, constraint and query is safe, and free of function terms. */
struct document {
    struct signature *signature;
    rule_list rules;
    rule_list constraints;
    atom_list facts; /* relational and ground; a null in them is a constant of SORT_NULL */
    query_list queries;
    VECTOR(struct import) imports;
    VECTOR(struct transfer) transfers;
    uint64_t included_hash; /* of the files that .dl files include */
    bool una;               /* a file declared it */

    /* What the data will fill, as far as is known before reader_finish. Only without a parent. */
    struct interner tables;      /* relations whose cells are text */
    struct interner term_tables; /* relations of imports, and of RDF files that are given a name */
    bool has_graph;
    bool has_model_graph; /* its `triple` may have statements that no other relation has */

    /* What the readers remember from one file to the next. */
    const struct document *parent;
    struct interner query_names; /* in the order of `queries` */
    struct prefixes prefixes;
    VECTOR(struct given_parameter) parameters;
    VECTOR(struct equated_constant) equated_constants;
    VECTOR(struct numeral) numerals;
    VECTOR(struct bare_test) bare_tests;
    VECTOR(struct export) exports;
    const char *top; /* DLGP's predicate that holds of everything, or NULL */
};

/* The last that was given for the name, which has no '$', or NULL. */
static inline struct given_parameter *document_parameter(const struct document *document,
                                                         struct slice name) {
    for (size_t i = document->parameters.count; i-- > 0;)
        if (slices_equal(document->parameters.items[i].name, name))
            return &document->parameters.items[i];
    return NULL;
}

/* The rules, the constraints, and each query. */
static inline size_t document_list_count(const struct document *document) {
    return 2 + document->queries.count;
}

static inline rule_list *document_list(struct document *document, size_t index) {
    if (index < 2)
        return index ? &document->constraints : &document->rules;
    return &document->queries.items[index - 2].rules;
}

/* Whether the data or the rules can give the predicate numbers that are spelled by value. */
static inline bool document_gives_literals(const struct document *base,
                                           const struct predicate *predicate) {
    const char *name = predicate->name;
    return predicate->has_literals || (base->has_graph && name_is_of_graph(name)) ||
           interner_find(&base->term_tables, name, strlen(name)) != NO_ID;
}

/* The one that holds the rules. */
static inline const struct document *document_base(const struct document *document) {
    return document->parent ? document->parent : document;
}

#endif
