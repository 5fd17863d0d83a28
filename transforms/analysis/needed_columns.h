/* Which predicates and columns a program can need. A column is needed if a join, a constant, an
 * equality, an output or a needed null uses it. */
#ifndef TRANSFORMS_ANALYSIS_NEEDED_COLUMNS_H
#define TRANSFORMS_ANALYSIS_NEEDED_COLUMNS_H

#include "base/graph.h"
#include "transforms/program/document.h"

struct needs {
    bool *predicates;
    bool **columns; /* by predicate, a flag for each column; NULL if the predicate is not needed */
    bool **nulls;   /* likewise, with stored_nulls: whether a needed column can hold a null */
    bool *rules;    /* only from needs_of_program */
};

struct needs_options {
    const bool *indivisible; /* by predicate: needed whole if at all; may be NULL */
    bool collapsed;          /* nulls do not depend on their arguments */

    /* Without this, every EGD is needed. With it, the program is singularized and satisfies UNA, so
     * an EGD is needed only if it can equate a null that also reaches a needed column. It leads
     * from predicates to the columns in which the data has nulls. */
    const edge_list *stored_nulls;
};

/* For the goal rules of a Skolemized program, singularized or not. */
struct needs needs_of_program(struct arena *arena, const struct program *program,
                              struct needs_options options);

/* What the document's EGDs and constraints, and `queries`, can need under any plan. The answers do
 * not change if the other relations are left empty and the other columns hold one fixed value.
 * `signature` is that of the queries. */
struct needs needs_of_queries(struct arena *arena, const struct document *document,
                              const struct signature *signature, const query_list *queries);

#endif
