/* Which predicates and columns a program can need. A column is needed if a join, a constant, an
 * equality, an output or a needed null uses it. */
#ifndef TRANSFORMS_NEEDS_H
#define TRANSFORMS_NEEDS_H

#include "transforms/document.h"

/* Both arrays are indexed by predicate. */
struct needs {
    bool *predicates;
    bool **columns; /* one flag for each column; NULL if the predicate is not needed */
};

struct needs_options {
    const predicate_list *kept; /* needed whole; may be NULL */
    const bool *indivisible;    /* by predicate: needed whole if at all; may be NULL */
    bool collapsed;             /* nulls do not depend on their arguments */
};

/* For the goal rules and the EGDs of a Skolemized program, singularized or not. */
struct needs needs_of_program(struct arena *arena, const struct program *program,
                              struct needs_options options);

/* What the document's EGDs and constraints, and `queries`, can need under any plan. The answers do
 * not change if the other relations are left empty and the other columns hold one fixed value.
 * `signature` is that of the queries. */
struct needs needs_of_queries(struct arena *arena, const struct document *document,
                              const struct signature *signature, const query_list *queries);

#endif
