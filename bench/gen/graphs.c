/* Recursive and cyclic programs over one relation, `edge`, on graphs of several shapes. */
#include <string.h>

#include "bench/gen/workloads.h"

enum {
    ASKED_NODE = 1, /* the n1 of the look-ups */
    ASKED_EDGES = 16,
};

enum graph_shape { GRAPH_UNIFORM, GRAPH_GRID, GRAPH_TREE, GRAPH_SKEWED };

struct query_file {
    const char *name, *text;
};

#define BASE "edge(?x, ?y) -> t(?x, ?y) .\n"
#define LEFT_LINEAR BASE "t(?x, ?y), edge(?y, ?z) -> t(?x, ?z) .\n"
#define RIGHT_LINEAR BASE "edge(?x, ?y), t(?y, ?z) -> t(?x, ?z) .\n"
#define TRANSITIVE BASE "t(?x, ?y), t(?y, ?z) -> t(?x, ?z) .\n"
#define SYMMETRIC TRANSITIVE "t(?x, ?y) -> t(?y, ?x) .\n"
#define SAME_GENERATION                                                                            \
    "edge(?p, ?x), edge(?p, ?y) -> t(?x, ?y) .\n"                                                  \
    "edge(?p, ?x), t(?p, ?q), edge(?q, ?y) -> t(?x, ?y) .\n"
#define TRIANGLES "edge(?x, ?y), edge(?y, ?z), edge(?z, ?x) -> cycle(?x, ?y, ?z) .\n"
#define FOUR_CYCLES                                                                                \
    "edge(?w, ?x), edge(?x, ?y), edge(?y, ?z), edge(?z, ?w) -> cycle(?w, ?x, ?y, ?z) .\n"

static const struct query_file PAIRS = {"pairs.txt", "pairs(?x, ?y) <- t(?x, ?y) .\n"};
static const struct query_file FROM = {"from.txt", "from(?y) <- t(n1, ?y) .\n"};
static const struct query_file TO = {"to.txt", "to(?x) <- t(?x, n1) .\n"};
static const struct query_file TRIPLES = {"cycles.txt",
                                          "cycles(?x, ?y, ?z) <- cycle(?x, ?y, ?z) .\n"};
static const struct query_file QUADRUPLES = {"cycles.txt",
                                             "cycles(?w, ?x, ?y, ?z) <- cycle(?w, ?x, ?y, ?z) .\n"};

static const struct graph_workload {
    const char *name;
    enum graph_shape shape;
    uint32_t degree; /* edges for each node, where the shape leaves that open */
    const char *rules;
    const struct query_file *queries[2];
} WORKLOADS[] = {
    {"closure-random", GRAPH_UNIFORM, 3, LEFT_LINEAR, {&PAIRS}},
    {"closure-grid", GRAPH_GRID, 0, LEFT_LINEAR, {&PAIRS}},
    {"closure-tree", GRAPH_TREE, 0, RIGHT_LINEAR, {&PAIRS}},
    {"same-generation", GRAPH_TREE, 0, SAME_GENERATION, {&PAIRS}},
    {"lookup-left", GRAPH_UNIFORM, 3, LEFT_LINEAR, {&FROM, &TO}},
    {"lookup-right", GRAPH_UNIFORM, 3, RIGHT_LINEAR, {&FROM, &TO}},
    {"lookup-double", GRAPH_UNIFORM, 3, TRANSITIVE, {&FROM, &TO}},
    {"lookup-symmetric", GRAPH_UNIFORM, 3, SYMMETRIC, {&FROM}},
    {"triangles", GRAPH_SKEWED, 10, TRIANGLES, {&TRIPLES}},
    {"four-cycles", GRAPH_SKEWED, 2, FOUR_CYCLES, {&QUADRUPLES}},
};

const struct graph_workload *find_graph_workload(const char *name) {
    for (size_t i = 0; i < COUNT_OF(WORKLOADS); i++)
        if (strcmp(WORKLOADS[i].name, name) == 0)
            return &WORKLOADS[i];
    return NULL;
}

struct edge {
    uint64_t from, to;
};

struct graph {
    uint64_t key, nodes, edges;
    struct edge (*edge)(const struct graph *graph, uint64_t number);
    uint64_t side; /* of a grid */
};

static struct random edge_random(const struct graph *graph, uint64_t number) {
    return (struct random){random_key(graph->key, number), 0};
}

/* The first edges enter and leave the asked node, so that no seed makes its look-ups trivial. */
static struct edge uniform_edge(const struct graph *graph, uint64_t number) {
    struct random random = edge_random(graph, number);
    uint64_t from = random_below(&random, (uint32_t)graph->nodes);
    uint64_t to = random_below(&random, (uint32_t)graph->nodes);
    if (number < ASKED_EDGES && graph->nodes > ASKED_NODE)
        return number % 2 ? (struct edge){from, ASKED_NODE} : (struct edge){ASKED_NODE, to};
    return (struct edge){from, to};
}

static struct edge grid_edge(const struct graph *graph, uint64_t number) {
    uint64_t side = graph->side;
    uint64_t line = number / 2 / (side - 1);
    uint64_t step = number / 2 % (side - 1);
    if (number % 2)
        return (struct edge){step * side + line, (step + 1) * side + line};
    return (struct edge){line * side + step, line * side + step + 1};
}

/* A node's parent is any earlier node, so the mean depth is the logarithm of the size. */
static struct edge tree_edge(const struct graph *graph, uint64_t number) {
    struct random random = edge_random(graph, number);
    return (struct edge){random_below(&random, (uint32_t)number + 1), number + 1};
}

/* The node of rank r is drawn in proportion to r^(-2/3). Names do not give the ranks away. */
static uint64_t skewed_node(const struct graph *graph, struct random *random) {
    double uniform = (double)random_below(random, UINT32_MAX) / UINT32_MAX;
    uint64_t rank = (uint64_t)(uniform * uniform * uniform * (double)graph->nodes);
    return random_permute(graph->key, rank, graph->nodes);
}

static struct edge skewed_edge(const struct graph *graph, uint64_t number) {
    struct random random = edge_random(graph, number);
    uint64_t from = skewed_node(graph, &random);
    return (struct edge){from, skewed_node(graph, &random)};
}

static struct graph graph_of(const struct request *request, const struct graph_workload *workload) {
    uint64_t key = request->key;
    uint64_t size = request->size;
    uint64_t side = 1;
    switch (workload->shape) {
    case GRAPH_UNIFORM:
        return (struct graph){key, size, size * workload->degree, uniform_edge, 0};
    case GRAPH_GRID:
        while ((side + 1) * (side + 1) <= size)
            side++;
        return (struct graph){key, side * side, 2 * side * (side - 1), grid_edge, side};
    case GRAPH_TREE:
        return (struct graph){key, size, size - 1, tree_edge, 0};
    default:
        return (struct graph){key, size / workload->degree + 1, size, skewed_edge, 0};
    }
}

static void generate_part(const void *context, uint64_t number, struct part *part) {
    const struct graph *graph = context;
    for (struct rows rows = rows_of_part(number, graph->edges); rows.begin < rows.end;) {
        struct edge edge = graph->edge(graph, rows.begin++);
        part_write(part, 0, "n%" PRIu64 ",n%" PRIu64 "\n", edge.from, edge.to);
    }
}

void generate_graph(const struct request *request) {
    static const char *const TABLE_NAMES[] = {"edge"};
    const struct graph_workload *workload = find_graph_workload(request->workload);
    struct graph graph = graph_of(request, workload);
    scenario_write_file(request->scenario, "dependencies", "rules.txt", workload->rules);
    for (size_t i = 0; i < COUNT_OF(workload->queries) && workload->queries[i]; i++)
        scenario_write_file(request->scenario, "queries", workload->queries[i]->name,
                            workload->queries[i]->text);
    scenario_write_tables(request->scenario,
                          (struct tables){TABLE_NAMES, COUNT_OF(TABLE_NAMES),
                                          parts_for_rows(graph.edges), generate_part, &graph});
}
