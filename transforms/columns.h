/* A column is needed if a join, a constant, an equality, an output or a needed null uses it. */
#ifndef TRANSFORMS_COLUMNS_H
#define TRANSFORMS_COLUMNS_H

#include "transforms/document.h"

/* What a program can read. Both arrays are indexed by predicate. */
struct needs {
    bool *predicates;
    bool **columns; /* one flag for each column; NULL if the predicate is not needed */
};

/* What the document's EGDs and constraints, and `queries`, can need under any plan. The answers do
 * not change if the other relations are left empty and the other columns hold one fixed value.
 * `signature` is that of the queries. */
struct needs needs_of_queries(struct arena *arena, const struct document *document,
                              const struct signature *signature, const query_list *queries);

/* Gives derived predicates narrower helpers without the columns that are not needed, and drops
 * unreachable rules. Predicates with stored rows keep their width, and so do those in `kept`, which
 * may be NULL. Needs a Skolemized program without body equalities on variables or function terms in
 * bodies. Goal rules stay, one for one and in order. `stored_rows` is indexed by predicate and not
 * read for helpers. */
struct program prune_columns(struct arena *arena, const struct program *program,
                             const size_t *stored_rows, const predicate_list *kept);

#endif
