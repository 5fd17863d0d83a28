/* Where values can go: from a body's columns to the rule's variables, and on to the head's columns.
 * The nodes are all columns of the signature, and then the variables of the rules that are added.
 */
#ifndef TRANSFORMS_PROGRAM_VALUE_FLOW_H
#define TRANSFORMS_PROGRAM_VALUE_FLOW_H

#include "transforms/program/rules.h"

struct flowing_rule {
    const struct rule *rule;
    uint32_t first_variable; /* its node */
};

struct value_flow {
    struct arena *arena;
    const struct signature *signature;
    const uint32_t *first_column; /* by predicate */
    uint32_t column_count, node_count;
    edge_list edges;
    VECTOR(struct flowing_rule) rules;
};

struct value_flow value_flow_create(struct arena *arena, const struct signature *signature);

/* Equalities and the heads of queries lead nowhere. */
void value_flow_add(struct value_flow *flow, const rule_list *rules);

static inline uint32_t value_flow_column(const struct value_flow *flow, predicate_id predicate,
                                         uint32_t column) {
    return flow->first_column[predicate] + column;
}

struct graph value_flow_forwards(const struct value_flow *flow);
struct graph value_flow_backwards(const struct value_flow *flow);

#endif
