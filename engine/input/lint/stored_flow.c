#include "engine/input/lint/stored_flow.h"

#include "base/sizes.h"

void summarise_warnings(struct job *job, size_t count, const char *what) {
    if (count > WARNINGS_OF_A_KIND)
        job_say(job, QUARRY_WARNING, "warning: and %zu more %s", count - WARNINGS_OF_A_KIND, what);
}

static void add_rules(struct value_flow *flow, const rule_list *rules, bool from_negations) {
    atom_list body = {0};
    for (size_t i = 0; i < rules->count; i++) {
        const struct rule *rule = &rules->items[i];
        body.count = 0;
        for (uint32_t at = 0; at < rule->body_count; at++) {
            const struct atom *atom = &rule->body[at];
            if (!atom_is_condition(atom) || (from_negations && atom->role == ATOM_NEGATED))
                vector_push(flow->arena, &body,
                            atom_over(atom->predicate, atom->arity, atom->terms));
        }
        struct rule positive = rule_with_body(*rule, &body);
        value_flow_add(flow, &(rule_list){&positive, 1, 1});
        flow->rules.items[flow->rules.count - 1].rule = rule;
    }
}

struct value_flow stored_flow_create(struct arena *arena, const struct document *document,
                                     const struct signature *signature, const query_list *queries,
                                     bool from_negations) {
    struct value_flow flow = value_flow_create(arena, signature);
    add_rules(&flow, &document->rules, from_negations);
    add_rules(&flow, &document->constraints, from_negations);
    for (size_t i = 0; queries && i < queries->count; i++)
        add_rules(&flow, &queries->items[i].rules, from_negations);
    return flow;
}

stored_column_list stored_columns_behind(const struct value_flow *flow,
                                         const struct database *database, bool *nodes) {
    struct graph backwards = value_flow_backwards(flow);
    graph_mark_reachable(flow->arena, &backwards, nodes);
    stored_column_list columns = {0};
    for (predicate_id id = PREDICATE_GOAL + 1; id < flow->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(flow->signature, id);
        const struct stored_relation *stored =
            predicate->helper || name_is_of_graph(predicate->name)
                ? NULL
                : database_describe(database, predicate->name);
        for (uint32_t column = 0; stored && column < predicate->arity; column++) {
            uint32_t node = value_flow_column(flow, id, column);
            if (nodes[node])
                vector_push(flow->arena, &columns,
                            (struct stored_column){node, column, id, stored});
        }
    }
    return columns;
}

const term_id *stored_column_row(struct stored_column column, struct job *job, size_t number) {
    const struct relation *relation = column.stored->relation;
    size_t end = smaller(number + BATCH, relation->count);
    if (number % BATCH == 0 && (!job_poll(job) || !relation_verify(relation, job, number, end)))
        job_unwind(job);
    return relation_row(relation, number);
}

const char *stored_column_name(const struct value_flow *flow, struct stored_column column) {
    const struct predicate *predicate = signature_predicate(flow->signature, column.predicate);
    if (predicate->column_names)
        return arena_format(flow->arena, "the column %s of %s",
                            predicate->column_names[column.column], predicate->name);
    return arena_format(flow->arena, "column %u of %s", column.column + 1, predicate->name);
}
