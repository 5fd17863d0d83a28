#include "transforms/analysis/strata/merge_reach.h"

static void add_equality(struct sources *sources, const struct term *sides, uint32_t first) {
    struct arena *arena = sources->flow.arena;
    for (int side = 0; side < 2; side++) {
        struct term from = sides[side], to = sides[!side];
        if (to.kind == TERM_VARIABLE && from.kind == TERM_VARIABLE)
            vector_push(arena, &sources->flow.edges, (struct edge){first + from.id, first + to.id});
        else if (to.kind == TERM_VARIABLE)
            vector_push(arena, &sources->constants, (struct edge){from.id, first + to.id});
    }
}

static void add_rule(struct sources *sources, struct flowing_rule flowing) {
    struct arena *arena = sources->flow.arena;
    const struct rule *rule = flowing.rule;
    uint32_t first = flowing.first_variable;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        if (atom_is_equality(atom))
            add_equality(sources, atom->terms, first);
        if (atom_computes(atom) && atom->terms[atom->arity - 1].kind == TERM_VARIABLE)
            sources->is_result[first + atom->terms[atom->arity - 1].id] = true;
    }
    const uint32_t *in_body = count_occurrences(arena, rule, rule->body, rule->body_count);
    for (const struct atom *head = rule->head; head < rule->head + rule->head_count; head++) {
        for (uint32_t i = 0; i < head->arity; i++) {
            struct term term = head->terms[i];
            if (term.kind == TERM_VARIABLE && !in_body[term.id])
                sources->is_null[first + term.id] = sources->is_invented[first + term.id] = true;
            else if (term.kind == TERM_CONSTANT && head->predicate > PREDICATE_GOAL)
                vector_push(
                    arena, &sources->constants,
                    (struct edge){term.id, value_flow_column(&sources->flow, head->predicate, i)});
        }
    }
}

static void add_data(struct sources *sources) {
    const struct stored_values *data = sources->data;
    const struct value_flow *flow = &sources->flow;
    for (predicate_id id = 0; id < flow->signature->predicate_count; id++) {
        uint32_t arity =
            data->has_rows(data, id) ? signature_predicate(flow->signature, id)->arity : 0;
        for (uint32_t column = 0; column < arity; column++) {
            sources->is_stored[value_flow_column(flow, id, column)] = true;
            sources->is_null[value_flow_column(flow, id, column)] =
                data->has_nulls(data, id, column);
        }
    }
}

/* A condition gives its inputs no values. */
static rule_list without_conditions(struct arena *arena, const rule_list *rules) {
    rule_list result = {0};
    for (size_t i = 0; i < rules->count; i++) {
        const struct rule *rule = &rules->items[i];
        bool *dropped = arena_array(arena, bool, rule->body_count);
        for (uint32_t at = 0; at < rule->body_count; at++)
            dropped[at] = atom_is_condition(&rule->body[at]);
        vector_push(arena, &result, rule_without_atoms(arena, *rule, dropped));
    }
    return result;
}

static struct graph link_merging(struct arena *arena, const struct sources *sources) {
    edge_list edges = sources->flow.edges;
    edges.capacity = edges.count;
    for (size_t i = 0; i < sources->flow.rules.count; i++) {
        const struct rule *rule = sources->flow.rules.items[i].rule;
        uint32_t first = sources->flow.rules.items[i].first_variable;
        for (uint32_t null = first; null < first + rule->variable_count; null++)
            for (struct occurrences at = occurrences_in(rule->head, rule->head_count);
                 sources->is_invented[null] && occurrences_next(&at);)
                if (!sources->is_invented[first + at.variable])
                    vector_push(arena, &edges, (struct edge){first + at.variable, null});
    }
    return graph_from_edges(arena, sources->flow.node_count, &edges);
}

struct sources sources_create(struct arena *arena, const struct program *program,
                              const struct stored_values *data) {
    struct sources sources = {value_flow_create(arena, program->signature), .data = data};
    rule_list positive = without_conditions(arena, &program->rules);
    value_flow_add(&sources.flow, &positive);
    uint32_t count = sources.flow.node_count;
    sources.is_stored = arena_array(arena, bool, count);
    sources.is_null = arena_array(arena, bool, count);
    sources.is_invented = arena_array(arena, bool, count);
    sources.is_result = arena_array(arena, bool, count);
    for (size_t i = 0; i < program->rules.count; i++) {
        sources.flow.rules.items[i].rule = &program->rules.items[i];
        add_rule(&sources, sources.flow.rules.items[i]);
    }
    add_data(&sources);
    sources.forwards = value_flow_forwards(&sources.flow);
    sources.backwards = value_flow_backwards(&sources.flow);
    sources.merging = link_merging(arena, &sources);
    return sources;
}

bool *sources_spread(struct arena *arena, const struct sources *sources, const bool *starts) {
    bool *reached = arena_copy(arena, starts, sources->flow.node_count, sizeof *starts);
    graph_mark_reachable(arena, &sources->forwards, reached);
    return reached;
}

/* The sources of one EGD's sides. */
struct feed {
    bool *nodes;
    bool has_nulls, has_constants, has_results;
};

struct flags {
    uint32_t *by_column, *by_constant;
};

static struct feed trace_sides(struct arena *arena, const struct sources *sources, uint32_t egd,
                               struct flags flags, uint32_t flag) {
    struct flowing_rule flowing = sources->flow.rules.items[egd];
    struct feed feed = {.nodes = arena_array(arena, bool, sources->flow.node_count)};
    for (uint32_t at = 0; at < flowing.rule->head_count; at++) {
        const struct atom *head = &flowing.rule->head[at];
        for (uint32_t side = 0; atom_is_equality(head) && side < 2; side++) {
            struct term term = head->terms[side];
            feed.has_constants |= term.kind == TERM_CONSTANT;
            if (term.kind == TERM_CONSTANT)
                flags.by_constant[term.id] |= flag;
            else
                feed.nodes[flowing.first_variable + term.id] = true;
        }
    }
    graph_mark_reachable(arena, &sources->backwards, feed.nodes);
    for (uint32_t node = 0; node < sources->flow.node_count; node++) {
        feed.has_nulls |= feed.nodes[node] && sources->is_null[node];
        feed.has_results |= feed.nodes[node] && sources->is_result[node];
        if (feed.nodes[node] && sources->is_stored[node]) {
            flags.by_column[node] |= flag;
            feed.has_constants = true;
        }
    }
    for (size_t i = 0; i < sources->constants.count; i++) {
        if (feed.nodes[sources->constants.items[i].to]) {
            flags.by_constant[sources->constants.items[i].from] |= flag;
            feed.has_constants = true;
        }
    }
    return feed;
}

/* A result that it merges may be any constant. */
static struct merge_reach reach_of(struct arena *arena, const struct sources *sources,
                                   struct feed feed, struct flags flags, uint32_t flag) {
    uint32_t count = sources->flow.node_count,
             constant_count = sources->flow.signature->constant_count;
    bool *starts = arena_array(arena, bool, count),
         *constants = arena_array(arena, bool, constant_count);
    for (uint32_t node = 0; node < count; node++)
        starts[node] =
            (sources->is_invented[node] && feed.nodes[node]) ||
            (sources->is_result[node] && feed.has_results) ||
            (sources->is_stored[node] && (feed.has_results || flags.by_column[node] & flag));
    for (constant_id constant = 0; constant < constant_count; constant++)
        constants[constant] = feed.has_results || flags.by_constant[constant] & flag;
    for (size_t i = 0; i < sources->constants.count; i++)
        starts[sources->constants.items[i].to] |= constants[sources->constants.items[i].from];
    graph_mark_reachable(arena, &sources->merging, starts);
    struct merge_reach reach = {arena_copy(arena, starts, count, sizeof *starts), constants,
                                starts};
    for (uint32_t node = 0; node < count; node++)
        starts[node] |= sources->is_result[node] && feed.has_constants;
    graph_mark_reachable(arena, &sources->merging, reach.nodes_with_results);
    return reach;
}

struct merge_reach *merge_reach_of(struct arena *arena, const struct sources *sources,
                                   const uint32_t *egds, uint32_t count, bool una) {
    struct flags flags = {arena_array(arena, uint32_t, sources->flow.column_count),
                          arena_array(arena, uint32_t, sources->flow.signature->constant_count)};
    struct feed feeds[EGDS_AT_ONCE];
    for (uint32_t i = 0; i < count; i++)
        feeds[i] = trace_sides(arena, sources, egds[i], flags, 1U << i);
    sources->data->share_flags(sources->data, arena, &sources->flow, flags.by_column,
                               flags.by_constant);
    struct merge_reach *reaches = arena_array(arena, struct merge_reach, count);
    struct feed nothing = {.nodes = arena_array(arena, bool, sources->flow.node_count)};
    for (uint32_t i = 0; i < count; i++)
        reaches[i] = una && !feeds[i].has_nulls
                         ? reach_of(arena, sources, nothing, flags, 0)
                         : reach_of(arena, sources, feeds[i], flags, 1U << i);
    return reaches;
}
