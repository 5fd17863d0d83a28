#include "transforms/optimize/products.h"

#include "transforms/program/rules.h"

enum { MOST_FACTORS = 8 };

/* Whether the head only puts facts side by side: each variable is once in it, and once in the body.
 */
static bool is_product(struct arena *arena, const struct rule *rule) {
    if (rule->body_count < 2 || rule->body_count > MOST_FACTORS ||
        rule->head->predicate <= PREDICATE_GOAL)
        return false;
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (!atom_matches(&rule->body[i]))
            return false;
    for (uint32_t i = 0; i < rule->head->arity; i++)
        if (rule->head->terms[i].kind != TERM_VARIABLE)
            return false;
    const uint32_t *in_head = count_occurrences(arena, rule, rule->head, 1);
    const uint32_t *in_body = count_occurrences(arena, rule, rule->body, rule->body_count);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        if (in_head[variable] > 1 || in_head[variable] != in_body[variable])
            return false;
    return true;
}

/* `products` has, by predicate, its only rule if that is a product. */
static struct rule unfold(struct arena *arena, struct rule rule,
                          const struct rule *const *products) {
    atom_list body = {0};
    for (const struct atom *atom = rule.body; atom < rule.body + rule.body_count; atom++) {
        const struct rule *product = atom_matches(atom) ? products[atom->predicate] : NULL;
        if (!product) {
            vector_push(arena, &body, *atom);
            continue;
        }
        struct term *image = arena_array(arena, struct term, product->variable_count);
        for (uint32_t i = 0; i < atom->arity; i++)
            image[product->head->terms[i].id] = atom->terms[i];
        atoms_append(arena, &body,
                     atoms_substitute(arena, product->body, product->body_count, image),
                     product->body_count);
    }
    return body.count == rule.body_count ? rule : rule_with_body(rule, &body);
}

/* A product that nothing reads any more is left for a later pass to drop. */
struct program unfold_products(struct arena *arena, const struct program *program,
                               const size_t *stored_rows) {
    struct arena *scratch = arena_child(arena);
    struct graph rules_of = rules_by_head(scratch, program);
    const struct rule **products = arena_array(scratch, const struct rule *, rules_of.node_count);
    bool any = false;
    for (predicate_id id = 0; id < rules_of.node_count; id++) {
        if (rules_of.starts[id + 1] - rules_of.starts[id] != 1 ||
            stored_rows_of(program->signature, stored_rows, id))
            continue;
        const struct rule *rule = &program->rules.items[rules_of.targets[rules_of.starts[id]]];
        products[id] = is_product(scratch, rule) ? rule : NULL;
        any |= products[id] != NULL;
    }
    struct program result = {program->signature, any ? (rule_list){0} : program->rules};
    for (size_t i = 0; any && i < program->rules.count; i++)
        vector_push(arena, &result.rules, unfold(arena, program->rules.items[i], products));
    arena_release(scratch);
    return result;
}
