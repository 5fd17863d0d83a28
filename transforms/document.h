/* What the readers make of the user's rule, query and schema files. */
#ifndef TRANSFORMS_DOCUMENT_H
#define TRANSFORMS_DOCUMENT_H

#include "transforms/program.h"

/* A data file that a rule file asks for. */
struct import {
    const char *predicate;
    const char *path; /* resolved against the rule file's directory */
    char delimiter;   /* 0 to go by the suffix */
    bool has_header;
    struct place place;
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
};

#endif
