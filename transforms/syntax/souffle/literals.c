/* Atoms and comparisons. */
#include "transforms/program/rules.h"
#include "transforms/syntax/souffle/grounding.h"
#include "transforms/syntax/souffle/lowering.h"

/* Soufflé compares floats as numbers, so that -0 equals 0, except where it joins two variables. */
static bool may_be_other_zero(const struct dl_rule *rule, const struct expression *value) {
    if (value->operation || value->term.kind != TERM_CONSTANT)
        return value->operation != NULL;
    struct scalar constant = scalar_of(signature_constant(rule->signature, value->term.id));
    return constant.kind == SCALAR_INTEGER && constant.integer == 0;
}

static struct atom lower_atom(struct dl_rule *rule, struct dl_body *body,
                              const struct dl_node *atom) {
    uint32_t arity = (uint32_t)atom->children.count;
    struct term *terms = arena_array(rule->arena, struct term, arity);
    for (uint32_t column = 0; column < arity; column++) {
        const struct dl_node *value = dl_child(atom, column);
        struct expression sides[2] = {dl_expression(rule, body, value)};
        if (atom == rule->head || atom->is_negated || value->type != SOUFFLE_FLOAT ||
            !may_be_other_zero(rule, sides)) {
            terms[column] = dl_term_for(rule, body, sides[0], value);
        } else {
            terms[column] = sides[1].term = term_variable(dl_add_variable(rule, value));
            dl_add_test(rule, body, dl_apply(rule, "float_equal", sides, 2));
        }
    }
    struct atom lowered = atom_over(dl_relation_of(rule, atom)->predicate, arity, terms);
    lowered.role = atom->is_negated ? ATOM_NEGATED : ATOM_POSITIVE;
    return lowered;
}

/* Whether it has a value without the equation that it is a side of. */
static bool stands_alone(const struct dl_body *body, const struct expression *side) {
    if (side->operation || side->term.kind == TERM_CONSTANT)
        return true;
    for (struct occurrences at = occurrences_in(body->atoms.items, body->atoms.count);
         occurrences_next(&at);)
        if (at.variable == side->term.id && atom_matches(&body->atoms.items[at.atom]))
            return true;
    return false;
}

static void add_equation(struct dl_rule *rule, struct dl_body *body, const struct dl_node *node,
                         const struct expression *sides) {
    if (node->type == SOUFFLE_FLOAT &&
        (may_be_other_zero(rule, &sides[0]) || may_be_other_zero(rule, &sides[1])) &&
        stands_alone(body, &sides[0]) && stands_alone(body, &sides[1])) {
        dl_add_test(rule, body, dl_apply(rule, "float_equal", sides, 2));
        return;
    }
    size_t target = sides[0].operation != NULL;
    dl_add_equation(rule, body, sides[1 - target], dl_term_for(rule, body, sides[target], node));
}

static void add_inequation(struct dl_rule *rule, struct dl_body *body, const struct dl_node *node,
                           const struct expression *sides) {
    if (node->type == SOUFFLE_FLOAT) {
        struct expression equal = dl_apply(rule, "float_equal", sides, 2);
        dl_add_test(rule, body, dl_apply(rule, "not", &equal, 1));
        return;
    }
    struct term left = dl_term_for(rule, body, sides[0], node);
    struct term right = dl_term_for(rule, body, sides[1], node);
    vector_push(rule->arena, &body->atoms, condition_different(rule->signature, left, right));
}

/* Soufflé negates an order by turning it round, also for NaN. */
static struct expression order_of(const struct dl_rule *rule, const struct dl_node *node,
                                  const struct expression *sides) {
    bool is_upward = (node->token.text.bytes[0] == '<') != node->is_negated;
    bool is_strict = (node->token.text.length == 1) != node->is_negated;
    if (node->type < SOUFFLE_FLOAT)
        return dl_apply(rule, is_upward ? (is_strict ? "<" : "<=") : (is_strict ? ">" : ">="),
                        sides, 2);
    struct expression ascending[] = {sides[!is_upward], sides[is_upward]};
    return dl_apply_typed(rule, node->type, is_strict ? "less" : "at_most", ascending, 2);
}

static void add_comparison(struct dl_rule *rule, struct dl_body *body, const struct dl_node *node) {
    struct expression sides[2];
    for (size_t i = 0; i < 2; i++)
        sides[i] = dl_expression(rule, body, dl_child(node, i));
    if (dl_is_equation(node)) {
        add_equation(rule, body, node, sides);
    } else if (dl_is_one_of(&node->token, "= !=")) {
        add_inequation(rule, body, node, sides);
    } else if (node->token.kind != DL_NAME) {
        dl_add_test(rule, body, order_of(rule, node, sides));
    } else {
        struct expression test =
            dl_is(&node->token, "match")
                ? dl_apply(rule, "symbol_match", sides, 2)
                : dl_apply(rule, "contains", (struct expression[]){sides[1], sides[0]}, 2);
        dl_add_test(rule, body, node->is_negated ? dl_apply(rule, "not", &test, 1) : test);
    }
}

static void add_disjunctions(struct dl_rule *rule, struct dl_body *body,
                             const struct dl_node *conjunction, const bool *is_wanted) {
    bool is_false = false;
    for (size_t i = 0; i < conjunction->children.count; i++) {
        struct dl_task task = {.node = dl_child(conjunction, i)};
        if (task.node->kind != DL_OR)
            continue;
        is_false |= task.node->children.count == 0;
        if (task.node->children.count == 0)
            continue;
        task.inputs = dl_shared_variables(rule->arena, conjunction, task.node, is_wanted,
                                          dl_variable_count(rule));
        vector_push(rule->arena, &body->tasks, task);
    }
    if (is_false)
        dl_add_test(rule, body,
                    (struct expression){.term = dl_constant(rule, scalar_truth(false).text)});
}

void dl_add_literals(struct dl_rule *rule, struct dl_body *body, const struct dl_node *conjunction,
                     const bool *is_wanted) {
    add_disjunctions(rule, body, conjunction, is_wanted);
    for (size_t i = 0; i < conjunction->children.count; i++) {
        if (dl_child(conjunction, i)->kind == DL_ATOM) {
            struct atom atom = lower_atom(rule, body, dl_child(conjunction, i));
            vector_push(rule->arena, &body->atoms, atom);
        }
    }
    for (size_t i = 0; i < conjunction->children.count; i++)
        if (dl_child(conjunction, i)->kind == DL_COMPARISON)
            add_comparison(rule, body, dl_child(conjunction, i));
}

void dl_lower(struct dl_rule *rule) {
    struct dl_body body = {0};
    bool *is_wanted = dl_no_variables(rule);
    dl_flag_variables(rule->head, DL_EVERYWHERE, is_wanted);
    dl_add_literals(rule, &body, rule->body, is_wanted);
    struct atom head = lower_atom(rule, &body, rule->head);
    dl_finish_tasks(rule, &body);
    dl_emit(rule, head, &body);
}
