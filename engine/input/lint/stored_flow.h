/* The flow of values through the rules, together with the stored columns that it starts from. */
#ifndef ENGINE_INPUT_LINT_STORED_FLOW_H
#define ENGINE_INPUT_LINT_STORED_FLOW_H

#include "engine/input/knowledge.h"
#include "transforms/program/value_flow.h"

enum { WARNINGS_OF_A_KIND = 5 };

/* Says how many warnings of a kind were left out, if any. */
void summarise_warnings(struct job *job, size_t count, const char *what);

/* Has the document's rules, its constraints, and the queries' rules, in this order. `queries` may
 * be NULL. Nothing flows out of conditions, unless `from_negations` makes those count as joins. */
struct value_flow stored_flow_create(struct arena *arena, const struct document *document,
                                     const struct signature *signature, const query_list *queries,
                                     bool from_negations);

struct stored_column {
    uint32_t node, column;
    predicate_id predicate;
    const struct stored_relation *stored;
};
typedef VECTOR(struct stored_column) stored_column_list;

/* The stored columns whose values can reach a flagged node, without those of RDF graphs. Flags all
 * nodes on the way. */
stored_column_list stored_columns_behind(const struct value_flow *flow,
                                         const struct database *database, bool *nodes);

/* Like "column 2 of mail", or with a schema "the column email of mail". */
const char *stored_column_name(const struct value_flow *flow, struct stored_column column);

/* For a scan from row 0 on: it verifies a snapshot's rows and polls the job, a batch at a time.
 * Throws. */
const term_id *stored_column_row(struct stored_column column, struct job *job, size_t number);

static inline bool stored_column_has(struct stored_column column, enum value_sort sort) {
    return column.stored->relation->columns[column.column].sorts >> sort & 1;
}

#endif
