#include "engine/chase/views.h"

#include "base/interner.h"
#include "engine/chase/constants.h"

/* Fewer views of one relation would not repay the copying. With few rows, all that they save is the
 * waking of rules. */
enum { LEAST_VIEWS = 4, LEAST_VIEWS_OF_FEW_ROWS = 64 };

/* The patterns of one relation that have the same constants in the same columns. */
struct view {
    uint32_t source, slot; /* NO_ID until it is made */
};

struct use {
    uint32_t rule, pattern, view;
};

static bool has_constant(const struct pattern *pattern) {
    for (uint32_t column = 0; column < pattern->relation->arity; column++)
        if (pattern->operands[column].is_constant)
            return true;
    return false;
}

static uint32_t number_view(struct arena *scratch, struct interner *keys, uint32_t slot,
                            const struct pattern *pattern) {
    uint32_t arity = pattern->relation->arity, *key = arena_array(scratch, uint32_t, arity + 1);
    for (uint32_t column = 0; column < arity; column++)
        key[column] =
            pattern->operands[column].is_constant ? pattern->operands[column].value : TERM_NONE;
    key[arity] = slot;
    return interner_add(scratch, keys, key, (arity + 1) * sizeof *key);
}

/* The operands without the constants: a row of the view. */
static struct operand *drop_constants(struct arena *arena, const struct operand *operands,
                                      uint32_t count) {
    struct operand *kept = arena_array(arena, struct operand, count), *next = kept;
    kept[0] = (struct operand){true, TERM_PADDING};
    for (uint32_t column = 0; column < count; column++)
        if (!operands[column].is_constant)
            *next++ = operands[column];
    return kept;
}

static uint32_t make_view(struct compiled_program *compiled, uint32_t source,
                          const struct pattern *model) {
    struct arena *arena = compiled->arena;
    uint32_t width = model->relation->arity, arity = 0;
    struct operand *operands = arena_copy(arena, model->operands, width, sizeof *operands);
    for (uint32_t column = 0; column < width; column++)
        if (!operands[column].is_constant)
            operands[column].value = arity++;
    const char *name =
        arena_format(arena, "%s'%zu", compiled->slots.items[source].name, compiled->slots.count);
    uint32_t slot = compiled_add_slot(compiled, name, arity, 0, NULL);
    compiled_add_copy(compiled, source, operands, slot, drop_constants(arena, operands, width),
                      arity);
    return slot;
}

static bool *find_derived(const struct compiled_program *compiled, struct arena *scratch) {
    bool *is_derived = arena_array(scratch, bool, compiled->slots.count);
    for (size_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; at < rule->join.action_count; at++)
            if (rule->join.actions[at].derives_facts)
                is_derived[rule->writes[at]] = true;
    }
    return is_derived;
}

void add_views(struct compiled_program *compiled, struct arena *scratch,
               const struct chase_options *options) {
    const bool *is_derived = find_derived(compiled, scratch);
    /* A relation of one constant may be given more. */
    if (!options->lasts)
        restore_constants(compiled, scratch, is_derived);
    uint32_t *view_counts = arena_array(scratch, uint32_t, compiled->slots.count);
    struct interner keys = {0};
    VECTOR(struct view) views = {0};
    VECTOR(struct use) uses = {0};
    for (uint32_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0;
             !rule->is_goal && rule->join.pattern_count > 1 && at < rule->join.pattern_count;
             at++) {
            uint32_t slot = rule->reads[at];
            if (!is_derived[slot] || !has_constant(&rule->join.patterns[at]))
                continue;
            struct use use = {i, at, number_view(scratch, &keys, slot, &rule->join.patterns[at])};
            vector_push(scratch, &uses, use);
            if (use.view == views.count) {
                vector_push(scratch, &views, (struct view){slot, NO_ID});
                view_counts[slot]++;
            }
        }
    }
    for (size_t i = 0; i < uses.count; i++) {
        const struct use *use = &uses.items[i];
        struct view *view = &views.items[use->view];
        struct pattern *pattern = &compiled->rules.items[use->rule].join.patterns[use->pattern];
        if (view_counts[view->source] <
            (options->is_abstract ? LEAST_VIEWS_OF_FEW_ROWS : LEAST_VIEWS))
            continue;
        if (view->slot == NO_ID)
            view->slot = make_view(compiled, view->source, pattern);
        pattern->operands =
            drop_constants(compiled->arena, pattern->operands, pattern->relation->arity);
        pattern->relation = compiled->slots.items[view->slot].relation;
        compiled->rules.items[use->rule].reads[use->pattern] = view->slot;
    }
}
