/* Without merges, a rule with one pattern meets each row of its relation exactly once. If it has an
 * invention of its own, keyed by all its variables, each row gets nulls that no other has. So:
 * - if the relation has no repeats, the invention need not remember its keys;
 * - a relation whose every row has such a null, or is copied from one stored relation, has only the
 *   repeats that the stored data has, and needs no set if those are few. */
#include "engine/chase/novelty.h"

#include "storage/relation/fanout.h"

static const double TOLERABLE_REPEATS = 1.3; /* of a stored row, on average */

struct survey {
    struct compiled_program *compiled;
    struct arena *scratch;
    struct team *team;
    struct inflow {
        uint32_t writers, copies;
        size_t stored_rows; /* that its rules read */
        bool needs_set;
    } * inflows; /* by slot */
};

/* Whether different rows of the rule's only pattern give the operands different values. */
static bool is_injective(struct arena *scratch, const struct join *join,
                         const struct operand *operands, uint32_t count) {
    if (join->pattern_count != 1 || join->check_count)
        return false;
    const struct pattern *pattern = join->patterns;
    uint32_t arity = pattern->relation->arity; /* the pattern's variables are numbered below it */
    bool *is_used = arena_array(scratch, bool, arity), any = false;
    for (uint32_t i = 0; i < count; i++)
        if (!operands[i].is_constant && operands[i].value < arity)
            is_used[operands[i].value] = true;
    for (uint32_t column = 0; column < arity; column++) {
        struct operand operand = pattern->operands[column];
        if (!operand.is_constant && !is_used[operand.value])
            return false;
        any |= !operand.is_constant;
    }
    return any;
}

static bool is_own_invention(const struct survey *survey, const struct compiled_rule *rule,
                             uint32_t at) {
    const struct action *action = &rule->join.actions[at];
    return action->kind == ACTION_INVENT && survey->inflows[rule->writes[at]].writers == 1 &&
           is_injective(survey->scratch, &rule->join, action->operands,
                        action->relation->key_width);
}

static void count_writers(struct survey *survey, const struct compiled_rule *rule) {
    for (uint32_t at = 0; at < rule->join.action_count; at++)
        survey->inflows[rule->writes[at]].writers++;
}

/* `last_rules` has, by slot, the last rule that was seen to write it. */
static void survey_rule(struct survey *survey, const struct compiled_rule *rule,
                        const struct compiled_rule **last_rules) {
    const struct join *join = &rule->join;
    const struct relation *source = join->pattern_count == 1 ? join->patterns->relation : NULL;
    for (uint32_t at = 0; at < join->check_count; at++)
        if (join->checks[at].kind == CHECK_FOLD)
            survey->inflows[join->checks[at].slot].needs_set = true;
    bool *is_own_null = arena_array(survey->scratch, bool, join->variable_count);
    for (uint32_t at = 0; at < join->action_count; at++) {
        const struct action *action = &join->actions[at];
        const struct relation *target = action->relation;
        bool is_own = is_own_invention(survey, rule, at), has_own_null = false;
        for (uint32_t column = 0; column < target->width; column++) {
            struct operand operand = action->operands[column];
            if (is_own && column >= target->key_width)
                is_own_null[operand.value] = true;
            has_own_null |= !operand.is_constant && is_own_null[operand.value];
        }
        bool is_stored = source && source->shared;
        bool is_copy = !has_own_null && is_stored &&
                       is_injective(survey->scratch, join, action->operands, target->width);
        struct inflow *inflow = &survey->inflows[rule->writes[at]];
        inflow->copies += is_copy;
        inflow->stored_rows += is_stored ? source->count : 0;
        /* Two heads of one rule may have the same null. */
        inflow->needs_set |= !(is_copy || has_own_null) || inflow->copies > 1 || rule->is_goal ||
                             last_rules[rule->writes[at]] == rule;
        last_rules[rule->writes[at]] = rule;
    }
}

/* Sampling takes time, so it is left until nothing else calls for a set. */
static void check_for_repeats(struct survey *survey, const struct compiled_rule *rule) {
    for (uint32_t at = 0; at < rule->join.action_count; at++) {
        struct inflow *inflow = &survey->inflows[rule->writes[at]];
        if (!inflow->needs_set && rule->join.patterns->relation->shared)
            inflow->needs_set =
                relation_repeats(rule->join.patterns->relation, survey->team) > TOLERABLE_REPEATS;
    }
}

static void drop_sets(struct survey *survey, size_t least_rows) {
    const struct compiled_program *compiled = survey->compiled;
    const struct compiled_rule **last_rules =
        arena_array(survey->scratch, const struct compiled_rule *, compiled->slots.count);
    for (size_t i = 0; i < compiled->rules.count; i++)
        survey_rule(survey, &compiled->rules.items[i], last_rules);
    for (size_t slot = 0; slot < compiled->slots.count; slot++) {
        const struct relation *relation = compiled->slots.items[slot].relation;
        /* The set of a unary relation is a bitmap, which is worth having. */
        survey->inflows[slot].needs_set |= survey->inflows[slot].stored_rows < least_rows ||
                                           relation->width == 1 ||
                                           relation->key_width < relation->width;
    }
    for (size_t i = 0; i < compiled->rules.count; i++)
        check_for_repeats(survey, &compiled->rules.items[i]);
    job_check(survey->team->job);
    for (size_t slot = 0; slot < compiled->slots.count; slot++)
        if (!survey->inflows[slot].needs_set)
            relation_allow_repeats(compiled->slots.items[slot].relation);
}

static void drop_tables(const struct survey *survey, struct compiled_rule *rule) {
    const uint32_t *readers = survey->compiled->readers.starts;
    for (uint32_t at = 0; at < rule->join.action_count; at++) {
        uint32_t table = rule->writes[at];
        if (is_own_invention(survey, rule, at) && readers[table] == readers[table + 1] &&
            !rule->join.patterns->relation->may_repeat)
            rule->join.actions[at].kind = ACTION_NUMBER;
    }
}

void skip_lookups(struct compiled_program *compiled, struct arena *scratch, struct team *team,
                  size_t least_unchecked_rows) {
    for (size_t i = 0; i < compiled->rules.count; i++)
        if (compiled->rules.items[i].merges)
            return;
    struct survey survey = {compiled, scratch, team,
                            arena_array(scratch, struct inflow, compiled->slots.count)};
    for (size_t i = 0; i < compiled->rules.count; i++)
        count_writers(&survey, &compiled->rules.items[i]);
    if (least_unchecked_rows)
        drop_sets(&survey, least_unchecked_rows);
    for (size_t i = 0; i < compiled->rules.count; i++)
        drop_tables(&survey, &compiled->rules.items[i]);
}

static bool copies_as_it_is(const struct join *join) {
    const struct pattern *pattern = join->patterns;
    const struct action *action = join->actions;
    bool is_same = pattern->relation->arity == action->relation->arity;
    for (uint32_t column = 0; is_same && column < pattern->relation->arity; column++)
        is_same = pattern_introduces(pattern, column) && !action->operands[column].is_constant &&
                  action->operands[column].value == pattern->operands[column].value;
    return is_same;
}

bool read_goal_in_place(struct compiled_program *compiled, struct executor *executor,
                        const struct compiled_rule *rule) {
    const struct join *join = &rule->join;
    struct action *action = join->actions;
    if (compiled->is_resumable || compiled->goal_rule_count != 1 || join->action_count != 1 ||
        !is_injective(compiled->arena, join, action->operands, action->relation->width) ||
        join->patterns->relation->may_repeat)
        return false;
    const struct relation *source = join->patterns->relation;
    relation_allow_repeats(action->relation);
    if (source->shared || !copies_as_it_is(join) ||
        (join->constants_only && executor_has_nulls(executor)))
        return false;
    compiled->slot_numbers[PREDICATE_GOAL] = rule->reads[0] + 1;
    action->effects = action->derivations = relation_size(source);
    executor_count_facts(executor, relation_size(source));
    return true;
}
