#include "transforms/desingularize.h"

#include "transforms/program/rules.h"
#include "transforms/program/variables.h"

/* Rewrites the body. Returns the substitution that the head needs too, or NULL for none. */
static const struct term *remove_equalities(struct arena *arena, struct rule *rule,
                                            const bool *spared) {
    bool any = false;
    for (uint32_t i = 0; i < rule->body_count; i++)
        any |= atom_is_equality(&rule->body[i]) && !(spared && spared[i]);
    if (!any)
        return NULL;

    struct variable_classes classes = variable_classes_of(arena, rule, spared);
    struct term *image = arena_array(arena, struct term, rule->variable_count);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        image[variable] = class_term(&classes, variable);

    struct atom *body = atoms_substitute(arena, rule->body, rule->body_count, image);
    uint32_t count = 0;
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (!atom_is_equality(&body[i]) || !term_equal(&body[i].terms[0], &body[i].terms[1]))
            body[count++] = body[i];
    rule->body = body;
    rule->body_count = count;
    return image;
}

static struct rule substitute_head(struct arena *arena, struct rule rule,
                                   const struct term *image) {
    if (image)
        rule.head = atoms_substitute(arena, rule.head, rule.head_count, image);
    return rule;
}

struct rule desingularize_rule(struct arena *arena, struct rule rule, const bool *spared) {
    const struct term *image = remove_equalities(arena, &rule, spared);
    return substitute_head(arena, rule, image);
}

struct program desingularize(struct arena *arena, const struct program *program) {
    struct program result = program_like(arena, program);
    const struct term *image = NULL;
    for (size_t i = 0; i < program->rules.count; i++) {
        struct rule rule = program->rules.items[i];
        if (i > 0 && rule_shares_body(&rule, &program->rules.items[i - 1])) {
            rule.body = result.rules.items[i - 1].body;
            rule.body_count = result.rules.items[i - 1].body_count;
        } else {
            image = remove_equalities(arena, &rule, NULL);
        }
        vector_push(arena, &result.rules, substitute_head(arena, rule, image));
    }
    return result;
}
