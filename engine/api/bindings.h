/* The parameters of a batch's queries, their values, and the queries that these make of them.
 * Threads: the batch's. What takes an arena throws. */
#ifndef ENGINE_API_BINDINGS_H
#define ENGINE_API_BINDINGS_H

#include "engine/input/knowledge.h"
#include "storage/io/bytes.h"

struct parameter {
    const char *name; /* without '$' */
    constant_id constant;
    struct place place; /* of the first query that has it */
    bool is_bound;
    struct bytes value;
};

/* The distinct rows of a file of values. */
struct binding_table {
    struct arena *arena;
    VECTOR(uint32_t) columns; /* the number of each one's parameter */
    VECTOR(struct slice) cells;
    uint64_t hash;
};

struct bindings {
    const struct document *owner; /* of the queries */
    VECTOR(struct parameter) parameters;
    struct binding_table table; /* has no columns if there is no file */
};

void bindings_find(struct arena *arena, struct bindings *bindings, const struct document *owner);
void bindings_free(struct bindings *bindings);

/* Changes with the values; 0 without parameters. */
uint64_t bindings_fingerprint(const struct bindings *bindings);

/* How many look-ups there are. */
static inline size_t bindings_row_count(const struct bindings *bindings) {
    const struct binding_table *table = &bindings->table;
    return table->columns.count ? table->cells.count / table->columns.count : 1;
}

/* Fills in the value of each parameter in one look-up. Throws if one has none. */
void bindings_row(struct arena *arena, const struct bindings *bindings,
                  const struct knowledge *knowledge, size_t row, struct slice *values);

/* A document beside `beside`, with a signature of its own and no queries yet. */
struct document *instances_create(struct arena *arena, const struct document *beside);

/* Adds the query with a constant for each parameter. Call numbers_respell after the last. */
void instances_add(struct document *instances, const struct bindings *bindings,
                   const struct query *query, const constant_id *constants);

/* All the queries, with the values of the only look-up. */
struct document *bindings_apply(struct arena *arena, const struct bindings *bindings,
                                const struct knowledge *knowledge, const struct document *beside);

#endif
