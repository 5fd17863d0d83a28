#include "engine/join/sets/shape.h"

static uint32_t *count_holders(struct arena *arena, const struct join *join) {
    uint32_t *holders = arena_array(arena, uint32_t, join->variable_count);
    for (const struct pattern *pattern = join->patterns;
         pattern < join->patterns + join->pattern_count; pattern++)
        for (uint32_t column = 0; column < pattern->relation->arity; column++)
            if (pattern_introduces(pattern, column))
                holders[pattern->operands[column].value]++;
    return holders;
}

static node_set nodes_in(const struct shape *shape, const struct operand *operands,
                         uint32_t count) {
    node_set nodes = 0;
    for (uint32_t column = 0; column < count; column++)
        if (shape_node(shape, operands[column]) != NO_ID)
            nodes |= node_bit(shape_node(shape, operands[column]));
    return nodes;
}

static bool has_condition(const struct pattern *pattern) {
    for (uint32_t column = 0; column < pattern->relation->arity; column++)
        if (!pattern_introduces(pattern, column))
            return true;
    return false;
}

static bool is_connected(const struct shape *shape) {
    node_set reached = 1;
    for (node_set before = 0; before != reached;) {
        before = reached;
        for (uint32_t i = 0; i < shape->join->pattern_count; i++)
            reached |= shape->patterns[i] & reached ? shape->patterns[i] : 0;
    }
    return (uint32_t)__builtin_popcount(reached) == shape->node_count;
}

bool join_only_inserts(const struct join *join) {
    const struct action *action = join->actions;
    return join->action_count == 1 && action->kind == ACTION_INSERT &&
           action->relation->key_width == action->relation->width;
}

const struct shape *shape_of(struct arena *arena, const struct join *join) {
    const struct action *action = join->actions;
    if (!join_only_inserts(join))
        return NULL;
    struct shape *shape = arena_new(arena, struct shape);
    *shape = (struct shape){.join = join,
                            .nodes = count_holders(arena, join),
                            .patterns = arena_array(arena, node_set, join->pattern_count)};
    const bool *needed = join_needed_variables(arena, join);
    for (uint32_t variable = 0; variable < join->variable_count; variable++)
        shape->nodes[variable] =
            needed[variable] || shape->nodes[variable] > 1 ? shape->node_count++ : NO_ID;
    if (shape->node_count > MAX_NODES)
        return NULL;
    shape->head = nodes_in(shape, action->operands, action->relation->width);
    for (uint32_t i = 0; i < join->pattern_count; i++) {
        const struct pattern *pattern = &join->patterns[i];
        shape->patterns[i] = nodes_in(shape, pattern->operands, pattern->relation->arity);
        if (shape->patterns[i] == 0 && has_condition(pattern))
            return NULL;
    }
    return is_connected(shape) ? shape : NULL;
}

static bool has_variable(const struct pattern *pattern, uint32_t variable) {
    for (uint32_t column = 0; column < pattern->relation->arity; column++)
        if (!pattern->operands[column].is_constant && pattern->operands[column].value == variable)
            return true;
    return false;
}

/* Whether `other` has all the variables that the pattern shares with any. */
static bool covers(const struct pattern *other, const struct pattern *pattern,
                   const uint32_t *holders) {
    for (uint32_t column = 0; column < pattern->relation->arity; column++) {
        struct operand operand = pattern->operands[column];
        if (!operand.is_constant && holders[operand.value] > 1 &&
            !has_variable(other, operand.value))
            return false;
    }
    return true;
}

/* Removes ears until none is left, after Graham, Yu and Özsoyoğlu. */
bool join_is_cyclic(struct arena *scratch, const struct join *join) {
    uint32_t count = join->pattern_count;
    if (count < 3)
        return false;
    uint32_t *holders = count_holders(scratch, join);
    struct pattern *left = arena_copy(scratch, join->patterns, count, sizeof *left);
    for (uint32_t at = 0, tried = 0; tried++ < count && count > 2;) {
        at = at ? at - 1 : count - 1;
        uint32_t other = count;
        while (other > 0 && (other - 1 == at || !covers(&left[other - 1], &left[at], holders)))
            other--;
        if (other == 0)
            continue;
        for (uint32_t column = 0; column < left[at].relation->arity; column++)
            if (pattern_introduces(&left[at], column))
                holders[left[at].operands[column].value]--;
        left[at] = left[--count];
        tried = 0;
    }
    return count > 2;
}

node_set shape_live(const struct shape *shape, node_set bound) {
    node_set live = shape->head;
    for (uint32_t i = 0; i < shape->join->pattern_count; i++)
        live |= shape->patterns[i] & ~bound ? shape->patterns[i] : 0;
    return live & bound;
}

void shape_roles(const struct shape *shape, uint32_t pattern, node_set key, uint32_t member,
                 struct role *roles) {
    const struct pattern *own = &shape->join->patterns[pattern];
    for (uint32_t column = 0; column < own->relation->width; column++) {
        struct operand operand = own->operands[column];
        uint32_t node = shape_node(shape, operand), first = 0;
        while (own->operands[first].is_constant != operand.is_constant ||
               own->operands[first].value != operand.value)
            first++;
        if (operand.is_constant)
            roles[column] = (struct role){ROLE_CONSTANT, operand.value};
        else if (first < column)
            roles[column] = (struct role){ROLE_SAME, first};
        else if (node == member)
            roles[column] = (struct role){ROLE_MEMBER, 0};
        else
            roles[column] =
                (struct role){node != NO_ID && key & node_bit(node) ? ROLE_KEY : ROLE_IGNORED, 0};
    }
}

uint32_t shape_recursive_column(const struct shape *shape, uint32_t pattern) {
    const struct action *head = shape->join->actions;
    const struct pattern *own = &shape->join->patterns[pattern];
    uint32_t found = NO_ID;
    if (own->relation != head->relation)
        return NO_ID;
    for (uint32_t column = 0; column < own->relation->width; column++) {
        struct operand old = own->operands[column], new = head->operands[column];
        if (old.is_constant == new.is_constant && old.value == new.value)
            continue;
        uint32_t from = shape_node(shape, old), to = shape_node(shape, new);
        if (found != NO_ID || from == NO_ID || to == NO_ID || shape->head & node_bit(from) ||
            shape->patterns[pattern] & node_bit(to))
            return NO_ID;
        found = column;
    }
    return found;
}
