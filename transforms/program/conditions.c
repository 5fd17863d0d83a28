#include "transforms/program/conditions.h"

#include "transforms/program/rules.h"
#include "transforms/program/variables.h"

enum { RECENT_PREDICATES = 16 };

static bool formulas_are_equal(const struct formula *left, const struct formula *right) {
    bool are_equal = left->operation == right->operation && left->input == right->input &&
                     left->argument_count == right->argument_count;
    for (uint32_t i = 0; are_equal && i < left->argument_count; i++)
        are_equal = formulas_are_equal(&left->arguments[i], &right->arguments[i]);
    return are_equal;
}

/* The two sides of f(?x) = f(?y) get one predicate, so that it shows that they are alike. */
static predicate_id find_or_add(struct signature *signature, struct predicate predicate) {
    for (predicate_id id = signature->predicate_count;
         predicate.formula && id-- > 0 && signature->predicate_count - id <= RECENT_PREDICATES;) {
        const struct predicate *known = signature_predicate(signature, id);
        if (known->formula && known->arity == predicate.arity &&
            formulas_are_equal(known->formula, predicate.formula))
            return id;
    }
    return signature_add_predicate(signature, predicate);
}

static struct atom condition_of(struct signature *signature, enum atom_role role,
                                struct predicate predicate, const term_list *terms) {
    predicate.helper = true;
    predicate.arity = (uint32_t)terms->count;
    struct atom atom = atom_create(signature->arena, find_or_add(signature, predicate),
                                   terms->items, terms->count);
    atom.role = role;
    return atom;
}

struct atom condition_different(struct signature *signature, struct term left, struct term right) {
    return condition_of(signature, ATOM_DIFFERENT, (struct predicate){.name = "!="},
                        &(term_list){(struct term[]){left, right}, 2, 2});
}

static struct formula formula_of(struct arena *arena, const struct expression *expression,
                                 term_list *inputs) {
    if (!expression->operation) {
        uint32_t input = 0;
        while (input < inputs->count && (expression->term.kind == TERM_CONSTANT ||
                                         !term_equal(&inputs->items[input], &expression->term)))
            input++;
        if (input == inputs->count)
            vector_push(arena, inputs, expression->term);
        return (struct formula){.input = input};
    }
    struct formula *arguments = arena_array(arena, struct formula, expression->argument_count);
    for (uint32_t i = 0; i < expression->argument_count; i++)
        arguments[i] = formula_of(arena, &expression->arguments[i], inputs);
    return (struct formula){expression->operation, 0, expression->argument_count, arguments};
}

static struct predicate predicate_of(struct arena *arena, const struct expression *expression,
                                     term_list *inputs) {
    struct formula formula = formula_of(arena, expression, inputs);
    return (struct predicate){.name = formula.operation ? formula.operation->name : "value",
                              .formula = arena_copy(arena, &formula, 1, sizeof formula)};
}

struct atom condition_test(struct signature *signature, const struct expression *expression) {
    term_list terms = {0};
    struct predicate predicate = predicate_of(signature->arena, expression, &terms);
    return condition_of(signature, ATOM_TEST, predicate, &terms);
}

struct atom condition_assignment(struct signature *signature, const struct expression *expression,
                                 struct term result) {
    term_list terms = {0};
    struct predicate predicate = predicate_of(signature->arena, expression, &terms);
    vector_push(signature->arena, &terms, result);
    return condition_of(signature, ATOM_ASSIGNMENT, predicate, &terms);
}

struct atom condition_aggregate(struct signature *signature, enum aggregate aggregate,
                                const term_list *group, const term_list *arguments,
                                struct term result) {
    term_list terms = {0};
    for (size_t i = 0; i < group->count; i++)
        vector_push(signature->arena, &terms, group->items[i]);
    for (size_t i = 0; i < arguments->count; i++)
        vector_push(signature->arena, &terms, arguments->items[i]);
    vector_push(signature->arena, &terms, result);
    return condition_of(signature, ATOM_AGGREGATE,
                        (struct predicate){.name = aggregate_name(aggregate),
                                           .aggregate = aggregate,
                                           .group_count = (uint32_t)group->count},
                        &terms);
}

bool condition_is_idle(const struct rule *rule, const struct atom *atom) {
    if (atom->role != ATOM_DIFFERENT || rule->head_count != 1 || !atom_is_equality(rule->head))
        return false;
    const struct term *merged = rule->head->terms;
    bool is_turned = !term_equal(&atom->terms[0], &merged[0]);
    return term_equal(&atom->terms[0], &merged[is_turned]) &&
           term_equal(&atom->terms[1], &merged[!is_turned]) && !rule_has_role(rule, ATOM_AGGREGATE);
}

bool rule_has_role(const struct rule *rule, enum atom_role role) {
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (rule->body[i].role == role)
            return true;
    return false;
}

bool rule_has_conditions(const struct rule *rule) {
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (atom_is_condition(&rule->body[i]))
            return true;
    return false;
}

bool rules_have_conditions(const rule_list *rules) {
    for (size_t i = 0; i < rules->count; i++)
        if (rule_has_conditions(&rules->items[i]))
            return true;
    return false;
}

bool rules_tell_nulls_apart(const rule_list *rules) {
    for (size_t i = 0; i < rules->count; i++)
        for (uint32_t at = 0; at < rules->items[i].body_count; at++)
            if (rules->items[i].body[at].tells_nulls_apart)
                return true;
    return false;
}

static bool *find_locals(struct arena *arena, const struct rule *rule) {
    uint32_t *elsewhere = count_in_rule(arena, rule);
    bool *is_local = arena_array(arena, bool, rule->variable_count);
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        if (atom->role != ATOM_NEGATED)
            continue;
        for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
            is_local[at.variable] = --elsewhere[at.variable] == 0;
        for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
            elsewhere[at.variable]++;
    }
    return is_local;
}

/* `has_value` is by the root of a class. */
static bool has_inputs(const struct atom *atom, const struct variable_classes *classes,
                       const bool *has_value, const bool *is_local) {
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);)
        if (at.column + atom_computes(atom) < atom->arity && !is_local[at.variable] &&
            !has_value[classes->root[at.variable]])
            return false;
    return true;
}

struct binding_order binding_order_of(struct arena *arena, const struct rule *rule,
                                      bool with_aggregates) {
    struct binding_order order = {.is_bound = arena_array(arena, bool, rule->variable_count),
                                  .is_local = find_locals(arena, rule),
                                  .is_ready = arena_array(arena, bool, rule->body_count),
                                  .conditions = arena_array(arena, uint32_t, rule->body_count)};
    struct variable_classes classes = variable_classes_of(arena, rule, NULL);
    bool *has_value = arena_array(arena, bool, rule->variable_count);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        has_value[variable] =
            classes.root[variable] == variable && classes.constant[variable] != NO_ID;
    for (struct occurrences at = occurrences_in(rule->body, rule->body_count);
         occurrences_next(&at);)
        has_value[classes.root[at.variable]] |= atom_matches(&rule->body[at.atom]);
    for (uint32_t i = 0; i < rule->body_count; i++)
        order.is_ready[i] = !atom_is_condition(&rule->body[i]);

    for (bool has_more = true; has_more;) {
        has_more = false;
        for (uint32_t i = 0; i < rule->body_count; i++) {
            const struct atom *atom = &rule->body[i];
            if (order.is_ready[i] || (atom->role == ATOM_AGGREGATE && !with_aggregates) ||
                !has_inputs(atom, &classes, has_value, order.is_local))
                continue;
            order.is_ready[i] = true;
            order.conditions[order.condition_count++] = i;
            if (atom_computes(atom) && atom->terms[atom->arity - 1].kind == TERM_VARIABLE)
                has_more = has_value[classes.root[atom->terms[atom->arity - 1].id]] = true;
        }
    }
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        order.is_bound[variable] = has_value[classes.root[variable]];
    return order;
}
