#include "transforms/relevance/abstraction.h"

struct abstraction *abstraction_coarsen(struct arena *arena, const struct abstraction *fine,
                                        const struct signature *signature) {
    struct abstraction *coarse = arena_new(arena, struct abstraction);
    for (size_t i = 0; i < fine->tables.count; i++) {
        struct fact_table table = fine->tables.items[i];
        if (table.rows) {
            size_t count = table.count * table.arity;
            constant_id *values = arena_copy(arena, table.rows, count, sizeof *values);
            for (constant_id *value = values; value < values + count; value++)
                if (*value >= SORT_COUNT)
                    *value = value_sort(
                        signature_constant(signature, fine->kept.items[*value - SORT_COUNT]));
            table.rows = values;
        }
        vector_push(arena, &coarse->tables, table);
    }
    return coarse;
}

edge_list abstraction_null_columns(struct arena *arena, const struct abstraction *abstraction) {
    edge_list columns = {0};
    for (size_t i = 0; i < abstraction->tables.count; i++) {
        const struct fact_table *table = &abstraction->tables.items[i];
        for (uint32_t column = 0; column < table->arity; column++) {
            bool found = !table->rows;
            for (size_t row = 0; row < table->count && !found; row++)
                found = table->rows[row * table->arity + column] == SORT_NULL;
            if (found)
                vector_push(arena, &columns, (struct edge){table->predicate, column});
        }
    }
    return columns;
}
