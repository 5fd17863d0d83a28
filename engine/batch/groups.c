#include "engine/batch/groups.h"

struct rule_origins {
    const struct batch_state *state;
    struct interner sources;
    uint32_t *numbers; /* by rule of the state: of its source */
};

/* Relevance analysis changes the bodies of the rules that it keeps, but not this. */
struct rule_source {
    struct place place;
    uint64_t head;
};

static struct rule_source source_of(const struct rule *rule) {
    return (struct rule_source){rule->place, rule->head->predicate};
}

const struct rule_origins *rule_origins_create(const struct batch_state *state) {
    const rule_list *rules = &state->rules.rules;
    struct rule_origins *origins = arena_new(state->arena, struct rule_origins);
    origins->state = state;
    origins->numbers = arena_array(state->arena, uint32_t, rules->count);
    for (size_t i = 0; i < rules->count; i++) {
        struct rule_source source = source_of(&rules->items[i]);
        origins->numbers[i] = interner_add(state->arena, &origins->sources, &source, sizeof source);
    }
    return origins;
}

struct group group_create(struct arena *arena, const struct rule_origins *origins,
                          const bool *members) {
    const struct batch_state *state = origins->state;
    bool *needed = arena_array(arena, bool, origins->sources.keys.count);
    for (size_t i = 0; i < state->route_count; i++) {
        const rule_list *relevant = &state->routes[i].relevant.program.rules;
        for (size_t at = 0; members[i] && at < relevant->count; at++) {
            struct rule_source source = source_of(&relevant->items[at]);
            if (source.head != PREDICATE_GOAL)
                needed[interner_find(&origins->sources, &source, sizeof source)] = true;
        }
    }
    struct program program = {state->rules.signature, {0}};
    for (size_t i = 0; i < state->rules.rules.count; i++)
        if (needed[origins->numbers[i]])
            vector_push(arena, &program.rules, state->rules.rules.items[i]);
    return (struct group){members, program, price_of(arena, &program, state->stored_rows)};
}
