#include "transforms/analysis/termination/flow.h"

#include "transforms/program/rules.h"

/* The joint test is quadratic at worst. It gives up after following this many edges. */
enum { JOINT_BUDGET = 50 << 20 };

/* A position holds what any of its predecessors holds, and a variable what all of them hold. The
 * arguments of a family of functions are positions that lead to the family's node, and that leads
 * to one position for the nulls of each function. */
enum node_kind { NODE_POSITION, NODE_VARIABLE, NODE_FAMILY };

/* Whatever an EGD equates flows here. Being 0, it also marks nodes that are not yet numbered. */
enum { EQUATED };

struct node {
    enum node_kind kind;
    uint32_t origin; /* a variable's rule, or a family's function_id */
};

/* What one search knows of a node. Entries of earlier searches count as empty. */
struct visit {
    uint32_t search, arrivals;
    bool reached;
};

typedef VECTOR(uint32_t) node_list;

struct flow {
    struct arena *arena;
    const struct program *program;
    VECTOR(struct node) nodes;
    edge_list edges;
    uint32_t *first_positions; /* by predicate */
    uint32_t *family_nodes;    /* by family; the nodes of its arguments follow */
    uint32_t *null_nodes;      /* by function */
    struct graph graph;
    node_list suspects;

    uint32_t *in_degrees;
    uint32_t *depths; /* how deeply the suspects may nest at a node; deepest means without bound */
    uint32_t deepest;
    uint32_t *chosen; /* the predecessor from which a variable takes its label */
    struct visit *visits;
    uint32_t search;
    node_list reached;
    size_t work;
};

static uint32_t add_nodes(struct flow *flow, uint32_t count, enum node_kind kind, uint32_t origin) {
    uint32_t first = (uint32_t)flow->nodes.count;
    for (uint32_t i = 0; i < count; i++)
        vector_push(flow->arena, &flow->nodes, (struct node){kind, origin});
    return first;
}

static void add_edge(struct flow *flow, uint32_t from, uint32_t to) {
    vector_push(flow->arena, &flow->edges, (struct edge){from, to});
}

static uint32_t position_node(struct flow *flow, const struct atom *atom, uint32_t column) {
    if (atom_is_equality(atom))
        return EQUATED;
    uint32_t *first = &flow->first_positions[atom->predicate];
    if (!*first)
        *first = add_nodes(flow, atom->arity, NODE_POSITION, 0);
    return *first + column;
}

static uint32_t family_node(struct flow *flow, function_id function) {
    const struct function *about = signature_function(flow->program->signature, function);
    uint32_t *node = &flow->family_nodes[about->family];
    if (!*node) {
        *node = add_nodes(flow, 1, NODE_FAMILY, about->family);
        for (uint32_t i = 0; i < about->arity; i++)
            add_edge(flow, add_nodes(flow, 1, NODE_POSITION, 0), *node);
    }
    return *node;
}

static uint32_t null_node(struct flow *flow, function_id function) {
    uint32_t *node = &flow->null_nodes[function];
    if (!*node) {
        *node = add_nodes(flow, 1, NODE_POSITION, 0);
        add_edge(flow, family_node(flow, function), *node);
    }
    return *node;
}

/* A body reads a position into a variable, and a head writes the variable to the position. */
static void link_variable(struct flow *flow, uint32_t position, const struct term *term,
                          uint32_t first_variable, bool in_head) {
    if (term->kind != TERM_VARIABLE)
        return;
    uint32_t variable = first_variable + term->id;
    add_edge(flow, in_head ? variable : position, in_head ? position : variable);
}

static void link_atom(struct flow *flow, const struct atom *atom, uint32_t first_variable,
                      bool in_head) {
    if (atom->predicate == PREDICATE_GOAL)
        return;
    for (uint32_t column = 0; column < atom->arity; column++) {
        const struct term *term = &atom->terms[column];
        uint32_t position = position_node(flow, atom, column);
        link_variable(flow, position, term, first_variable, in_head);
        if (term->kind != TERM_FUNCTION)
            continue;
        uint32_t first_argument = family_node(flow, term->id) + 1;
        for (uint32_t i = 0; i < term->argument_count; i++)
            link_variable(flow, first_argument + i, &term->arguments[i], first_variable, in_head);
        if (in_head)
            add_edge(flow, null_node(flow, term->id), position);
    }
}

static uint32_t arity_of(const struct flow *flow, uint32_t family) {
    return signature_function(flow->program->signature, flow->nodes.items[family].origin)->arity;
}

static void find_suspects(struct flow *flow) {
    const uint32_t *components = graph_components(flow->arena, &flow->graph);
    for (uint32_t node = 0; node < flow->nodes.count; node++) {
        if (flow->nodes.items[node].kind != NODE_FAMILY)
            continue;
        bool on_cycle = false;
        for (uint32_t i = arity_of(flow, node); i > 0; i--)
            on_cycle |= components[node + i] == components[node];
        if (on_cycle)
            vector_push(flow->arena, &flow->suspects, node);
    }
}

struct flow *flow_create(struct arena *arena, const struct program *program) {
    const struct signature *signature = program->signature;
    struct flow *flow = arena_new(arena, struct flow);
    *flow =
        (struct flow){.arena = arena,
                      .program = program,
                      .first_positions = arena_array(arena, uint32_t, signature->predicate_count),
                      .family_nodes = arena_array(arena, uint32_t, signature->function_count),
                      .null_nodes = arena_array(arena, uint32_t, signature->function_count)};
    add_nodes(flow, 1, NODE_POSITION, 0);
    uint32_t first_variable = 0;
    for (uint32_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        if (i == 0 || !rule_shares_body(rule, rule - 1)) {
            first_variable = add_nodes(flow, rule->variable_count, NODE_VARIABLE, i);
            for (uint32_t j = 0; j < rule->body_count; j++)
                link_atom(flow, &rule->body[j], first_variable, false);
        }
        for (uint32_t j = 0; j < rule->head_count; j++)
            link_atom(flow, &rule->head[j], first_variable, true);
    }
    flow->graph = graph_from_edges(arena, (uint32_t)flow->nodes.count, &flow->edges);
    find_suspects(flow);
    return flow;
}

bool flow_is_weakly_acyclic(const struct flow *flow) {
    return flow->suspects.count == 0;
}

enum spreading {
    SPREAD_DEPTH, /* through families too */
    SPREAD_JOINED,
    SPREAD_LABEL, /* into a variable from its chosen predecessor, whatever the others hold */
};

static bool has_reached(const struct flow *flow, uint32_t node) {
    return flow->visits[node].search == flow->search && flow->visits[node].reached;
}

static void arrive(struct flow *flow, uint32_t from, uint32_t node, enum spreading spreading) {
    struct visit *visit = &flow->visits[node];
    if (visit->search != flow->search)
        *visit = (struct visit){.search = flow->search};
    visit->arrivals++;
    bool passes = flow->nodes.items[node].kind != NODE_VARIABLE ||
                  (spreading == SPREAD_LABEL ? from == flow->chosen[node]
                                             : visit->arrivals == flow->in_degrees[node]);
    if (passes && !visit->reached) {
        visit->reached = true;
        vector_push(flow->arena, &flow->reached, node);
    }
}

/* Lists in `reached` where the values at `sources` can get to. */
static void spread(struct flow *flow, const uint32_t *sources, size_t count,
                   enum spreading spreading) {
    const struct graph *graph = &flow->graph;
    job_check(flow->arena->job);
    flow->search++;
    flow->reached.count = 0;
    for (size_t i = 0; i < count; i++)
        arrive(flow, sources[i], sources[i], spreading);
    for (size_t i = 0; i < flow->reached.count; i++) {
        uint32_t node = flow->reached.items[i];
        if (spreading != SPREAD_DEPTH && flow->nodes.items[node].kind == NODE_FAMILY)
            continue;
        for (uint32_t at = graph->starts[node]; at < graph->starts[node + 1]; at++)
            arrive(flow, node, graph->targets[at], spreading);
        flow->work += graph->starts[node + 1] - graph->starts[node];
    }
}

/* Clears the suspects whose nesting is bounded when each variable takes its label from its
 * shallowest occurrence. That is so whenever some singularization is weakly acyclic; in particular,
 * the guards that magic sets add raise no suspicion. */
static void measure_depths(struct flow *flow) {
    node_list *suspects = &flow->suspects;
    for (size_t before = 0; suspects->count != before && flow->work < JOINT_BUDGET / 2;) {
        before = suspects->count;
        spread(flow, suspects->items, before, SPREAD_DEPTH);
        flow->deepest++;
        for (size_t i = 0; i < flow->reached.count; i++)
            flow->depths[flow->reached.items[i]] = flow->deepest;
        suspects->count = 0;
        for (size_t i = 0; i < before; i++) {
            uint32_t family = suspects->items[i];
            bool deeper = false;
            for (uint32_t argument = arity_of(flow, family); argument > 0; argument--)
                deeper |= has_reached(flow, family + argument);
            if (deeper)
                suspects->items[suspects->count++] = family;
        }
    }
}

static void choose_occurrences(struct flow *flow) {
    flow->chosen = arena_array(flow->arena, uint32_t, flow->nodes.count);
    for (size_t i = 0; i < flow->edges.count; i++) {
        struct edge edge = flow->edges.items[i];
        uint32_t *chosen = &flow->chosen[edge.to];
        if (!*chosen || flow->depths[edge.from] < flow->depths[*chosen])
            *chosen = edge.from;
    }
}

/* Adds an edge to each family that can take a null of `family` as an argument. Returns whether
 * `family` itself can. */
static bool find_consumers(struct flow *flow, uint32_t family, edge_list *feeds) {
    const struct graph *graph = &flow->graph;
    for (uint32_t at = graph->starts[family]; at < graph->starts[family + 1]; at++) {
        spread(flow, &graph->targets[at], 1, SPREAD_JOINED);
        if (has_reached(flow, EQUATED))
            spread(flow, &graph->targets[at], 1, SPREAD_LABEL);
        if (has_reached(flow, family))
            return true;
        for (size_t i = 0; i < flow->reached.count; i++)
            if (flow->nodes.items[flow->reached.items[i]].kind == NODE_FAMILY)
                vector_push(flow->arena, feeds, (struct edge){family, flow->reached.items[i]});
    }
    return false;
}

/* The index of a suspect that can feed itself, or that there was no time to clear; else NO_ID. */
static uint32_t find_culprit(struct flow *flow) {
    const node_list *suspects = &flow->suspects;
    edge_list feeds = {0};
    for (uint32_t i = 0; i < suspects->count; i++)
        if (flow->work >= JOINT_BUDGET || find_consumers(flow, suspects->items[i], &feeds))
            return i;
    struct graph graph = graph_from_edges(flow->arena, flow->graph.node_count, &feeds);
    const uint32_t *components = graph_components(flow->arena, &graph);
    for (uint32_t i = 0; i < suspects->count; i++) {
        uint32_t family = suspects->items[i];
        for (uint32_t at = graph.starts[family]; at < graph.starts[family + 1]; at++)
            if (components[graph.targets[at]] == components[family])
                return i;
    }
    return NO_ID;
}

bool flow_is_jointly_acyclic(struct flow *flow) {
    flow->in_degrees = arena_array(flow->arena, uint32_t, flow->nodes.count);
    flow->depths = arena_array(flow->arena, uint32_t, flow->nodes.count);
    flow->visits = arena_array(flow->arena, struct visit, flow->nodes.count);
    for (size_t i = 0; i < flow->edges.count; i++)
        flow->in_degrees[flow->edges.items[i].to]++;
    measure_depths(flow);
    if (flow->suspects.count == 0)
        return true;
    choose_occurrences(flow);
    uint32_t culprit = find_culprit(flow);
    if (culprit == NO_ID)
        return true;
    uint32_t *suspects = flow->suspects.items;
    uint32_t first = suspects[0];
    suspects[0] = suspects[culprit];
    suspects[culprit] = first;
    return false;
}

family_list flow_suspects(const struct flow *flow) {
    family_list families = {0};
    for (size_t i = 0; i < flow->suspects.count; i++)
        vector_push(flow->arena, &families, flow->nodes.items[flow->suspects.items[i]].origin);
    return families;
}

/* The node before each on a shortest path from `start`, through nodes of at least that depth. */
static const uint32_t *shortest_paths(const struct flow *flow, uint32_t start, uint32_t depth) {
    const struct graph *graph = &flow->graph;
    uint32_t *previous = arena_array(flow->arena, uint32_t, graph->node_count);
    node_list queue = {0};
    vector_push(flow->arena, &queue, start);
    for (size_t i = 0; i < queue.count; i++) {
        uint32_t node = queue.items[i];
        for (uint32_t at = graph->starts[node]; at < graph->starts[node + 1]; at++) {
            uint32_t next = graph->targets[at];
            if (!previous[next] && flow->depths[next] >= depth) {
                previous[next] = node;
                vector_push(flow->arena, &queue, next);
            }
        }
    }
    return previous;
}

place_list flow_cycle(const struct flow *flow, function_id suspect) {
    uint32_t start = flow->family_nodes[suspect];
    const uint32_t *previous = shortest_paths(flow, start, flow->deepest);
    if (!previous[start])
        previous = shortest_paths(flow, start, 0);
    place_list backwards = {0};
    struct interner seen = {0};
    for (uint32_t node = previous[start]; node != start; node = previous[node]) {
        if (flow->nodes.items[node].kind != NODE_VARIABLE)
            continue;
        struct place place = flow->program->rules.items[flow->nodes.items[node].origin].place;
        uint64_t key[] = {(uintptr_t)place.source, place.line, place.column};
        if (interner_add(flow->arena, &seen, key, sizeof key) == backwards.count)
            vector_push(flow->arena, &backwards, place);
    }
    /* The inventing rule stays first. */
    for (size_t low = 1, high = backwards.count; low + 1 < high; low++, high--) {
        struct place place = backwards.items[low];
        backwards.items[low] = backwards.items[high - 1];
        backwards.items[high - 1] = place;
    }
    return backwards;
}
