#include "engine/join/join.h"

bool *join_needed_variables(struct arena *arena, const struct join *join) {
    bool *needed = arena_array(arena, bool, join->variable_count);
    for (uint32_t i = 0; i < join->action_count; i++) {
        const struct action *action = &join->actions[i];
        for (uint32_t column = 0; column < action_width(action); column++)
            if (!action->operands[column].is_constant)
                needed[action->operands[column].value] = true;
    }
    return needed;
}

uint32_t *join_count_occurrences(struct arena *arena, const struct join *join) {
    uint32_t *occurrences = arena_array(arena, uint32_t, join->variable_count);
    for (uint32_t i = 0; i < join->pattern_count; i++) {
        const struct pattern *pattern = &join->patterns[i];
        for (uint32_t column = 0; column < pattern->relation->width; column++)
            if (!pattern->operands[column].is_constant)
                occurrences[pattern->operands[column].value]++;
    }
    for (uint32_t at = 0; at < join->check_count; at++) {
        const struct check *check = &join->checks[at];
        for (uint32_t i = 0; i < check->operand_count; i++)
            if (!check->operands[i].is_constant)
                occurrences[check->operands[i].value]++;
    }
    return occurrences;
}

bool join_reads_values(const struct join *join) {
    for (uint32_t i = 0; i < join->check_count; i++)
        if (join->checks[i].kind >= CHECK_TEST)
            return true;
    return false;
}
