#include "transforms/analysis/termination/arithmetic.h"

#include "base/sizes.h"
#include "base/utf8.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"

enum { NAMED_RULES = 10 };

/* The nodes are the columns, the variables and the assignments. A variable holds only what all of
 * its predecessors hold, and any other node what one of them does. */
enum { MERGED }; /* the node of all that EGDs equate */

struct computation {
    uint32_t node;
    const struct rule *rule;
};

struct network {
    struct arena *arena;
    const uint32_t *first_column;
    uint32_t column_end, node_count;
    edge_list edges;
    VECTOR(struct computation) suspects;
};

static void add_edge(struct network *network, uint32_t from, uint32_t to) {
    vector_push(network->arena, &network->edges, (struct edge){from, to});
}

static void link_assignment(struct network *network, const struct rule *rule,
                            const struct atom *atom, uint32_t first_variable) {
    uint32_t node = network->node_count++;
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);) {
        if (at.column + 1 < atom->arity)
            add_edge(network, first_variable + at.variable, node);
        else
            add_edge(network, node, first_variable + at.variable);
    }
    add_edge(network, MERGED, node);
    vector_push(network->arena, &network->suspects, (struct computation){node, rule});
}

/* An aggregate has finitely many results, since its body is complete before it runs. */
static void link_rule(struct network *network, const struct rule *rule) {
    uint32_t first = network->node_count;
    network->node_count += rule->variable_count;
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);)
        if (atom_matches(&rule->body[at.atom]))
            add_edge(network, network->first_column[rule->body[at.atom].predicate] + at.column,
                     first + at.variable);
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (rule->body[i].role == ATOM_ASSIGNMENT)
            link_assignment(network, rule, &rule->body[i], first);
    for (struct occurrences at = occurrences_in(rule->head, rule->head_count);
         occurrences_next(&at);) {
        const struct atom *head = &rule->head[at.atom];
        add_edge(network, first + at.variable,
                 atom_is_equality(head) ? MERGED
                                        : network->first_column[head->predicate] + at.column);
    }
}

/* By node: how many of its predecessors must hold a value before it does. */
static uint32_t *count_needs(const struct network *network) {
    uint32_t *needs = arena_array(network->arena, uint32_t, network->node_count);
    for (size_t i = 0; i < network->edges.count; i++) {
        uint32_t node = network->edges.items[i].to;
        needs[node] = node < network->column_end ? 1 : needs[node] + 1;
    }
    for (size_t i = 0; i < network->suspects.count; i++)
        needs[network->suspects.items[i].node] = 1;
    return needs;
}

/* The edges between nodes that the results of the suspects can reach. */
static edge_list follow_results(struct arena *arena, const struct network *network,
                                const struct graph *graph, const uint32_t *needs) {
    uint32_t *arrivals = arena_array(arena, uint32_t, graph->node_count);
    VECTOR(uint32_t) queue = {0};
    for (size_t i = 0; i < network->suspects.count; i++) {
        arrivals[network->suspects.items[i].node] = 1;
        vector_push(arena, &queue, network->suspects.items[i].node);
    }
    edge_list taken = {0};
    for (size_t i = 0; i < queue.count; i++) {
        for (uint32_t at = graph->starts[queue.items[i]]; at < graph->starts[queue.items[i] + 1];
             at++) {
            vector_push(arena, &taken, (struct edge){queue.items[i], graph->targets[at]});
            if (++arrivals[graph->targets[at]] == needs[graph->targets[at]])
                vector_push(arena, &queue, graph->targets[at]);
        }
    }
    return taken;
}

/* Keeps the suspects that lie on a cycle of the edges. */
static void keep_cyclic(struct arena *arena, struct network *network, const edge_list *edges) {
    struct graph graph = graph_from_edges(arena, network->node_count, edges);
    const uint32_t *components = graph_components(arena, &graph);
    size_t kept = 0;
    for (size_t i = 0; i < network->suspects.count; i++) {
        uint32_t node = network->suspects.items[i].node;
        if (graph.starts[node] < graph.starts[node + 1] &&
            components[graph.targets[graph.starts[node]]] == components[node])
            network->suspects.items[kept++] = network->suspects.items[i];
    }
    network->suspects.count = kept;
}

place_list arithmetic_find_recursion(struct arena *arena, const struct program *program) {
    struct network network = {.arena = arena_child(arena)};
    network.first_column = number_columns(network.arena, program->signature, MERGED + 1);
    network.column_end = network.node_count =
        network.first_column[program->signature->predicate_count];
    for (size_t i = 0; i < program->rules.count; i++)
        link_rule(&network, &program->rules.items[i]);
    struct graph graph = graph_from_edges(network.arena, network.node_count, &network.edges);
    const uint32_t *needs = count_needs(&network);
    struct arena *scratch = arena_child(network.arena);
    for (size_t before = 0; network.suspects.count && network.suspects.count != before;) {
        job_check(arena->job);
        before = network.suspects.count;
        edge_list taken = follow_results(scratch, &network, &graph, needs);
        keep_cyclic(scratch, &network, &taken);
        arena_reset(scratch);
    }
    place_list places = {0};
    for (size_t i = 0; i < network.suspects.count; i++)
        if (i == 0 || network.suspects.items[i].rule != network.suspects.items[i - 1].rule)
            vector_push(arena, &places, network.suspects.items[i].rule->place);
    arena_release(network.arena);
    return places;
}

const char *arithmetic_report(struct arena *arena, const place_list *rules) {
    struct text text = {0};
    text_format(arena, &text,
                "The chase may not terminate. Unless conditions or the data bound them, %s may "
                "compute new values for ever:\n",
                rules->count > 1 ? "these rules" : "this rule");
    for (const struct place *place = rules->items;
         place < rules->items + smaller(rules->count, NAMED_RULES); place++)
        text_format(arena, &text, "  %s: %s\n", place_text(arena, *place),
                    place_excerpt(arena, *place));
    if (rules->count > NAMED_RULES)
        text_format(arena, &text, "  and %zu more\n", rules->count - NAMED_RULES);
    utf8_make_printable(text.bytes);
    return text.bytes;
}
