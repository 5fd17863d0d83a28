#include "engine/batch/templates.h"

#define RULE_CONSTANT UINT32_MAX

struct finder {
    struct arena *arena, *scratch;
    const struct signature *signature;
    uint32_t *roles; /* by constant: RULE_CONSTANT, or its parameter's number plus one, or 0 */
    VECTOR(uint32_t) shape;
    VECTOR(constant_id) parameters;
};

static void mark_constants(struct finder *finder, const struct atom *atoms, uint32_t count) {
    for (const struct atom *atom = atoms; atom < atoms + count; atom++)
        for (const struct term *term = atom->terms; term < atom->terms + atom->arity; term++)
            if (term->kind == TERM_CONSTANT)
                finder->roles[term->id] = RULE_CONSTANT;
}

static void describe(struct finder *finder, uint32_t kind, uint32_t value) {
    vector_push(finder->scratch, &finder->shape, kind);
    vector_push(finder->scratch, &finder->shape, value);
}

static void describe_atom(struct finder *finder, const struct atom *atom) {
    enum { PARAMETER = TERM_FUNCTION + 1 };
    describe(finder, atom->predicate, atom->arity);
    for (const struct term *term = atom->terms; term < atom->terms + atom->arity; term++) {
        if (term->kind == TERM_VARIABLE || finder->roles[term->id] == RULE_CONSTANT) {
            describe(finder, term->kind, term->id);
            continue;
        }
        if (finder->roles[term->id] == 0) {
            vector_push(finder->scratch, &finder->parameters, term->id);
            finder->roles[term->id] = (uint32_t)finder->parameters.count;
        }
        describe(finder, PARAMETER + value_sort(signature_constant(finder->signature, term->id)),
                 finder->roles[term->id]);
    }
}

static struct instance describe_query(struct finder *finder, const struct query *query) {
    finder->shape.count = finder->parameters.count = 0;
    for (size_t i = 0; i < query->rules.count; i++) {
        const struct rule *rule = &query->rules.items[i];
        describe_atom(finder, rule->head);
        for (uint32_t at = 0; at < rule->body_count; at++)
            describe_atom(finder, &rule->body[at]);
    }
    for (size_t i = 0; i < finder->parameters.count; i++)
        finder->roles[finder->parameters.items[i]] = 0;
    return (struct instance){.query = query,
                             .parameters =
                                 arena_copy(finder->arena, finder->parameters.items,
                                            finder->parameters.count, sizeof(constant_id)),
                             .parameter_count = (uint32_t)finder->parameters.count};
}

struct templates templates_find(struct arena *arena, const struct signature *signature,
                                const rule_list *rules, const query_list *queries) {
    struct finder finder = {.arena = arena, .scratch = arena_child(arena), .signature = signature};
    finder.roles = arena_array(finder.scratch, uint32_t, signature->constant_count);
    for (const struct rule *rule = rules->items; rule < rules->items + rules->count; rule++) {
        mark_constants(&finder, rule->head, rule->head_count);
        mark_constants(&finder, rule->body, rule->body_count);
    }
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
