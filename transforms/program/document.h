/* What the readers make of the user's rule, query and schema files. */
#ifndef TRANSFORMS_PROGRAM_DOCUMENT_H
#define TRANSFORMS_PROGRAM_DOCUMENT_H

#include "transforms/program/program.h"

/* A data file that a rule file asks for. */
struct import {
    const char *predicate;
    const char *path; /* resolved against the rule file's directory */
    char delimiter;   /* 0 to go by the suffix */
    bool has_header;
    struct place place;
};

/* A constant that a rule equates with a variable is spelled for the variable's column. */
struct equated_constant {
    struct term *term;
    predicate_id predicate;
    uint32_t column;
};

/* A predicate whose facts are wanted. It becomes a query once its arity is known. */
struct export {
    const char *predicate, *query;
    struct place place;
};

struct prefixes {
    struct interner names;
    VECTOR(struct slice) iris;
};

/* Invariant: every rule, constraint and query is safe, and free of function terms. */
struct document {
    struct signature *signature;
    rule_list rules;
    rule_list constraints;
    atom_list facts; /* relational and ground; a null in them is a constant of SORT_NULL */
    query_list queries;
    VECTOR(struct import) imports;
    bool una; /* a file declared it */

    /* What the readers remember from one file to the next. */
    const struct document *parent;
    struct interner query_names; /* in the order of `queries` */
    struct prefixes prefixes;
    VECTOR(struct equated_constant) equated_constants;
    VECTOR(struct export) exports;
    const char *top; /* DLGP's predicate that holds of everything, or NULL */
};

#endif
