#include "engine/chase/conditions/helpers.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

/* The group's variables, and those that a pass has added to carry a constant past the fold. */
static term_list list_group(struct arena *arena, const struct signature *signature,
                            const struct rule *rule, const struct binding_order *before) {
    uint32_t *counts = count_occurrences(arena, rule, rule->head, rule->head_count);
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);) {
        const struct atom *atom = &rule->body[at.atom];
        bool is_argument =
            atom->role == ATOM_AGGREGATE && at.column + 1 < atom->arity &&
            at.column >= signature_predicate(signature, atom->predicate)->group_count;
        counts[at.variable] += !before->is_ready[at.atom] && !is_argument;
    }
    term_list group = {0};
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        if (counts[variable] && before->is_bound[variable])
            vector_push(arena, &group, term_variable(variable));
    return group;
}

static struct atom collection_of(struct arena *arena, struct signature *signature,
                                 const struct atom *aggregate, const term_list *group) {
    struct predicate helper = *signature_predicate(signature, aggregate->predicate);
    term_list terms = {0};
    for (size_t i = 0; i < group->count; i++)
        vector_push(arena, &terms, group->items[i]);
    for (uint32_t i = helper.group_count; i + 1 < aggregate->arity; i++)
        vector_push(arena, &terms, aggregate->terms[i]);
    helper.arity = (uint32_t)terms.count;
    helper.group_count = (uint32_t)group->count;
    return atom_over(signature_add_predicate(signature, helper), helper.arity, terms.items);
}

static struct atom fold_of(struct arena *arena, struct atom aggregate, predicate_id collection,
                           const term_list *group) {
    struct term *terms = arena_array(arena, struct term, group->count + 1);
    for (size_t i = 0; i < group->count; i++)
        terms[i] = group->items[i];
    terms[group->count] = aggregate.terms[aggregate.arity - 1];
    aggregate.predicate = collection;
    aggregate.arity = (uint32_t)group->count + 1;
    aggregate.terms = terms;
    return aggregate;
}

static void add_rules(struct arena *arena, struct program *result, const struct rule *rule) {
    struct binding_order before = binding_order_of(arena, rule, false);
    term_list group = list_group(arena, result->signature, rule, &before);
    uint32_t width = (uint32_t)group.count;
    struct atom groups =
        atom_over(signature_add_helper(result->signature, "groups", width), width, group.items);
    atom_list matching = {0}, folding = {0};
    vector_push(arena, &folding, groups);
    for (uint32_t i = 0; i < rule->body_count; i++)
        vector_push(arena, before.is_ready[i] ? &matching : &folding, rule->body[i]);

    bool lists_groups = false;
    for (struct atom *atom = folding.items; atom < folding.items + folding.count; atom++) {
        if (atom->role != ATOM_AGGREGATE)
            continue;
        struct atom collection = collection_of(arena, result->signature, atom, &group);
        vector_push(arena, &result->rules,
                    rule_with_head(arena, rule_with_body(*rule, &matching), collection));
        if (!lists_groups) {
            struct atom any = atom_of_variables(arena, collection.predicate, collection.arity);
            struct rule like = {.variable_count = any.arity, .place = rule->place};
            vector_push(
                arena, &result->rules,
                rule_between(arena, like, any, atom_over(groups.predicate, width, any.terms)));
        }
        lists_groups = true;
        *atom = fold_of(arena, *atom, collection.predicate, &group);
    }
    vector_push(arena, &result->rules, rule_with_body(*rule, &folding));
}

struct program collect_for_aggregates(struct arena *arena, const struct program *program) {
    struct program result = {.signature = program->signature};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        if (rule_has_role(rule, ATOM_AGGREGATE))
            add_rules(arena, &result, rule);
        else
            vector_push(arena, &result.rules, *rule);
    }
    return result;
}
