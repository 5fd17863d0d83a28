#include "transforms/analysis/strata/stratification.h"

#include "transforms/program/conditions.h"
#include "transforms/syntax/diagnostic.h"

enum { TOP_LAYER = 1 << 21, LONGEST_TOLD_CYCLE = 12 };

/* An edge says that its source depends on its target. The nodes are the rules; for each, its
 * defeasible conditions, the *gate*; the predicates; and one for any merge, which is that of
 * PREDICATE_EQUALITY. */
struct layering {
    struct arena *arena;
    struct program program;
    uint32_t rule_count;
    edge_list by_predicates;

    struct graph graph;
    const uint32_t *components;

    /* Only if the data is asked. */
    struct sources sources;
    bool *has_results, *is_assumed_apart; /* by node of the value flow */
};

static uint32_t gate_of(const struct layering *layering, uint32_t rule) {
    return layering->rule_count + rule;
}

static uint32_t node_of(const struct layering *layering, predicate_id predicate) {
    return 2 * layering->rule_count + predicate;
}

static bool has_gate(const struct rule *rule) {
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (condition_is_defeasible(&rule->body[i]))
            return true;
    return false;
}

static bool is_egd(const struct rule *rule) {
    for (uint32_t i = 0; i < rule->head_count; i++)
        if (atom_is_equality(&rule->head[i]))
            return true;
    return false;
}

static struct rule drop_idle_inequalities(struct arena *arena, struct rule rule) {
    if (!is_egd(&rule))
        return rule;
    bool *dropped = arena_array(arena, bool, rule.body_count);
    for (uint32_t i = 0; i < rule.body_count; i++)
        dropped[i] = condition_is_idle(&rule, &rule.body[i]);
    return rule_without_atoms(arena, rule, dropped);
}

static void link_predicates(struct layering *layering, uint32_t number) {
    const struct rule *rule = &layering->program.rules.items[number];
    edge_list *edges = &layering->by_predicates;
    bool aggregates = rule_has_role(rule, ATOM_AGGREGATE);
    vector_push(layering->arena, edges, (struct edge){number, gate_of(layering, number)});
    for (uint32_t i = 0; i < rule->head_count; i++)
        vector_push(layering->arena, edges,
                    (struct edge){node_of(layering, rule->head[i].predicate), number});
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        uint32_t reader =
            aggregates || atom->role == ATOM_NEGATED ? gate_of(layering, number) : number;
        if (!atom_is_built_in(atom) && !atom_is_equality(atom))
            vector_push(layering->arena, edges,
                        (struct edge){reader, node_of(layering, atom->predicate)});
    }
}

static bool is_cyclic(const struct layering *layering, uint32_t rule) {
    return layering->components[rule] == layering->components[gate_of(layering, rule)];
}

/* Adds the dependencies on merges. Returns a rule whose gate is on a cycle, or NO_ID. */
static uint32_t try_order(struct layering *layering, const edge_list *by_merges) {
    edge_list edges = layering->by_predicates;
    edges.capacity = edges.count;
    for (size_t i = 0; i < by_merges->count; i++)
        vector_push(layering->arena, &edges, by_merges->items[i]);
    layering->graph = graph_from_edges(
        layering->arena, node_of(layering, layering->program.signature->predicate_count), &edges);
    layering->components = graph_components(layering->arena, &layering->graph);
    for (uint32_t rule = 0; rule < layering->rule_count; rule++)
        if (is_cyclic(layering, rule))
            return rule;
    return NO_ID;
}

static edge_list depend_on_all_merges(const struct layering *layering) {
    edge_list edges = {0};
    for (uint32_t rule = 0; rule < layering->rule_count; rule++)
        vector_push(layering->arena, &edges,
                    (struct edge){has_gate(&layering->program.rules.items[rule])
                                      ? gate_of(layering, rule)
                                      : rule,
                                  node_of(layering, PREDICATE_EQUALITY)});
    return edges;
}

/* A term whose merging can change what a rule derives. */
struct comparison {
    uint32_t reader;  /* the rule or its gate */
    struct term term; /* a variable has the number of its node in the value flow */
};
typedef VECTOR(struct comparison) comparison_list;

/* The arguments of a null count too: if they merge, so do the nulls. */
static void list_comparisons(const struct layering *layering, uint32_t number,
                             comparison_list *list) {
    struct arena *arena = layering->arena;
    const struct rule *rule = &layering->program.rules.items[number];
    uint32_t first = layering->sources.flow.rules.items[number].first_variable;
    uint32_t *counts = count_occurrences(arena, rule, rule->body, rule->body_count);
    bool invents = false, aggregates = rule_has_role(rule, ATOM_AGGREGATE);
    for (struct occurrences at = occurrences_in(rule->head, rule->head_count);
         occurrences_next(&at);)
        invents |= layering->sources.is_invented[first + at.variable];
    for (struct occurrences at = occurrences_in(rule->head, rule->head_count);
         occurrences_next(&at);)
        if ((invents && counts[at.variable]) || atom_is_equality(&rule->head[at.atom]))
            vector_push(arena, list,
                        (struct comparison){number, term_variable(first + at.variable)});
    for (const struct atom *head = rule->head; head < rule->head + rule->head_count; head++)
        for (uint32_t i = 0; atom_is_equality(head) && i < 2; i++)
            if (head->terms[i].kind == TERM_CONSTANT)
                vector_push(arena, list, (struct comparison){number, head->terms[i]});

    const bool *is_local = binding_order_of(arena, rule, true).is_local;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        uint32_t reader =
            aggregates || condition_is_defeasible(atom) ? gate_of(layering, number) : number;
        for (uint32_t i = 0; i < atom->arity; i++) {
            struct term term = atom->terms[i];
            if (term.kind == TERM_VARIABLE && counts[term.id] < 2)
                continue;
            bool is_variable = term.kind == TERM_VARIABLE;
            if (!is_variable || !is_local[term.id])
                vector_push(arena, list,
                            (struct comparison){reader, is_variable ? term_variable(first + term.id)
                                                                    : term});
            /* The chase cannot tell that a result has met a null, so look for it on the other side.
             */
            if (is_variable && atom->role == ATOM_NEGATED &&
                (is_local[term.id] || layering->has_results[first + term.id]))
                vector_push(
                    arena, list,
                    (struct comparison){reader, term_variable(value_flow_column(
                                                    &layering->sources.flow, atom->predicate, i))});
        }
    }
}

struct merge_edges {
    edge_list sure, with_results;
    comparison_list comparisons;
};

static void link_merges(struct arena *arena, struct merge_edges *edges, uint32_t egd,
                        const struct merge_reach *reach) {
    for (size_t i = 0; i < edges->comparisons.count; i++) {
        struct comparison comparison = edges->comparisons.items[i];
        bool is_constant = comparison.term.kind == TERM_CONSTANT;
        if ((is_constant ? reach->constants : reach->nodes)[comparison.term.id])
            vector_push(arena, &edges->sure, (struct edge){comparison.reader, egd});
        if ((is_constant ? reach->constants : reach->nodes_with_results)[comparison.term.id])
            vector_push(arena, &edges->with_results, (struct edge){comparison.reader, egd});
    }
}

static struct merge_edges depend_on_values(const struct layering *layering, bool una) {
    struct arena *arena = layering->arena, *scratch = arena_child(arena);
    struct merge_edges edges = {0};
    for (uint32_t rule = 0; rule < layering->rule_count; rule++)
        list_comparisons(layering, rule, &edges.comparisons);
    for (uint32_t rule = 0; rule < layering->rule_count;) {
        uint32_t egds[EGDS_AT_ONCE], count = 0;
        for (; rule < layering->rule_count && count < EGDS_AT_ONCE; rule++)
            if (is_egd(&layering->program.rules.items[rule]))
                egds[count++] = rule;
        const struct merge_reach *reaches =
            count ? merge_reach_of(scratch, &layering->sources, egds, count, una) : NULL;
        for (uint32_t i = 0; i < count; i++)
            link_merges(arena, &edges, egds[i], &reaches[i]);
        arena_release(scratch);
    }
    return edges;
}

/* The results that a gate can see, if only through the rules below it. */
static void assume_apart(struct layering *layering, const comparison_list *comparisons) {
    struct arena *arena = layering->arena;
    bool *is_seen = arena_array(arena, bool, layering->graph.node_count);
    for (uint32_t rule = 0; rule < layering->rule_count; rule++)
        is_seen[gate_of(layering, rule)] = is_cyclic(layering, rule);
    graph_mark_reachable(arena, &layering->graph, is_seen);
    layering->is_assumed_apart = arena_array(arena, bool, layering->sources.flow.node_count);
    for (size_t i = 0; i < comparisons->count; i++)
        if (is_seen[comparisons->items[i].reader] &&
            comparisons->items[i].term.kind == TERM_VARIABLE)
            layering->is_assumed_apart[comparisons->items[i].term.id] = true;
    graph_mark_reachable(arena, &layering->sources.backwards, layering->is_assumed_apart);
}

/* By node: the one before it on a shortest path from `start`. */
static const uint32_t *find_paths(struct arena *arena, const struct graph *graph, uint32_t start) {
    uint32_t *before = arena_array(arena, uint32_t, graph->node_count),
             *queue = arena_array(arena, uint32_t, graph->node_count + 1);
    memset(before, 0xFF, graph->node_count * sizeof *before);
    queue[0] = start;
    for (uint32_t next = 0, count = 1; next < count; next++) {
        for (uint32_t at = graph->starts[queue[next]]; at < graph->starts[queue[next] + 1]; at++) {
            if (before[graph->targets[at]] == NO_ID) {
                before[graph->targets[at]] = queue[next];
                queue[count++] = graph->targets[at];
            }
        }
    }
    return before;
}

/* One line, for the step from a rule to what depends on it. */
static void tell_step(const struct layering *layering, uint32_t rule, uint32_t user,
                      struct text *text) {
    struct arena *arena = layering->arena;
    const char *place = place_text(arena, layering->program.rules.items[rule].place);
    if (user >= node_of(layering, 0))
        text_format(
            arena, text, "\n%s: note: this rule derives %s", place,
            signature_predicate(layering->program.signature, user - node_of(layering, 0))->name);
    else
        text_format(
            arena, text, "\n%s: note: this rule may merge values that %s compares", place,
            place_text(arena, layering->program.rules.items[user % layering->rule_count].place));
}

_Noreturn static void refuse(const struct layering *layering, uint32_t number) {
    struct arena *arena = layering->arena;
    const struct rule *rule = &layering->program.rules.items[number];
    uint32_t gate = gate_of(layering, number), steps = 0;
    const uint32_t *before = find_paths(arena, &layering->graph, gate);
    struct text notes = {0};
    bool merges = false;
    for (uint32_t node = number; node != gate; node = before[node]) {
        if (node >= layering->rule_count)
            continue;
        merges |= before[node] < node_of(layering, 0);
        if (steps++ < LONGEST_TOLD_CYCLE)
            tell_step(layering, node, before[node], &notes);
    }
    const char *condition = rule_has_role(rule, ATOM_AGGREGATE) ? "aggregate"
                            : rule_has_role(rule, ATOM_NEGATED) ? "negation"
                                                                : "inequality";
    job_throw(arena->job, QUARRY_INPUT,
              "%s: error: the rules are not stratified: this rule's %s depends on the rule itself, "
              "in a cycle%s%s%s",
              place_text(arena, rule->place), condition, merges ? " through a merge" : "",
              notes.bytes, steps > LONGEST_TOLD_CYCLE ? "\nnote: and so on" : "");
}

static void find_order(struct layering *layering, const struct stored_values *data, bool una) {
    edge_list all_merges = depend_on_all_merges(layering);
    if (try_order(layering, &all_merges) == NO_ID)
        return;
    uint32_t culprit = try_order(layering, &(edge_list){0});
    if (culprit != NO_ID)
        refuse(layering, culprit);
    layering->sources = sources_create(layering->arena, &layering->program, data);
    layering->has_results =
        sources_spread(layering->arena, &layering->sources, layering->sources.is_result);
    struct merge_edges edges = depend_on_values(layering, una);
    if (try_order(layering, &edges.with_results) == NO_ID)
        return;
    assume_apart(layering, &edges.comparisons);
    culprit = try_order(layering, &edges.sure);
    if (culprit != NO_ID)
        refuse(layering, culprit);
}

/* By component: how many gates lie in a row below it, and whether any rule does. A gate that
 * depends on no rule need not wait. */
static uint32_t *count_layers(const struct layering *layering) {
    const struct graph *graph = &layering->graph;
    edge_list memberships = {0};
    for (uint32_t node = 0; node < graph->node_count; node++)
        vector_push(layering->arena, &memberships, (struct edge){layering->components[node], node});
    struct graph members = graph_from_edges(layering->arena, graph->node_count, &memberships);
    uint32_t *layers = arena_array(layering->arena, uint32_t, graph->node_count);
    bool *has_rules = arena_array(layering->arena, bool, graph->node_count);
    for (uint32_t i = graph->node_count; i-- > 0;) {
        uint32_t node = members.targets[i], own = layering->components[node];
        bool is_gate = node >= layering->rule_count && node < node_of(layering, 0);
        has_rules[own] |= node < layering->rule_count;
        for (uint32_t at = graph->starts[node]; at < graph->starts[node + 1]; at++) {
            uint32_t below = layering->components[graph->targets[at]];
            uint32_t layer = layers[below] + (is_gate && has_rules[below]);
            layers[own] = layer > layers[own] ? layer : layers[own];
            has_rules[own] |= has_rules[below];
        }
        if (is_gate && !layers[own] &&
            rule_has_role(&layering->program.rules.items[node - layering->rule_count],
                          ATOM_AGGREGATE))
            layers[own] = 1;
    }
    return layers;
}

/* An aggregate comes after the negations of its own body. `is_apart` is by variable, or NULL. */
static struct rule stamp(struct arena *arena, struct rule rule, uint32_t layer,
                         const bool *is_apart) {
    if (!rule_has_conditions(&rule))
        return rule;
    struct atom *body = arena_copy(arena, rule.body, rule.body_count, sizeof *body);
    for (struct atom *atom = body; atom < body + rule.body_count; atom++) {
        if (condition_is_defeasible(atom))
            atom->stratum = 2 * layer + (atom->role == ATOM_AGGREGATE);
        const struct term *result = atom_computes(atom) ? &atom->terms[atom->arity - 1] : NULL;
        atom->stays_apart =
            is_apart && result && result->kind == TERM_VARIABLE && is_apart[result->id];
    }
    rule.body = body;
    return rule;
}

struct rule rule_in_top_stratum(struct arena *arena, struct rule rule) {
    return stamp(arena, rule, TOP_LAYER, NULL);
}

struct stratification stratify(struct arena *arena, const struct program *program,
                               const struct stored_values *data, bool una) {
    struct layering layering = {arena_child(arena),
                                {.signature = program->signature},
                                .rule_count = (uint32_t)program->rules.count};
    for (uint32_t i = 0; i < layering.rule_count; i++) {
        vector_push(arena, &layering.program.rules,
                    drop_idle_inequalities(arena, program->rules.items[i]));
        link_predicates(&layering, i);
    }
    find_order(&layering, data, una);

    const uint32_t *by_component = count_layers(&layering);
    uint32_t *layers = arena_array(arena, uint32_t, layering.rule_count);
    struct stratification result = {layering.program.rules, layers, 0};
    for (uint32_t i = 0; i < layering.rule_count; i++) {
        struct rule *rule = &result.rules.items[i];
        const bool *is_apart =
            layering.is_assumed_apart
                ? layering.is_assumed_apart + layering.sources.flow.rules.items[i].first_variable
                : NULL;
        layers[i] = by_component[layering.components[i]];
        result.layer_count = layers[i] >= result.layer_count ? layers[i] + 1 : result.layer_count;
        *rule = rule->head->predicate == PREDICATE_GOAL
                    ? rule_in_top_stratum(arena, *rule)
                    : stamp(arena, *rule, by_component[layering.components[gate_of(&layering, i)]],
                            is_apart);
    }
    arena_release(layering.arena);
    return result;
}
