#include "engine/input/lint/usage.h"

#include "base/graph.h"

/* The nodes are the predicates and then the rules. Edges lead from heads through rules to bodies,
 * and a constraint counts as a goal. */
struct survey {
    struct arena *arena;
    const bool *has_data;
    struct usage usage;
    edge_list edges, negations; /* a rule can apply without facts of what it negates */
    uint32_t predicate_count, query_rule_end, node_count;
};

static void note_rules(struct survey *survey, const rule_list *rules) {
    edge_list *edges = &survey->edges;
    for (size_t number = 0; number < rules->count; number++) {
        const struct rule *rule = &rules->items[number];
        uint32_t node = survey->node_count++;
        if (rule->head_count == 0)
            vector_push(survey->arena, edges, (struct edge){PREDICATE_GOAL, node});
        for (uint32_t i = 0; i < rule->head_count; i++) {
            survey->usage.derived[rule->head[i].predicate] = true;
            vector_push(survey->arena, edges, (struct edge){rule->head[i].predicate, node});
        }
        for (uint32_t i = 0; i < rule->body_count; i++) {
            predicate_id predicate = rule->body[i].predicate;
            if (atom_is_built_in(&rule->body[i])) {
                survey->usage.has_built_ins = true;
                continue;
            }
            vector_push(survey->arena,
                        rule->body[i].role == ATOM_NEGATED ? &survey->negations : edges,
                        (struct edge){node, predicate});
            if (!survey->usage.users[predicate])
                survey->usage.users[predicate] = rule;
        }
    }
}

/* The predicates that may have facts, and the rules that may apply. */
static bool *find_live_nodes(const struct survey *survey) {
    struct arena *arena = survey->arena;
    uint32_t *missing = arena_array(arena, uint32_t, survey->node_count);
    edge_list upwards = {0};
    for (size_t i = 0; i < survey->edges.count; i++) {
        struct edge edge = survey->edges.items[i];
        vector_push(arena, &upwards, (struct edge){edge.to, edge.from});
        missing[edge.from]++;
    }
    struct graph graph = graph_from_edges(arena, survey->node_count, &upwards);
    bool *live = arena_array(arena, bool, graph.node_count);
    VECTOR(uint32_t) queue = {0};
    for (uint32_t node = 0; node < graph.node_count; node++) {
        if (node < survey->predicate_count)
            missing[node] = !survey->has_data[node];
        if (missing[node] == 0)
            vector_push(arena, &queue, node);
    }
    for (size_t i = 0; i < queue.count; i++) {
        uint32_t node = queue.items[i];
        live[node] = true;
        for (uint32_t at = graph.starts[node]; at < graph.starts[node + 1]; at++)
            if (missing[graph.targets[at]] && --missing[graph.targets[at]] == 0)
                vector_push(arena, &queue, graph.targets[at]);
    }
    return live;
}

/* Uses up the edges. */
static bool *find_blocking(struct survey *survey) {
    const bool *live = find_live_nodes(survey);
    edge_list *edges = &survey->edges;
    size_t kept = 0;
    for (size_t i = 0; i < edges->count; i++)
        if (!live[edges->items[i].to])
            edges->items[kept++] = edges->items[i];
    edges->count = kept;
    struct graph graph = graph_from_edges(survey->arena, survey->node_count, edges);
    bool *blocking = arena_array(survey->arena, bool, graph.node_count);
    for (uint32_t node = survey->predicate_count; node < survey->query_rule_end; node++)
        blocking[node] = true;
    for (size_t i = 0; i < survey->negations.count; i++) {
        struct edge edge = survey->negations.items[i];
        if (!survey->usage.wanted[edge.from])
            continue;
        blocking[edge.to] |= !live[edge.to];
        survey->usage.is_negated[edge.to] = true;
    }
    graph_mark_reachable(survey->arena, &graph, blocking);
    return blocking;
}

struct usage usage_of(struct arena *arena, const struct document *document,
                      const struct signature *signature, const query_list *queries,
                      const bool *has_data) {
    uint32_t count = signature->predicate_count;
    struct survey survey = {.arena = arena,
                            .has_data = has_data,
                            .usage = {.derived = arena_array(arena, bool, count),
                                      .is_negated = arena_array(arena, bool, count),
                                      .users = arena_array(arena, const struct rule *, count)},
                            .predicate_count = count,
                            .node_count = count};
    for (size_t i = 0; i < queries->count; i++)
        note_rules(&survey, &queries->items[i].rules);
    survey.query_rule_end = survey.node_count;
    note_rules(&survey, &document->constraints);
    note_rules(&survey, &document->rules);

    edge_list all = survey.edges;
    all.capacity = all.count;
    for (size_t i = 0; i < survey.negations.count; i++)
        vector_push(arena, &all, survey.negations.items[i]);
    struct graph graph = graph_from_edges(arena, survey.node_count, &all);
    survey.usage.wanted = arena_array(arena, bool, graph.node_count);
    survey.usage.wanted[PREDICATE_GOAL] = survey.usage.wanted[PREDICATE_EQUALITY] = true;
    graph_mark_reachable(arena, &graph, survey.usage.wanted);
    survey.usage.wanted_rules = survey.usage.wanted + graph.node_count - document->rules.count;
    survey.usage.blocking = find_blocking(&survey);
    return survey.usage;
}
