#include "transforms/program/variables.h"

#include "transforms/program/rules.h"

static uint32_t find_root(uint32_t *parents, uint32_t variable) {
    while (parents[variable] != variable)
        variable = parents[variable] = parents[parents[variable]];
    return variable;
}

static void equate(struct variable_classes *classes, struct term left, struct term right) {
    if (left.kind != TERM_VARIABLE) {
        if (right.kind == TERM_VARIABLE)
            equate(classes, right, left);
        return;
    }
    uint32_t root = find_root(classes->root, left.id);
    constant_id constant = right.id;
    if (right.kind == TERM_VARIABLE) {
        uint32_t other = find_root(classes->root, right.id);
        uint32_t higher = root > other ? root : other;
        root = root > other ? other : root;
        classes->root[higher] = root;
        constant = classes->constant[higher];
    }
    classes->compared[root] = true;
    if (classes->constant[root] == NO_ID)
        classes->constant[root] = constant;
}

struct variable_classes variable_classes_of(struct arena *arena, const struct rule *rule,
                                            const bool *ignored) {
    uint32_t count = rule->variable_count;
    struct variable_classes classes = {arena_array(arena, uint32_t, count),
                                       arena_array(arena, constant_id, count),
                                       arena_array(arena, bool, count)};
    for (uint32_t variable = 0; variable < count; variable++) {
        classes.root[variable] = variable;
        classes.constant[variable] = NO_ID;
    }
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (atom_is_equality(&rule->body[i]) && !(ignored && ignored[i]))
            equate(&classes, rule->body[i].terms[0], rule->body[i].terms[1]);
    for (uint32_t variable = 0; variable < count; variable++)
        classes.root[variable] = classes.root[classes.root[variable]];
    return classes;
}

uint32_t class_of_equality(const struct variable_classes *classes, const struct atom *equality) {
    struct occurrences at = occurrences_in(equality, 1);
    return occurrences_next(&at) ? classes->root[at.variable] : NO_ID;
}

struct renumbering renumbering_create(struct arena *arena, uint32_t variable_count) {
    struct renumbering renumbering = {arena_array(arena, struct term, variable_count),
                                      arena_array(arena, uint32_t, variable_count)};
    for (uint32_t variable = 0; variable < variable_count; variable++)
        renumbering.image[variable] = term_variable(NO_ID);
    return renumbering;
}

struct rule rule_renumber(struct arena *arena, struct renumbering *renumbering, struct rule rule) {
    uint32_t count = 0;
    for (struct occurrences at = occurrences_in(rule.body, rule.body_count);
         occurrences_next(&at);) {
        if (renumbering->image[at.variable].id == NO_ID) {
            renumbering->originals[count] = at.variable;
            renumbering->image[at.variable].id = count++;
        }
    }
    rule.head = atoms_substitute(arena, rule.head, rule.head_count, renumbering->image);
    rule.body = atoms_substitute(arena, rule.body, rule.body_count, renumbering->image);
    rule.variable_count = count;
    if (rule.variable_names) {
        const char **names = arena_array(arena, const char *, count);
        for (uint32_t i = 0; i < count; i++)
            names[i] = rule.variable_names[renumbering->originals[i]];
        rule.variable_names = names;
    }
    for (uint32_t i = 0; i < count; i++)
        renumbering->image[renumbering->originals[i]].id = NO_ID;
    return rule;
}

bool rules_are_alike(struct arena *arena, struct rule left, struct rule right) {
    if (left.body_count != right.body_count)
        return false;
    struct renumbering renumbering =
        renumbering_create(arena, left.variable_count + right.variable_count);
    left = rule_renumber(arena, &renumbering, left);
    right = rule_renumber(arena, &renumbering, right);
    for (uint32_t i = 0; i < left.body_count; i++)
        if (!atom_equal(&left.body[i], &right.body[i]))
            return false;
    return atom_equal(left.head, right.head);
}
