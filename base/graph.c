#include "base/graph.h"

struct graph graph_from_edges(struct arena *arena, uint32_t node_count, const edge_list *edges) {
    struct graph graph = {node_count, arena_array(arena, uint32_t, (size_t)node_count + 1),
                          arena_array(arena, uint32_t, edges->count)};
    for (size_t i = 0; i < edges->count; i++)
        graph.starts[edges->items[i].from]++;
    for (uint32_t node = 0; node < node_count; node++)
        graph.starts[node + 1] += graph.starts[node];
    for (size_t i = edges->count; i-- > 0;)
        graph.targets[--graph.starts[edges->items[i].from]] = edges->items[i].to;
    return graph;
}

/* Tarjan's algorithm, with explicit stacks because a chain of rules can be any length. */
struct search {
    const struct graph *graph;
    uint32_t *order, *lowest, *next_edge, *path, *open;
    uint32_t *component; /* 0 while open; counts down from node_count, since sinks close first */
    uint32_t visited, depth, open_count, next_component;
};

static void enter(struct search *search, uint32_t node) {
    search->order[node] = search->lowest[node] = ++search->visited;
    search->next_edge[node] = search->graph->starts[node];
    search->path[search->depth++] = search->open[search->open_count++] = node;
}

static void leave(struct search *search, uint32_t node) {
    search->depth--;
    if (search->lowest[node] != search->order[node])
        return;
    while (search->component[node] == 0)
        search->component[search->open[--search->open_count]] = search->next_component;
    search->next_component--;
}

static void advance(struct search *search) {
    uint32_t node = search->path[search->depth - 1];
    if (search->next_edge[node] == search->graph->starts[node + 1]) {
        leave(search, node);
        return;
    }
    uint32_t target = search->graph->targets[search->next_edge[node]];
    if (search->order[target] == 0) {
        enter(search, target);
        return;
    }
    if (search->component[target] == 0 && search->lowest[target] < search->lowest[node])
        search->lowest[node] = search->lowest[target];
    search->next_edge[node]++;
}

uint32_t *graph_components(struct arena *arena, const struct graph *graph) {
    uint32_t count = graph->node_count;
    struct search search = {.graph = graph,
                            .order = arena_array(arena, uint32_t, count),
                            .lowest = arena_array(arena, uint32_t, count),
                            .next_edge = arena_array(arena, uint32_t, count),
                            .path = arena_array(arena, uint32_t, count),
                            .open = arena_array(arena, uint32_t, count),
                            .component = arena_array(arena, uint32_t, count),
                            .next_component = count};
    for (uint32_t root = 0; root < count; root++) {
        if (search.order[root] == 0)
            enter(&search, root);
        while (search.depth)
            advance(&search);
    }
    for (uint32_t node = 0; node < count; node++)
        search.component[node] -= search.next_component + 1;
    return search.component;
}

void graph_mark_reachable(struct arena *arena, const struct graph *graph, bool *marked) {
    uint32_t *stack = arena_array(arena, uint32_t, graph->node_count);
    uint32_t height = 0;
    for (uint32_t node = 0; node < graph->node_count; node++)
        if (marked[node])
            stack[height++] = node;
    while (height) {
        uint32_t node = stack[--height];
        for (uint32_t at = graph->starts[node]; at < graph->starts[node + 1]; at++) {
            if (!marked[graph->targets[at]])
                stack[height++] = graph->targets[at];
            marked[graph->targets[at]] = true;
        }
    }
}
