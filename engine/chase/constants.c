#include "engine/chase/constants.h"

enum { LEAST_CONSTANTS = 4 }; /* with fewer there will be no views */

/* By slot: the constant that it holds, if its only rule has no body and inserts just that. */
static const struct operand **find_sole_constants(const struct compiled_program *compiled,
                                                  struct arena *scratch) {
    const struct operand **constants =
        arena_array(scratch, const struct operand *, compiled->slots.count);
    bool *is_written = arena_array(scratch, bool, compiled->slots.count);
    for (size_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; at < rule->join.action_count; at++) {
            const struct action *action = &rule->join.actions[at];
            uint32_t slot = rule->writes[at];
            if (slot == NO_ID)
                continue;
            bool is_sole = !is_written[slot] && rule->join.pattern_count == 0 &&
                           action->derives_facts && action->relation->arity == 1 &&
                           action->operands->is_constant;
            constants[slot] = is_sole ? action->operands : NULL;
            is_written[slot] = true;
        }
    }
    return constants;
}

/* Rules may share their operands, so it returns a copy if any changes. */
static struct operand *substitute(struct arena *arena, struct operand *operands, uint32_t count,
                                  uint32_t variable, struct operand constant) {
    struct operand *result = operands;
    for (uint32_t column = 0; column < count; column++) {
        if (operands[column].is_constant || operands[column].value != variable)
            continue;
        result = result == operands ? arena_copy(arena, operands, count, sizeof *operands) : result;
        result[column] = constant;
    }
    return result;
}

static bool selects_derived(const struct compiled_rule *rule, uint32_t at, const bool *is_derived) {
    uint32_t variable = rule->join.patterns[at].operands->value;
    for (uint32_t other = 0; other < rule->join.pattern_count; other++) {
        const struct pattern *pattern = &rule->join.patterns[other];
        for (uint32_t column = 0;
             other != at && is_derived[rule->reads[other]] && column < pattern->relation->arity;
             column++)
            if (!pattern->operands[column].is_constant &&
                pattern->operands[column].value == variable)
                return true;
    }
    return false;
}

void restore_constants(struct compiled_program *compiled, struct arena *scratch,
                       const bool *is_derived) {
    const struct operand **constants = find_sole_constants(compiled, scratch);
    size_t count = 0;
    for (size_t slot = 0; slot < compiled->slots.count; slot++)
        count += constants[slot] != NULL;
    for (size_t i = 0; count >= LEAST_CONSTANTS && i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        const struct join *join = &rule->join;
        for (uint32_t at = 0; !rule->is_goal && at < join->pattern_count; at++) {
            const struct operand *constant = constants[rule->reads[at]],
                                 own = *join->patterns[at].operands;
            if (!constant || own.is_constant || !selects_derived(rule, at, is_derived))
                continue;
            for (struct pattern *other = join->patterns;
                 other < join->patterns + join->pattern_count; other++)
                if (other != &join->patterns[at])
                    other->operands = substitute(compiled->arena, other->operands,
                                                 other->relation->width, own.value, *constant);
            for (struct action *action = join->actions; action < join->actions + join->action_count;
                 action++)
                action->operands = substitute(compiled->arena, action->operands,
                                              action_width(action), own.value, *constant);
        }
    }
}
