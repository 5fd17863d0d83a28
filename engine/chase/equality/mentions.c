#include "engine/chase/equality/mentions.h"

static void note_mentions(struct arena *arena, mention_list *mentions, struct operand *operands,
                          uint32_t count, uint32_t rule) {
    for (uint32_t i = 0; i < count; i++)
        if (operands[i].is_constant && operands[i].value != TERM_PADDING)
            vector_push(arena, mentions, (struct mention){&operands[i], operands[i].value, rule});
}

mention_list mentions_find(const struct compiled_program *compiled) {
    struct arena *arena = compiled->arena;
    mention_list mentions = {0};
    for (uint32_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        const struct join *join = &rule->join;
        note_mentions(arena, &mentions, rule->conditions, rule->condition_count, i);
        for (uint32_t at = 0; at < join->pattern_count; at++)
            note_mentions(arena, &mentions, join->patterns[at].operands,
                          join->patterns[at].relation->arity, i);
        for (uint32_t at = 0; at < join->action_count; at++)
            note_mentions(arena, &mentions, join->actions[at].operands,
                          action_width(&join->actions[at]), NO_ID);
    }
    return mentions;
}

void mentions_rewrite(mention_list *mentions, struct agenda *agenda,
                      const struct equality *equality) {
    for (size_t i = 0; i < mentions->count; i++) {
        struct mention *mention = &mentions->items[i];
        if (union_find_is_root(&equality->sets, mention->term))
            continue;
        mention->term = equality_representative(equality, mention->term);
        mention->operand->value = mention->term;
        if (mention->rule != NO_ID)
            agenda_restart(agenda, mention->rule);
    }
}
