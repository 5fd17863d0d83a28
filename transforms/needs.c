#include "transforms/needs.h"

#include "transforms/rules.h"
#include "transforms/skolemize.h"

/* An edge says that if its source is needed, its target is. The nodes are the predicates, and then
 * their columns. */
struct dependencies {
    struct arena *scratch;
    uint32_t *first_column; /* by predicate */
    edge_list edges;
};

static uint32_t column_node(const struct dependencies *graph, const struct atom *atom,
                            uint32_t column) {
    if (atom->predicate == PREDICATE_GOAL)
        return PREDICATE_GOAL;
    return graph->first_column[atom->predicate] + column;
}

static void add_edge(struct dependencies *graph, uint32_t from, uint32_t to) {
    vector_push(graph->scratch, &graph->edges, (struct edge){from, to});
}

/* Makes the node `user` need what the body compares. Returns a column for each variable. */
static const uint32_t *add_body(struct dependencies *graph, struct arena *arena,
                                const struct rule *rule, uint32_t user) {
    const uint32_t *counts = count_occurrences(arena, rule, rule->body, rule->body_count);
    uint32_t *sources = arena_array(arena, uint32_t, rule->variable_count);
    for (const struct atom *atom = rule->body; atom != rule->body + rule->body_count; atom++) {
        add_edge(graph, user, atom->predicate);
        for (uint32_t column = 0; column < atom->arity; column++) {
            struct term term = atom->terms[column];
            if (term.kind == TERM_VARIABLE && counts[term.id] == 1)
                sources[term.id] = column_node(graph, atom, column);
            else
                add_edge(graph, user, column_node(graph, atom, column));
        }
    }
    return sources;
}

/* A variable without a source is compared, so the body needs its columns anyway. */
static void add_head(struct dependencies *graph, const struct atom *head, const uint32_t *sources,
                     bool collapsed) {
    for (struct occurrences at = occurrences_in(head, 1); occurrences_next(&at);)
        if (sources[at.variable] && !(collapsed && head->terms[at.column].kind == TERM_FUNCTION))
            add_edge(graph, column_node(graph, head, at.column), sources[at.variable]);
}

/* Each distinct body gets one more node. Returns the number of nodes. */
static uint32_t add_rules(struct dependencies *graph, const struct program *program, bool collapsed,
                          uint32_t node_count) {
    struct arena *arena = arena_child(graph->scratch);
    const uint32_t *sources = NULL;
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        if (i == 0 || !rule_shares_body(rule, rule - 1)) {
            arena_reset(arena);
            sources = add_body(graph, arena, rule, node_count++);
        }
        add_edge(graph, rule->head->predicate, node_count - 1);
        add_head(graph, rule->head, sources, collapsed);
    }
    return node_count;
}

static void add_all_columns(struct dependencies *graph, predicate_id predicate) {
    const uint32_t *first_column = graph->first_column;
    for (uint32_t node = first_column[predicate]; node < first_column[predicate + 1]; node++)
        add_edge(graph, predicate, node);
}

struct needs needs_of_program(struct arena *arena, const struct program *program,
                              struct needs_options options) {
    const struct signature *signature = program->signature;
    uint32_t count = signature->predicate_count;
    struct arena *scratch = arena_child(arena);
    struct dependencies graph = {.scratch = scratch,
                                 .first_column = arena_array(scratch, uint32_t, count + 1)};
    graph.first_column[0] = count;
    for (predicate_id predicate = 0; predicate < count; predicate++) {
        graph.first_column[predicate + 1] =
            graph.first_column[predicate] + signature_predicate(signature, predicate)->arity;
        if (predicate == PREDICATE_EQUALITY ||
            (options.indivisible && options.indivisible[predicate]))
            add_all_columns(&graph, predicate);
    }
    add_edge(&graph, PREDICATE_GOAL, PREDICATE_EQUALITY);
    for (size_t i = 0; options.kept && i < options.kept->count; i++) {
        add_edge(&graph, PREDICATE_GOAL, options.kept->items[i]);
        add_all_columns(&graph, options.kept->items[i]);
    }
    uint32_t node_count = add_rules(&graph, program, options.collapsed, graph.first_column[count]);

    struct needs needs = {arena_array(arena, bool, node_count), arena_array(arena, bool *, count)};
    struct graph closure = graph_from_edges(scratch, node_count, &graph.edges);
    needs.predicates[PREDICATE_GOAL] = true;
    graph_mark_reachable(scratch, &closure, needs.predicates);
    for (predicate_id predicate = 0; predicate < count; predicate++)
        if (needs.predicates[predicate])
            needs.columns[predicate] = needs.predicates + graph.first_column[predicate];
    arena_release(scratch);
    return needs;
}

struct needs needs_of_queries(struct arena *arena, const struct document *document,
                              const struct signature *signature, const query_list *queries) {
    static const struct atom violation = {.predicate = PREDICATE_GOAL};
    struct arena *scratch = arena_child(arena);
    struct program program = skolemize(
        scratch, &(struct program){signature_create(scratch, signature), document->rules});
    for (size_t i = 0; i < document->constraints.count; i++)
        vector_push(scratch, &program.rules,
                    rule_with_head(scratch, document->constraints.items[i], violation));
    for (size_t i = 0; i < queries->count; i++)
        for (size_t j = 0; j < queries->items[i].rules.count; j++)
            vector_push(scratch, &program.rules, queries->items[i].rules.items[j]);
    struct needs needs = needs_of_program(arena, &program, (struct needs_options){0});
    arena_release(scratch);
    return needs;
}
