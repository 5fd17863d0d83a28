#include "transforms/relevance/join_tree.h"

#include "base/heap.h"

/* A node's parent is the last to bring in one of its variables. */
static edge_list find_parents(struct arena *arena, const struct graph *variables,
                              const struct graph *holders) {
    uint32_t *parents = arena_array(arena, uint32_t, variables->node_count);
    uint32_t *shared = arena_array(arena, uint32_t, variables->node_count);
    bool *taken = arena_array(arena, bool, variables->node_count);
    bool *seen = arena_array(arena, bool, holders->node_count);
    struct heap heap = {0};
    for (uint32_t node = 0; node < variables->node_count; node++)
        heap_offer(arena, &heap, node, 0);

    edge_list edges = {0};
    for (uint32_t node; (node = heap_take(&heap, taken)) != NO_ID;) {
        if (node != 0)
            vector_push(arena, &edges, (struct edge){parents[node], node});
        for (uint32_t i = variables->starts[node]; i < variables->starts[node + 1]; i++) {
            uint32_t variable = variables->targets[i];
            if (seen[variable])
                continue;
            seen[variable] = true;
            for (uint32_t j = holders->starts[variable]; j < holders->starts[variable + 1]; j++) {
                uint32_t holder = holders->targets[j];
                parents[holder] = node;
                heap_offer(arena, &heap, holder, -(double)++shared[holder]);
            }
        }
    }
    return edges;
}

static edge_list find_separators(struct arena *arena, const struct graph *variables,
                                 const struct graph *children, uint32_t variable_count) {
    uint32_t *last_holder = arena_array(arena, uint32_t, variable_count); /* counted from 1 */
    edge_list edges = {0};
    for (uint32_t node = 0; node < variables->node_count; node++) {
        for (uint32_t i = variables->starts[node]; i < variables->starts[node + 1]; i++)
            last_holder[variables->targets[i]] = node + 1;
        for (uint32_t i = children->starts[node]; i < children->starts[node + 1]; i++) {
            uint32_t child = children->targets[i];
            for (uint32_t j = variables->starts[child]; j < variables->starts[child + 1]; j++)
                if (last_holder[variables->targets[j]] == node + 1)
                    vector_push(arena, &edges, (struct edge){child, variables->targets[j]});
        }
    }
    return edges;
}

struct join_tree join_tree_build(struct arena *arena, uint32_t node_count, uint32_t variable_count,
                                 const edge_list *occurrences) {
    uint32_t *last_holder = arena_array(arena, uint32_t, variable_count); /* counted from 1 */
    edge_list distinct = {0}, reversed = {0};
    for (size_t i = 0; i < occurrences->count; i++) {
        struct edge edge = occurrences->items[i];
        if (last_holder[edge.to] == edge.from + 1)
            continue;
        last_holder[edge.to] = edge.from + 1;
        vector_push(arena, &distinct, edge);
        vector_push(arena, &reversed, (struct edge){edge.to, edge.from});
    }
    struct graph variables = graph_from_edges(arena, node_count, &distinct);
    struct graph holders = graph_from_edges(arena, variable_count, &reversed);

    edge_list branches = find_parents(arena, &variables, &holders);
    struct graph children = graph_from_edges(arena, node_count, &branches);
    edge_list separators = find_separators(arena, &variables, &children, variable_count);
    return (struct join_tree){children, graph_from_edges(arena, node_count, &separators)};
}
