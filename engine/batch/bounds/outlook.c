#include "engine/batch/bounds/outlook.h"

#include "transforms/program/rules.h"

/* Each includes the one before. */
enum rule_class { LINEAR, GUARDED, UNGUARDED };

static uint32_t count_variables(struct arena *arena, const struct rule *rule,
                                const struct atom *atoms, uint32_t count) {
    const uint32_t *occurrences = count_occurrences(arena, rule, atoms, count);
    uint32_t variables = 0;
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        variables += occurrences[variable] != 0;
    return variables;
}

static enum rule_class class_of(struct arena *arena, const struct rule *rule) {
    if (rule->body_count <= 1)
        return LINEAR;
    uint32_t variables = count_variables(arena, rule, rule->body, rule->body_count);
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
        if (atom_matches(atom) && count_variables(arena, rule, atom, 1) == variables)
            return GUARDED;
    return UNGUARDED;
}

static bool only_equates(const struct rule *rule) {
    for (uint32_t i = 0; i < rule->head_count; i++)
        if (!atom_is_equality(&rule->head[i]))
            return false;
    return true;
}

const char *bounds_outlook(struct arena *arena, const rule_list *rules) {
    static const char *const CLASSES[] = {
        [LINEAR] = "linear: each has one body atom",
        [GUARDED] = "guarded: each has a body atom with all the body's variables",
        [UNGUARDED] = "neither linear nor guarded"};
    struct arena *scratch = arena_child(arena);
    enum rule_class widest = LINEAR;
    bool has_egds = false;
    for (size_t i = 0; i < rules->count; i++) {
        const struct rule *rule = &rules->items[i];
        bool is_egd = only_equates(rule);
        enum rule_class own = is_egd ? LINEAR : class_of(scratch, rule);
        widest = own > widest ? own : widest;
        has_egds |= is_egd;
        arena_reset(scratch);
    }
    arena_release(scratch);
    return arena_format(
        arena,
        "%s rules are %s.\n"
        "`quarry answer` will bound the answers from below and above, and go deeper until the\n"
        "bounds meet. Then the answers are exact. If they never meet, --max-depth or another\n"
        "limit ends the run, and --partial prints what is known.\n",
        has_egds ? "Apart from the EGDs, the" : "The", CLASSES[widest]);
}
