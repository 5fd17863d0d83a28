#include "transforms/analysis/termination/termination.h"

#include "base/utf8.h"
#include "transforms/analysis/termination/faithful.h"
#include "transforms/analysis/termination/relaxation.h"
#include "transforms/program/rules.h"
#include "transforms/skolemize.h"
#include "transforms/syntax/diagnostic.h"

enum { REPORTED_RULES = 20 };

/* The nodes are the predicates, then the families of functions, then the rules. */
static void link_rule(struct arena *arena, edge_list *edges, const struct signature *signature,
                      uint32_t rule, const struct atom *atoms, uint32_t count, bool in_head) {
    for (uint32_t i = 0; i < count; i++) {
        for (uint32_t column = 0; column <= atoms[i].arity; column++) {
            uint32_t node = atoms[i].predicate;
            if (column < atoms[i].arity) {
                const struct term *term = &atoms[i].terms[column];
                if (term->kind != TERM_FUNCTION)
                    continue;
                node = signature->predicate_count + signature_function(signature, term->id)->family;
            }
            vector_push(arena, edges,
                        in_head ? (struct edge){rule, node} : (struct edge){node, rule});
        }
    }
}

/* The rules that depend on themselves. Most programs have few, and only they can form a cycle. */
static rule_list recursive_rules(struct arena *arena, const struct program *program) {
    const struct signature *signature = program->signature;
    uint32_t first_rule = signature->predicate_count + signature->function_count;
    uint32_t rule_count = (uint32_t)program->rules.count;
    edge_list edges = {0};
    for (uint32_t i = 0; i < rule_count; i++) {
        const struct rule *rule = &program->rules.items[i];
        link_rule(arena, &edges, signature, first_rule + i, rule->body, rule->body_count, false);
        link_rule(arena, &edges, signature, first_rule + i, rule->head, rule->head_count, true);
    }
    struct graph graph = graph_from_edges(arena, first_rule + rule_count, &edges);
    const uint32_t *components = graph_components(arena, &graph);
    uint32_t *sizes = arena_array(arena, uint32_t, graph.node_count);
    for (uint32_t node = 0; node < graph.node_count; node++)
        sizes[components[node]]++;
    rule_list recursive = {0};
    for (uint32_t i = 0; i < rule_count; i++)
        if (sizes[components[first_rule + i]] > 1)
            vector_push(arena, &recursive, program->rules.items[i]);
    return recursive;
}

static struct program skolemize_apart(struct arena *arena, const struct signature *signature,
                                      rule_list rules) {
    return skolemize(arena, &(struct program){signature_create(arena, signature), rules});
}

static struct termination classify(struct arena *arena, const struct program *input,
                                   struct evaluator *evaluator) {
    struct program program =
        skolemize_apart(arena, input->signature, recursive_rules(arena, input));
    if (flow_is_weakly_acyclic(flow_create(arena, &program)))
        return (struct termination){.acyclicity = ACYCLIC_WEAKLY};

    /* From here on the other rules matter, for they may equate terms. */
    program = skolemize_apart(arena, input->signature, input->rules);
    struct flow *flow = flow_create(arena, &program);
    if (flow_is_jointly_acyclic(flow))
        return (struct termination){.acyclicity = ACYCLIC_JOINTLY};

    family_list suspects = flow_suspects(flow);
    struct faithful_verdict verdict = {.culprit = suspects.items[0]};
    if (evaluator)
        verdict = faithful_check(arena, &program, &suspects, evaluator);
    if (verdict.acyclic)
        return (struct termination){.acyclicity = ACYCLIC_MODEL_FAITHFULLY};
    return (struct termination){ACYCLIC_NOT_SHOWN, flow_cycle(flow, verdict.culprit),
                                verdict.out_of_budget};
}

struct termination termination_check(struct arena *arena, const struct program *program,
                                     struct evaluator *evaluator) {
    struct arena *scratch = arena_child(arena);
    struct program relaxed = relax_conditions(scratch, program);
    struct termination termination = classify(scratch, &relaxed, evaluator);
    place_list *cycle = &termination.cycle;
    cycle->items = arena_copy(arena, cycle->items, cycle->count, sizeof *cycle->items);
    cycle->capacity = cycle->count;
    arena_release(scratch);
    return termination;
}

const char *termination_report(struct arena *arena, const struct termination *termination) {
    static const char *const ADVERBS[] = {[ACYCLIC_WEAKLY] = "weakly",
                                          [ACYCLIC_JOINTLY] = "jointly",
                                          [ACYCLIC_MODEL_FAITHFULLY] = "model-faithfully"};
    if (termination->acyclicity != ACYCLIC_NOT_SHOWN)
        return arena_format(arena, "The rules are %s acyclic: the chase terminates on all data.\n",
                            ADVERBS[termination->acyclicity]);
    struct text text = {0};
    text_format(arena, &text,
                "The chase may not terminate%s. This cycle of rules may invent nulls for ever:\n",
                termination->out_of_budget ? " (the model-faithful test ran out of its budget)"
                                           : "");
    const place_list *cycle = &termination->cycle;
    for (size_t i = 0; i < cycle->count && i < REPORTED_RULES; i++)
        text_format(arena, &text, "  %s: %s\n", place_text(arena, cycle->items[i]),
                    place_excerpt(arena, cycle->items[i]));
    if (cycle->count > REPORTED_RULES)
        text_format(arena, &text, "  and %zu more\n", cycle->count - REPORTED_RULES);
    utf8_make_printable(text.bytes);
    return text.bytes;
}
