#include "transforms/analysis/needed_columns.h"

#include "transforms/program/rules.h"
#include "transforms/skolemize.h"

/* An edge says that if its source is needed, its target is. The nodes are the predicates, their
 * columns, the rules and their bodies. To follow nulls there are more: one for the nulls of each
 * function and one for those of the data, and for each column a *carrier*, which says that it can
 * hold a needed null. */
struct dependencies {
    struct arena *scratch;
    struct needs_options options;
    uint32_t *first_column; /* by predicate */
    uint32_t first_rule, first_body, first_function, data_nulls, carrier_offset, node_count;
    edge_list edges;
};

static void number_nodes(struct dependencies *graph, const struct program *program) {
    const struct signature *signature = program->signature;
    uint32_t count = signature->predicate_count;
    graph->first_column = number_columns(graph->scratch, signature, count);
    graph->first_rule = graph->first_column[count];
    graph->first_body = graph->first_rule + (uint32_t)program->rules.count;
    graph->node_count = graph->first_function = graph->first_body + (uint32_t)program->rules.count;
    if (graph->options.stored_nulls) {
        graph->data_nulls = graph->first_function + signature->function_count;
        graph->carrier_offset = graph->data_nulls + 1 - count;
        graph->node_count = graph->first_rule + graph->carrier_offset;
    }
}

static void add_edge(struct dependencies *graph, uint32_t from, uint32_t to) {
    vector_push(graph->scratch, &graph->edges, (struct edge){from, to});
}

/* A body needs its predicates and the columns that it compares. Returns the column that each
 * variable comes from, or 0. */
static const uint32_t *add_body(struct dependencies *graph, struct arena *arena,
                                const struct rule *rule, uint32_t body) {
    const uint32_t *counts = count_occurrences(arena, rule, rule->body, rule->body_count);
    uint32_t *sources = arena_array(arena, uint32_t, rule->variable_count);
    for (uint32_t i = 0; i < rule->body_count; i++) {
        const struct atom *atom = &rule->body[i];
        if (atom_is_equality(atom))
            continue;
        add_edge(graph, body, atom->predicate);
        for (uint32_t column = 0; column < atom->arity; column++) {
            struct term term = atom->terms[column];
            uint32_t node = graph->first_column[atom->predicate] + column;
            if (term.kind == TERM_VARIABLE && !atom_is_condition(atom))
                sources[term.id] = node;
            if (term.kind != TERM_VARIABLE || counts[term.id] > 1)
                add_edge(graph, body, node);
        }
    }
    return sources;
}

/* `user` needs the head's term, and `carrier` follows from a needed null in it. */
static void add_head_term(struct dependencies *graph, const struct term *term,
                          const uint32_t *sources, uint32_t user, uint32_t carrier) {
    bool is_function = term->kind == TERM_FUNCTION;
    if (!is_function || !graph->options.collapsed)
        for (struct leaves at = term_leaves(term); at.begin != at.end; at.begin++)
            if (at.begin->kind == TERM_VARIABLE && sources[at.begin->id])
                add_edge(graph, user, sources[at.begin->id]);
    if (!graph->options.stored_nulls)
        return;
    if (is_function) {
        add_edge(graph, user, graph->first_function + term->id);
        add_edge(graph, graph->first_function + term->id, carrier);
    } else if (term->kind == TERM_VARIABLE && sources[term->id]) {
        add_edge(graph, sources[term->id] + graph->carrier_offset, carrier);
    }
}

static void add_head(struct dependencies *graph, const struct atom *head, const uint32_t *sources,
                     uint32_t rule) {
    if (!atom_is_equality(head) || !graph->options.stored_nulls)
        add_edge(graph, head->predicate, rule);
    for (uint32_t column = 0; column < head->arity; column++) {
        uint32_t node = graph->first_column[head->predicate] + column;
        if (atom_is_equality(head) || head->predicate == PREDICATE_GOAL)
            add_head_term(graph, &head->terms[column], sources, rule, rule);
        else
            add_head_term(graph, &head->terms[column], sources, node, node + graph->carrier_offset);
    }
}

static void add_rules(struct dependencies *graph, const rule_list *rules) {
    struct arena *arena = arena_child(graph->scratch);
    const uint32_t *sources = NULL;
    for (uint32_t i = 0, body = 0; i < rules->count; i++) {
        const struct rule *rule = &rules->items[i];
        if (i == 0 || !rule_shares_body(rule, rule - 1)) {
            arena_reset(arena);
            body = graph->first_body + i;
            sources = add_body(graph, arena, rule, body);
        }
        add_edge(graph, graph->first_rule + i, body);
        add_head(graph, rule->head, sources, graph->first_rule + i);
    }
}

static void add_all_columns(struct dependencies *graph, predicate_id predicate) {
    const uint32_t *first_column = graph->first_column;
    for (uint32_t node = first_column[predicate]; node < first_column[predicate + 1]; node++)
        add_edge(graph, predicate, node);
}

static void add_options(struct dependencies *graph, uint32_t predicate_count) {
    struct needs_options options = graph->options;
    for (predicate_id id = 0; options.indivisible && id < predicate_count; id++)
        if (options.indivisible[id])
            add_all_columns(graph, id);
    for (size_t i = 0; options.stored_nulls && i < options.stored_nulls->count; i++) {
        struct edge place = options.stored_nulls->items[i];
        uint32_t node = graph->first_column[place.from] + place.to;
        add_edge(graph, node, graph->data_nulls);
        add_edge(graph, graph->data_nulls, node + graph->carrier_offset);
    }
}

struct needs needs_of_program(struct arena *arena, const struct program *program,
                              struct needs_options options) {
    uint32_t count = program->signature->predicate_count;
    struct dependencies graph = {.scratch = arena_child(arena), .options = options};
    number_nodes(&graph, program);
    add_edge(&graph, PREDICATE_GOAL, PREDICATE_EQUALITY);
    add_all_columns(&graph, PREDICATE_EQUALITY);
    add_options(&graph, count);
    add_rules(&graph, &program->rules);

    bool *needed = arena_array(arena, bool, graph.node_count);
    needed[PREDICATE_GOAL] = true;
    struct graph closure = graph_from_edges(graph.scratch, graph.node_count, &graph.edges);
    graph_mark_reachable(graph.scratch, &closure, needed);
    struct needs needs = {needed, arena_array(arena, bool *, count),
                          arena_array(arena, bool *, count), needed + graph.first_rule};
    for (predicate_id id = 0; id < count; id++) {
        if (needed[id])
            needs.columns[id] = needed + graph.first_column[id];
        if (needed[id] && options.stored_nulls)
            needs.nulls[id] = needs.columns[id] + graph.carrier_offset;
    }
    arena_release(graph.scratch);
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
