#include "engine/chase/retraction.h"

void retract_slot(struct continuation *continuation, uint32_t slot) {
    struct agenda *agenda = continuation->agenda;
    struct relation *relation = agenda->compiled->slots.items[slot].relation;
    continuation->retracted_rows += relation->count;
    agenda->private_rows -= agenda->announced[slot];
    agenda->announced[slot] = 0;
    if (continuation->rewriter)
        rewriter_forget(continuation->rewriter, slot);
    set_store_forget(continuation->executor->sets, relation);
    relation_clear(relation);
}

/* A slot has two nodes: its own number if it is retracted, and this one if it may grow. */
static uint32_t growth_of(const struct compiled_program *compiled, uint32_t slot) {
    return (uint32_t)compiled->slots.count + slot;
}

static void link_action(struct arena *scratch, const struct compiled_program *compiled,
                        const struct compiled_rule *rule, uint32_t at, edge_list *edges) {
    const struct join *join = &rule->join;
    uint32_t slot = rule->writes[at];
    for (uint32_t i = 0; i < join->pattern_count; i++) {
        vector_push(scratch, edges, (struct edge){rule->reads[i], slot});
        vector_push(scratch, edges,
                    (struct edge){growth_of(compiled, rule->reads[i]), growth_of(compiled, slot)});
    }
    bool has_rows = compiled->slots.items[slot].relation->count != 0;
    for (const struct check *check = join->checks; check < join->checks + join->check_count;
         check++) {
        if (check->slot == NO_ID)
            continue;
        vector_push(scratch, edges, (struct edge){check->slot, slot});
        if (has_rows || check->kind != CHECK_ABSENT)
            vector_push(scratch, edges, (struct edge){growth_of(compiled, check->slot), slot});
    }
    /* Without a table, a second run makes other nulls, so all of the rule's rows must go. */
    for (uint32_t i = 0; join->actions[at].kind == ACTION_NUMBER && i < join->action_count; i++) {
        vector_push(scratch, edges, (struct edge){rule->writes[i], slot});
        vector_push(scratch, edges, (struct edge){slot, rule->writes[i]});
    }
}

static const bool *find_dependents(struct arena *scratch, const struct compiled_program *compiled,
                                   const struct fact_change *changes, uint32_t count) {
    uint32_t node_count = 2 * (uint32_t)compiled->slots.count;
    bool *marks = arena_array(scratch, bool, node_count);
    for (predicate_id id = 0; id < count; id++) {
        if (changes[id].has_lost)
            marks[compiled->slot_numbers[id] - 1] = true;
        if (changes[id].added)
            marks[growth_of(compiled, compiled->slot_numbers[id] - 1)] = true;
    }
    edge_list edges = {0};
    for (size_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; at < rule->join.action_count; at++)
            if (rule->writes[at] != NO_ID)
                link_action(scratch, compiled, rule, at, &edges);
    }
    struct graph graph = graph_from_edges(scratch, node_count, &edges);
    graph_mark_reachable(scratch, &graph, marks);
    return marks;
}

const bool *retract_dependents(struct continuation *continuation, struct arena *scratch,
                               const struct fact_change *changes, uint32_t count) {
    const struct compiled_program *compiled = continuation->agenda->compiled;
    const bool *is_retracted = find_dependents(scratch, compiled, changes, count);
    for (uint32_t slot = 0; slot < compiled->slots.count; slot++)
        if (is_retracted[slot])
            retract_slot(continuation, slot);
    for (uint32_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; at < rule->join.action_count; at++) {
            struct action *action = &rule->join.actions[at];
            if (rule->writes[at] == NO_ID || !is_retracted[rule->writes[at]])
                continue;
            continuation->executor->facts -= action->derives_facts ? action->effects : 0;
            action->effects = action->derivations = 0;
            continuation->is_prepared = false;
            agenda_restart(continuation->agenda, i);
        }
    }
    return is_retracted;
}
