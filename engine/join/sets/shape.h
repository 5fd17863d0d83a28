/* A join as a hypergraph, which is all that the choice of an order of variables depends on.
 *
 * Only the variables that the head or two patterns have count. They are numbered anew, as *nodes*,
 * so that a set of them is one word. */
#ifndef ENGINE_JOIN_SETS_SHAPE_H
#define ENGINE_JOIN_SETS_SHAPE_H

#include "base/interner.h"
#include "engine/join/join.h"
#include "storage/relation/sets/set_index.h"

enum { MAX_NODES = MAX_SET_COLUMNS };

typedef uint32_t node_set;

static inline node_set node_bit(uint32_t node) {
    return (node_set)1 << node;
}

static inline uint32_t first_node(node_set nodes) {
    return (uint32_t)__builtin_ctz(nodes);
}

static inline bool is_one_node(node_set nodes) {
    return nodes && !(nodes & (nodes - 1));
}

struct shape {
    const struct join *join;
    uint32_t node_count;
    uint32_t *nodes;    /* by variable, or NO_ID */
    node_set *patterns; /* none for a pattern that any row satisfies */
    node_set head;
};

/* Whether all that the join does is to insert into one relation that has no key. */
bool join_only_inserts(const struct join *join);

/* NULL unless the join can be run a set at a time: it only inserts, is connected, and has few
 * enough variables. */
const struct shape *shape_of(struct arena *arena, const struct join *join);

/* Whether the patterns have no join tree. It takes any join. */
bool join_is_cyclic(struct arena *scratch, const struct join *join);

/* Those of the bound nodes that the head, or a pattern with an unbound one, still needs. */
node_set shape_live(const struct shape *shape, node_set bound);

/* The roles of the pattern's columns in its index from `key` to `member`. */
void shape_roles(const struct shape *shape, uint32_t pattern, node_set key, uint32_t member,
                 struct role *roles);

/* The node in a column, or NO_ID. */
static inline uint32_t shape_node(const struct shape *shape, struct operand operand) {
    return operand.is_constant ? NO_ID : shape->nodes[operand.value];
}

/* If the pattern is the head but for one column, where each has a node of its own, that column.
 * Each value of the other columns is then a fixpoint by itself. Else NO_ID. */
uint32_t shape_recursive_column(const struct shape *shape, uint32_t pattern);

#endif
