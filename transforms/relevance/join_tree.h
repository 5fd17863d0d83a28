/* A join tree of a hypergraph, found by maximum cardinality search. If the hypergraph is cyclic it
 * is only a spanning tree: some variables are then shared without the tree saying so. */
#ifndef TRANSFORMS_RELEVANCE_JOIN_TREE_H
#define TRANSFORMS_RELEVANCE_JOIN_TREE_H

#include "base/graph.h"

/* Node 0 is the root. */
struct join_tree {
    struct graph children;
    struct graph separators; /* from a node to the variables that it shares with its parent */
};

/* `occurrences` lead from nodes to their variables, in order of node. They may repeat. */
struct join_tree join_tree_build(struct arena *arena, uint32_t node_count, uint32_t variable_count,
                                 const edge_list *occurrences);

#endif
