#include "transforms/program/value_flow.h"

struct value_flow value_flow_create(struct arena *arena, const struct signature *signature) {
    const uint32_t *first_column = number_columns(arena, signature, 0);
    uint32_t count = first_column[signature->predicate_count];
    return (struct value_flow){arena, signature, first_column, count, .node_count = count};
}

static void add_atoms(struct value_flow *flow, const struct atom *atoms, uint32_t count,
                      bool is_head) {
    for (struct occurrences at = occurrences_in(atoms, count); occurrences_next(&at);) {
        predicate_id predicate = atoms[at.atom].predicate;
        if (predicate == PREDICATE_EQUALITY || predicate == PREDICATE_GOAL)
            continue;
        uint32_t column = value_flow_column(flow, predicate, at.column);
        uint32_t variable = flow->node_count + at.variable;
        vector_push(flow->arena, &flow->edges,
                    is_head ? (struct edge){variable, column} : (struct edge){column, variable});
    }
}

void value_flow_add(struct value_flow *flow, const rule_list *rules) {
    for (size_t i = 0; i < rules->count; i++) {
        const struct rule *rule = &rules->items[i];
        add_atoms(flow, rule->body, rule->body_count, false);
        add_atoms(flow, rule->head, rule->head_count, true);
        vector_push(flow->arena, &flow->rules, (struct flowing_rule){rule, flow->node_count});
        flow->node_count += rule->variable_count;
    }
}

struct graph value_flow_forwards(const struct value_flow *flow) {
    return graph_from_edges(flow->arena, flow->node_count, &flow->edges);
}

struct graph value_flow_backwards(const struct value_flow *flow) {
    edge_list reversed = {0};
    for (size_t i = 0; i < flow->edges.count; i++)
        vector_push(flow->arena, &reversed,
                    (struct edge){flow->edges.items[i].to, flow->edges.items[i].from});
    return graph_from_edges(flow->arena, flow->node_count, &reversed);
}
