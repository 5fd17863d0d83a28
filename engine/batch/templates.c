#include "engine/batch/templates.h"

#include "transforms/program/rules.h"

struct finder {
    struct arena *arena, *scratch;
    const struct signature *signature;
    const bool *in_rules;        /* by constant */
    uint32_t *parameter_numbers; /* by constant, from 1; 0 if the query at hand lacks it */
    VECTOR(uint32_t) shape;
    VECTOR(constant_id) parameters;
};

static void describe(struct finder *finder, uint32_t kind, uint32_t value) {
    vector_push(finder->scratch, &finder->shape, kind);
    vector_push(finder->scratch, &finder->shape, value);
}

static void describe_formula(struct finder *finder, const struct formula *formula) {
    uint64_t operation = (uintptr_t)formula->operation;
    describe(finder, (uint32_t)(operation >> 32), (uint32_t)operation);
    describe(finder, formula->input, formula->argument_count);
    for (uint32_t i = 0; i < formula->argument_count; i++)
        describe_formula(finder, &formula->arguments[i]);
}

static void describe_atom(struct finder *finder, const struct atom *atom) {
    enum { PARAMETER = TERM_FUNCTION + 1 };
    const struct predicate *predicate = signature_predicate(finder->signature, atom->predicate);
    describe(finder, atom->role, atom->arity);
    if (!atom_is_built_in(atom))
        describe(finder, atom->predicate, 0);
    else if (predicate->formula)
        describe_formula(finder, predicate->formula);
    else
        describe(finder, predicate->aggregate, predicate->group_count);
    for (uint32_t i = 0; i < atom->arity; i++) {
        const struct term *term = &atom->terms[i];
        if (term->kind == TERM_VARIABLE || finder->in_rules[term->id]) {
            describe(finder, term->kind, term->id);
            continue;
        }
        if (finder->parameter_numbers[term->id] == 0) {
            vector_push(finder->scratch, &finder->parameters, term->id);
            finder->parameter_numbers[term->id] = (uint32_t)finder->parameters.count;
        }
        describe(finder, PARAMETER + value_sort(signature_constant(finder->signature, term->id)),
                 finder->parameter_numbers[term->id]);
    }
}

static struct instance describe_query(struct finder *finder, const struct query *query) {
    finder->shape.count = finder->parameters.count = 0;
    for (size_t i = 0; i < query->rules.count; i++) {
        const struct rule *rule = &query->rules.items[i];
        describe(finder, rule->body_count, 0);
        describe_atom(finder, rule->head);
        for (uint32_t at = 0; at < rule->body_count; at++)
            describe_atom(finder, &rule->body[at]);
    }
    for (size_t i = 0; i < finder->parameters.count; i++)
        finder->parameter_numbers[finder->parameters.items[i]] = 0;
    return (struct instance){.query = query,
                             .parameters =
                                 arena_copy(finder->arena, finder->parameters.items,
                                            finder->parameters.count, sizeof(constant_id)),
                             .parameter_count = (uint32_t)finder->parameters.count};
}

struct templates templates_find(struct arena *arena, const struct signature *signature,
                                const rule_list *rules, const query_list *queries) {
    struct finder finder = {.arena = arena, .scratch = arena_child(arena), .signature = signature};
    finder.parameter_numbers = arena_array(finder.scratch, uint32_t, signature->constant_count);
    finder.in_rules = constants_in_rules(finder.scratch, signature, rules);
    struct templates templates = {0};
    struct interner shapes = {0};
    for (uint32_t i = 0; i < queries->count; i++) {
        struct instance instance = describe_query(&finder, &queries->items[i]);
        instance.template_number = interner_add(finder.scratch, &shapes, finder.shape.items,
                                                finder.shape.count * sizeof(uint32_t));
        if (instance.template_number == templates.firsts.count)
            vector_push(arena, &templates.firsts, i);
        vector_push(arena, &templates.instances, instance);
    }
    arena_release(finder.scratch);
    return templates;
}

constant_id templates_substitute(const struct templates *templates, const struct instance *instance,
                                 constant_id constant) {
    const struct instance *first =
        &templates->instances.items[templates->firsts.items[instance->template_number]];
    for (uint32_t i = 0; first != instance && i < first->parameter_count; i++)
        if (first->parameters[i] == constant)
            return instance->parameters[i];
    return constant;
}
