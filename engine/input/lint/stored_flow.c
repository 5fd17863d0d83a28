#include "engine/input/lint/stored_flow.h"

stored_column_list stored_columns_behind(const struct value_flow *flow,
                                         const struct database *database, bool *nodes) {
    struct graph backwards = value_flow_backwards(flow);
    graph_mark_reachable(flow->arena, &backwards, nodes);
    stored_column_list columns = {0};
    for (predicate_id id = PREDICATE_GOAL + 1; id < flow->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(flow->signature, id);
        const struct stored_relation *stored =
            name_is_of_graph(predicate->name) ? NULL : database_describe(database, predicate->name);
        for (uint32_t column = 0; stored && column < predicate->arity; column++) {
            uint32_t node = value_flow_column(flow, id, column);
            if (nodes[node])
                vector_push(flow->arena, &columns,
                            (struct stored_column){node, column, id, stored});
        }
    }
    return columns;
}

const char *stored_column_name(const struct value_flow *flow, struct stored_column column) {
    const struct predicate *predicate = signature_predicate(flow->signature, column.predicate);
    if (predicate->column_names)
        return arena_format(flow->arena, "the column %s of %s",
                            predicate->column_names[column.column], predicate->name);
    return arena_format(flow->arena, "column %u of %s", column.column + 1, predicate->name);
}
