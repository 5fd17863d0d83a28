/* Take a rule "x = y <- body" in which no atom has both x and y, and let K be the variables that
 * the atoms with x share with the others. For one value of K, every x goes with every y, so all of
 * them become one class. The same classes result from putting each (K, x) and each (K, y) into a
 * table that merges the values of a key, and those two rules need not enumerate pairs. */
#include "engine/chase/equality/key_groups.h"

#include <string.h>

/* Equalities whose sides lie in the same atoms, and so can share a table. */
struct bundle {
    const bool *holders[2]; /* by pattern: it has this side's variables */
    VECTOR(struct operand) sides[2];
    const struct place *place;
};

static const bool *holders_of(struct arena *arena, const struct join *join, struct operand side) {
    bool *holders = arena_array(arena, bool, join->pattern_count);
    for (uint32_t i = 0; i < join->pattern_count; i++) {
        const struct pattern *pattern = &join->patterns[i];
        for (uint32_t column = 0; column < pattern->relation->arity; column++)
            holders[i] |= !side.is_constant && !pattern->operands[column].is_constant &&
                          pattern->operands[column].value == side.value;
    }
    return holders;
}

static bool are_apart(const bool *left, const bool *right, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (left[i] && right[i])
            return false;
    return memchr(left, true, count) && memchr(right, true, count);
}

/* Whether another pattern asks for at least as much: they agree, but for variables that `pattern`
 * alone has. */
static bool is_implied(const struct pattern *pattern, const struct pattern *other,
                       const uint32_t *occurrences, const bool *needed) {
    for (uint32_t column = 0; column < pattern->relation->arity; column++) {
        struct operand own = pattern->operands[column], others = other->operands[column];
        bool is_free = !own.is_constant && occurrences[own.value] == 1 && !needed[own.value];
        if (!is_free && (own.is_constant != others.is_constant || own.value != others.value))
            return false;
    }
    return true;
}

/* A copy of the rule with one action, without the patterns that have become redundant. */
static struct compiled_rule rule_with(struct arena *arena, const struct compiled_rule *original,
                                      const struct action *action, uint32_t slot) {
    const struct join *body = &original->join;
    struct compiled_rule rule = *original;
    rule.join.actions = arena_copy(arena, action, 1, sizeof *action);
    rule.join.action_count = 1;
    rule.writes = arena_copy(arena, &slot, 1, sizeof slot);
    const bool *needed = join_needed_variables(arena, &rule.join);
    const uint32_t *occurrences = join_count_occurrences(arena, body);
    bool *dropped = arena_array(arena, bool, body->pattern_count);
    rule.join.patterns = arena_array(arena, struct pattern, body->pattern_count);
    rule.reads = arena_array(arena, uint32_t, body->pattern_count);
    rule.join.pattern_count = 0;
    for (uint32_t i = 0; i < body->pattern_count; i++) {
        for (uint32_t other = 0; other < body->pattern_count && !dropped[i]; other++)
            dropped[i] =
                other != i && !dropped[other] && original->reads[other] == original->reads[i] &&
                is_implied(&body->patterns[i], &body->patterns[other], occurrences, needed);
        if (!dropped[i]) {
            rule.reads[rule.join.pattern_count] = original->reads[i];
            rule.join.patterns[rule.join.pattern_count++] = body->patterns[i];
        }
    }
    return rule;
}

/* Whether both copy the same columns of one relation, as the two halves of a plain key do. */
static bool are_twins(const struct compiled_rule *left, const struct compiled_rule *right) {
    if (left->join.pattern_count != 1 || right->join.pattern_count != 1 ||
        left->reads[0] != right->reads[0] || left->join.check_count)
        return false;
    const struct pattern *a = left->join.patterns, *b = right->join.patterns;
    const struct action *from_a = left->join.actions, *from_b = right->join.actions;
    for (uint32_t column = 0; column < a->relation->arity; column++) {
        if (!pattern_introduces(a, column) || !pattern_introduces(b, column))
            return false;
        for (uint32_t at = 0; at < from_a->relation->width; at++)
            if ((from_a->operands[at].value == a->operands[column].value) !=
                (from_b->operands[at].value == b->operands[column].value))
                return false;
    }
    return true;
}

enum { INSIDE = 1, OUTSIDE = 2 };

/* By variable: which of the patterns have it. */
static const uint8_t *locate_variables(struct arena *arena, const struct join *join,
                                       const bool *inside) {
    uint8_t *where = arena_array(arena, uint8_t, join->variable_count);
    for (uint32_t i = 0; i < join->pattern_count; i++) {
        const struct pattern *pattern = &join->patterns[i];
        for (uint32_t column = 0; column < pattern->relation->arity; column++)
            if (!pattern->operands[column].is_constant)
                where[pattern->operands[column].value] |= inside[i] ? INSIDE : OUTSIDE;
    }
    return where;
}

/* Otherwise not every x need go with every y. */
static bool checks_keep_to_one_side(struct arena *arena, const struct join *join,
                                    const bool *inside) {
    const uint8_t *where = join->check_count ? locate_variables(arena, join, inside) : NULL;
    for (uint32_t at = 0; at < join->check_count; at++) {
        const struct check *check = &join->checks[at];
        uint8_t sides = check_computes(check) ? 0 : INSIDE | OUTSIDE;
        for (uint32_t i = 0; i < check->operand_count; i++)
            if (check_awaits(check, i))
                sides &= where[check->operands[i].value];
        if (!sides)
            return false;
    }
    return true;
}

static uint32_t list_key(struct arena *arena, const struct join *join, const bool *inside,
                         struct operand *key) {
    const uint8_t *where = locate_variables(arena, join, inside);
    uint32_t width = 0;
    for (uint32_t variable = 0; variable < join->variable_count; variable++)
        if (where[variable] == (INSIDE | OUTSIDE))
            key[width++] = operand_variable(variable);
    return width;
}

static void add_group_by(struct compiled_program *compiled, const struct compiled_rule *original,
                         const struct bundle *bundle) {
    struct arena *arena = compiled->arena;
    uint32_t values = (uint32_t)bundle->sides[0].count;
    struct operand *row =
        arena_array(arena, struct operand, original->join.variable_count + values);
    uint32_t key_width = list_key(arena, &original->join, bundle->holders[0], row);
    uint32_t slot =
        compiled_add_slot(compiled, "group-by", key_width + values, values, bundle->place);
    struct compiled_rule halves[2];
    for (int side = 0; side < 2; side++) {
        memcpy(row + key_width, bundle->sides[side].items, values * sizeof *row);
        struct action fill = {.kind = ACTION_INSERT,
                              .relation = compiled->slots.items[slot].relation,
                              .operands = arena_copy(arena, row, key_width + values, sizeof *row),
                              .place = bundle->place};
        halves[side] = rule_with(arena, original, &fill, slot);
    }
    vector_push(arena, &compiled->rules, halves[0]);
    if (!are_twins(&halves[0], &halves[1]))
        vector_push(arena, &compiled->rules, halves[1]);
}

static void split_rule(struct compiled_program *compiled, const struct compiled_rule *rule) {
    struct arena *arena = compiled->arena;
    const struct join *join = &rule->join;
    VECTOR(struct bundle) bundles = {0};
    for (const struct action *action = join->actions; action < join->actions + join->action_count;
         action++) {
        const bool *holders[2] = {holders_of(arena, join, action->operands[0]),
                                  holders_of(arena, join, action->operands[1])};
        if (!are_apart(holders[0], holders[1], join->pattern_count) ||
            !checks_keep_to_one_side(arena, join, holders[0]) ||
            !checks_keep_to_one_side(arena, join, holders[1])) {
            struct compiled_rule alone = rule_with(arena, rule, action, NO_ID);
            vector_push(arena, &compiled->rules, alone);
            continue;
        }
        int first = memcmp(holders[0], holders[1], join->pattern_count) < 0;
        size_t at = 0;
        while (at < bundles.count &&
               (bundles.items[at].place->line != action->place->line ||
                bundles.items[at].place->source != action->place->source ||
                memcmp(bundles.items[at].holders[0], holders[first], join->pattern_count) != 0 ||
                memcmp(bundles.items[at].holders[1], holders[!first], join->pattern_count) != 0))
            at++;
        if (at == bundles.count)
            vector_push(arena, &bundles,
                        (struct bundle){{holders[first], holders[!first]}, .place = action->place});
        vector_push(arena, &bundles.items[at].sides[0], action->operands[first]);
        vector_push(arena, &bundles.items[at].sides[1], action->operands[!first]);
    }
    for (size_t i = 0; i < bundles.count; i++)
        add_group_by(compiled, rule, &bundles.items[i]);
}

static bool can_split(const struct compiled_rule *rule) {
    for (uint32_t i = 0; i < rule->join.action_count; i++)
        if (rule->join.actions[i].kind != ACTION_EQUATE)
            return false;
    return rule->join.pattern_count > 1;
}

void group_by_keys(struct compiled_program *compiled) {
    size_t count = compiled->rules.count, kept = 0;
    for (size_t i = 0; i < count; i++) {
        struct compiled_rule rule = compiled->rules.items[i];
        if (can_split(&rule))
            split_rule(compiled, &rule);
        else
            compiled->rules.items[kept++] = rule;
    }
    for (size_t i = count; i < compiled->rules.count; i++)
        compiled->rules.items[kept++] = compiled->rules.items[i];
    compiled->rules.count = kept;
}
