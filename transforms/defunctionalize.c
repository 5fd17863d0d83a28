#include "transforms/defunctionalize.h"

#include "transforms/program/rules.h"

/* A constant or a function that occurs in some body. */
struct symbol {
    predicate_id graph; /* holds the arguments and the value; 0 until it is needed */
    size_t last_rule;   /* counted from 1; in that rule, `variable` stands for `term` */
    struct term term, variable;
};

struct defunctionalizer {
    struct arena *arena;
    struct program result;
    struct symbol *constants, *functions;
    size_t rule_number;
    uint32_t variable_count;
    atom_list body;
};

static struct atom graph_atom(struct arena *arena, predicate_id graph, const struct term *arguments,
                              uint32_t count, struct term value) {
    struct term *terms = arena_array(arena, struct term, count + 1);
    for (uint32_t i = 0; i < count; i++)
        terms[i] = arguments[i];
    terms[count] = value;
    return atom_over(graph, count + 1, terms);
}

static predicate_id add_graph(struct defunctionalizer *pass, struct term term) {
    struct signature *signature = pass->result.signature;
    if (term.kind == TERM_FUNCTION) {
        const char *name = signature_function(signature, term.id)->name;
        return signature_add_helper(signature, arena_format(signature->arena, "graph_%s", name),
                                    term.argument_count + 1);
    }
    predicate_id graph =
        signature_add_helper(signature, arena_format(signature->arena, "constant_%u", term.id), 1);
    vector_push(pass->arena, &pass->result.rules,
                rule_with_head(pass->arena, (struct rule){0}, ATOM(pass->arena, graph, term)));
    return graph;
}

static struct term *flatten_terms(struct defunctionalizer *pass, const struct term *terms,
                                  uint32_t count);

/* Returns a variable for the term, and adds the body atom that gives it its value. */
static struct term flatten(struct defunctionalizer *pass, struct term term) {
    if (term.kind == TERM_VARIABLE)
        return term;
    struct symbol *symbol =
        term.kind == TERM_CONSTANT ? &pass->constants[term.id] : &pass->functions[term.id];
    if (symbol->last_rule == pass->rule_number && term_equal(&symbol->term, &term))
        return symbol->variable;
    if (!symbol->graph)
        symbol->graph = add_graph(pass, term);
    const struct term *arguments = flatten_terms(pass, term.arguments, term.argument_count);
    *symbol = (struct symbol){symbol->graph, pass->rule_number, term,
                              term_variable(pass->variable_count++)};
    vector_push(
        pass->arena, &pass->body,
        graph_atom(pass->arena, symbol->graph, arguments, term.argument_count, symbol->variable));
    return symbol->variable;
}

static struct term *flatten_terms(struct defunctionalizer *pass, const struct term *terms,
                                  uint32_t count) {
    struct term *flat = arena_array(pass->arena, struct term, count);
    for (uint32_t i = 0; i < count; i++)
        flat[i] = flatten(pass, terms[i]);
    return flat;
}

static struct rule flatten_body(struct defunctionalizer *pass, struct rule rule) {
    pass->rule_number++;
    pass->variable_count = rule.variable_count;
    pass->body = (atom_list){0};
    for (uint32_t i = 0; i < rule.body_count; i++) {
        struct atom atom = rule.body[i];
        if (!atom_is_condition(&atom))
            atom.terms = flatten_terms(pass, atom.terms, atom.arity);
        vector_push(pass->arena, &pass->body, atom);
    }
    rule_extend_variables(pass->arena, &rule, pass->variable_count);
    return rule_with_body(rule, &pass->body);
}

/* Records the nulls that the rule invents, for the functions that some body looks up. */
static void add_graph_rules(struct defunctionalizer *pass, const struct rule *rule) {
    for (uint32_t i = 0; i < rule->head->arity; i++) {
        struct term term = rule->head->terms[i];
        if (term.kind != TERM_FUNCTION || !pass->functions[term.id].graph)
            continue;
        struct atom head = graph_atom(pass->arena, pass->functions[term.id].graph, term.arguments,
                                      term.argument_count, term);
        vector_push(pass->arena, &pass->result.rules, rule_with_head(pass->arena, *rule, head));
    }
}

struct program defunctionalize(struct arena *arena, const struct program *program) {
    struct arena *scratch = arena_child(arena);
    struct defunctionalizer pass = {
        .arena = arena,
        .result.signature = program->signature,
        .constants = arena_array(scratch, struct symbol, program->signature->constant_count),
        .functions = arena_array(scratch, struct symbol, program->signature->function_count)};
    struct rule *flat = arena_array(scratch, struct rule, program->rules.count);
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        flat[i] =
            i > 0 && rule_shares_body(rule, rule - 1) ? flat[i - 1] : flatten_body(&pass, *rule);
        flat[i].head = rule->head;
    }
    for (size_t i = 0; i < program->rules.count; i++) {
        vector_push(arena, &pass.result.rules, flat[i]);
        add_graph_rules(&pass, &flat[i]);
    }
    arena_release(scratch);
    return pass.result;
}
