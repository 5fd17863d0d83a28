/* Directed graphs over dense node numbers, and their strongly connected components. */
#ifndef BASE_GRAPH_H
#define BASE_GRAPH_H

#include "base/arena.h"

struct edge {
    uint32_t from, to;
};
typedef VECTOR(struct edge) edge_list;

/* The successors of n are targets[starts[n]] up to targets[starts[n + 1]], in the edges' order.
 * Only sources need be below node_count, so it also serves to group values by a key. */
struct graph {
    uint32_t node_count;
    uint32_t *starts, *targets;
};

struct graph graph_from_edges(struct arena *arena, uint32_t node_count, const edge_list *edges);

/* Numbers each node's component so that no edge leads to a lower number. */
uint32_t *graph_components(struct arena *arena, const struct graph *graph);

/* Extends `marked` to all that can be reached from it. */
void graph_mark_reachable(struct arena *arena, const struct graph *graph, bool *marked);

#endif
