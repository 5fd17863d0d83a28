#include "transforms/syntax/souffle/grounding.h"

static bool is_variable(const struct dl_node *node) {
    return node->kind == DL_VARIABLE || node->kind == DL_WILDCARD;
}

void dl_flag_variables(const struct dl_node *node, enum dl_reach reach, bool *flags) {
    if (is_variable(node))
        flags[node->id] = true;
    if (node->kind != DL_AGGREGATE || reach == DL_EVERYWHERE)
        for (size_t i = 0; i < node->children.count; i++)
            dl_flag_variables(dl_child(node, i), reach, flags);
}

static const struct dl_node *without_casts(const struct dl_node *value) {
    while (value->kind == DL_CAST)
        value = dl_child(value, 0);
    return value;
}

bool dl_contains(const struct dl_node *node, enum dl_node_kind kind, const char *text) {
    bool is_found = node->kind == kind && (!text || dl_is(&node->token, text));
    for (size_t i = 0; i < node->children.count && !is_found; i++)
        is_found = dl_contains(dl_child(node, i), kind, text);
    return is_found;
}

static bool has_value(const struct dl_node *value, const struct dl_node *pending,
                      const bool *is_grounded) {
    if (value->kind == DL_AGGREGATE)
        return value != pending;
    for (size_t i = 0; i < value->children.count; i++)
        if (!has_value(dl_child(value, i), pending, is_grounded))
            return false;
    return !is_variable(value) || is_grounded[value->id];
}

/* This and the next return whether they grounded anything new. */
static bool give_value(const struct dl_node *value, bool *is_grounded) {
    value = without_casts(value);
    if (!is_variable(value) || is_grounded[value->id])
        return false;
    return is_grounded[value->id] = true;
}

static bool ground_once(const struct dl_node *literal, const struct dl_node *pending,
                        bool *is_grounded) {
    bool has_news = false;
    for (size_t i = 0; i < literal->children.count; i++) {
        if (literal->kind == DL_AND)
            has_news |= ground_once(dl_child(literal, i), pending, is_grounded);
        else if ((literal->kind == DL_ATOM && !literal->is_negated) ||
                 (dl_is_equation(literal) &&
                  has_value(dl_child(literal, 1 - i), pending, is_grounded)))
            has_news |= give_value(dl_child(literal, i), is_grounded);
    }
    return has_news;
}

void dl_ground(const struct dl_node *literal, const struct dl_node *pending, bool *is_grounded) {
    while (ground_once(literal, pending, is_grounded))
        continue;
}

void dl_ground_branches(struct arena *arena, const struct dl_node *disjunction, uint32_t count,
                        bool *is_grounded) {
    bool *given = arena_copy(arena, is_grounded, count, sizeof *given);
    bool *in_branch = arena_array(arena, bool, count);
    for (size_t i = 0; i < disjunction->children.count; i++) {
        dl_ground(dl_child(disjunction, i), NULL, memcpy(in_branch, given, count));
        for (uint32_t variable = 0; variable < count; variable++)
            is_grounded[variable] = in_branch[variable] && (i == 0 || is_grounded[variable]);
    }
}

dl_variable_list dl_shared_variables(struct arena *arena, const struct dl_node *conjunction,
                                     const struct dl_node *child, const bool *outside,
                                     uint32_t count) {
    bool *is_inside = arena_array(arena, bool, count);
    bool *is_outside = arena_copy(arena, outside, count, sizeof *is_outside);
    for (size_t i = 0; i < conjunction->children.count; i++)
        dl_flag_variables(dl_child(conjunction, i), DL_EVERYWHERE,
                          dl_child(conjunction, i) == child ? is_inside : is_outside);
    dl_variable_list shared = {0};
    for (uint32_t variable = 0; variable < count; variable++)
        if (is_inside[variable] && is_outside[variable])
            vector_push(arena, &shared, variable);
    return shared;
}

bool dl_all_flagged(const dl_variable_list *variables, const bool *flags) {
    for (size_t i = 0; i < variables->count; i++)
        if (!flags[variables->items[i]])
            return false;
    return true;
}
