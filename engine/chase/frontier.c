#include "engine/chase/frontier.h"

/* A rule's progress at a time when it had withheld nothing. */
struct bookmark {
    size_t *seen; /* NULL if the rule invents nothing */
    bool started;
};

struct frontier {
    struct compiled_program *compiled;
    struct lineage *lineage;
    struct family *families;    /* by slot */
    struct relation **names;    /* likewise: the folded nulls, where no rewriting sees them */
    struct bookmark *bookmarks; /* by rule */
    bool *is_chosen;            /* by slot */
};

static struct relation *names_for(struct frontier *frontier, uint32_t slot) {
    const struct relation *table = frontier->compiled->slots.items[slot].relation;
    if (!frontier->names[slot]) {
        frontier->names[slot] = relation_create(frontier->compiled->arena, table->arity);
        frontier->names[slot]->key_width = table->key_width;
    }
    return frontier->names[slot];
}

static bool invents(const struct compiled_rule *rule) {
    for (uint32_t at = 0; at < rule->join.action_count; at++)
        if (rule->join.actions[at].kind == ACTION_INVENT)
            return true;
    return false;
}

static void bound_inventions(struct frontier *frontier, struct compiled_rule *rule) {
    struct arena *arena = frontier->compiled->arena;
    bool folds = frontier->lineage->horizon.folds;
    VECTOR(struct action) actions = {0};
    number_list writes = {0};
    for (uint32_t at = 0; at < rule->join.action_count; at++) {
        struct action action = rule->join.actions[at];
        uint32_t slot = rule->writes[at];
        action.may_lack_nulls = !folds;
        action.family = action.kind == ACTION_INVENT ? &frontier->families[slot] : NULL;
        if (action.family && folds) {
            vector_push(arena, &actions, action);
            vector_push(arena, &writes, slot);
            actions.items[actions.count - 1].kind = ACTION_FOLD;
            actions.items[actions.count - 1].relation = names_for(frontier, slot);
        }
        vector_push(arena, &actions, action);
        vector_push(arena, &writes, slot);
    }
    rule->join.actions = actions.items;
    rule->join.action_count = (uint32_t)actions.count;
    rule->writes = writes.items;
}

struct frontier *frontier_create(struct compiled_program *compiled, struct horizon horizon,
                                 term_id first_null) {
    struct arena *arena = compiled->arena;
    struct frontier *frontier = arena_new(arena, struct frontier);
    *frontier = (struct frontier){compiled,
                                  lineage_create(arena, horizon, first_null),
                                  arena_array(arena, struct family, compiled->slots.count),
                                  arena_array(arena, struct relation *, compiled->slots.count),
                                  arena_array(arena, struct bookmark, compiled->rules.count),
                                  NULL};
    for (uint32_t slot = 0; slot < compiled->slots.count; slot++)
        frontier->families[slot] = (struct family){.lineage = frontier->lineage, .number = slot};
    for (size_t i = 0; i < compiled->rules.count; i++) {
        struct compiled_rule *rule = &compiled->rules.items[i];
        if (!invents(rule))
            continue;
        bound_inventions(frontier, rule);
        frontier->bookmarks[i].seen = arena_array(arena, size_t, rule->join.pattern_count + 1);
    }
    return frontier;
}

static bool may_have_withheld(const struct compiled_rule *rule) {
    for (uint32_t at = 0; at < rule->join.action_count; at++)
        if (rule->join.actions[at].family && rule->join.actions[at].family->withheld)
            return true;
    return false;
}

static void copy_progress(size_t *to, const size_t *from, const struct compiled_rule *rule) {
    for (uint32_t i = 0; i < rule->join.pattern_count; i++)
        to[i] = from[i];
}

void frontier_watch(struct frontier *frontier, number_list rules) {
    for (size_t i = 0; i < rules.count; i++) {
        const struct compiled_rule *rule = &frontier->compiled->rules.items[rules.items[i]];
        struct bookmark *bookmark = &frontier->bookmarks[rules.items[i]];
        if (!bookmark->seen)
            continue;
        if (may_have_withheld(rule)) {
            /* A rule that starts over can find new matches among old rows. */
            bookmark->started &= rule->started;
        } else {
            bookmark->started = rule->started;
            copy_progress(bookmark->seen, rule->seen, rule);
        }
    }
}

uint64_t frontier_withheld(const struct frontier *frontier) {
    uint64_t withheld = 0;
    for (size_t slot = 0; slot < frontier->compiled->slots.count; slot++)
        withheld += frontier->families[slot].withheld;
    return withheld;
}

static bool has_null_of(const struct action *action, const struct action *invention) {
    const struct relation *table = invention->relation;
    for (uint32_t column = 0; column < action_width(action); column++)
        for (uint32_t value = table->key_width; value < table->width; value++)
            if (!action->operands[column].is_constant &&
                action->operands[column].value == invention->operands[value].value)
                return true;
    return false;
}

/* The invention comes shortly before the action, as a rule. */
static void choose_inventor(struct frontier *frontier, const struct action *actions, uint32_t at) {
    for (uint32_t earlier = at; earlier-- > 0;) {
        if (actions[earlier].family && has_null_of(&actions[at], &actions[earlier])) {
            frontier->is_chosen[actions[earlier].family->number] = true;
            return;
        }
    }
}

uint64_t frontier_choose(struct frontier *frontier, const predicate_list *relations) {
    const struct compiled_program *compiled = frontier->compiled;
    bool *is_wanted = arena_array(compiled->arena, bool, compiled->slots.count + 1);
    for (size_t i = 0; i < relations->count; i++)
        is_wanted[compiled->slot_numbers[relations->items[i]]] = true;
    frontier->is_chosen = arena_array(compiled->arena, bool, compiled->slots.count);
    for (size_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; frontier->bookmarks[i].seen && at < rule->join.action_count; at++)
            if (rule->writes[at] != NO_ID && is_wanted[rule->writes[at] + 1])
                choose_inventor(frontier, rule->join.actions, at);
    }
    uint64_t withheld = 0;
    for (size_t slot = 0; slot < compiled->slots.count; slot++)
        withheld += frontier->is_chosen[slot] ? frontier->families[slot].withheld : 0;
    return withheld;
}

void frontier_let_lead(struct frontier *frontier, uint32_t depth) {
    for (size_t slot = 0; slot < frontier->compiled->slots.count; slot++)
        if (frontier->is_chosen[slot])
            frontier->families[slot].own_horizon = depth;
}

void frontier_advance(struct frontier *frontier, struct agenda *agenda, uint32_t depth) {
    const struct compiled_program *compiled = frontier->compiled;
    struct horizon *horizon = &frontier->lineage->horizon;
    horizon->folds = horizon->folds_later;
    for (uint32_t i = 0; i < compiled->rules.count; i++) {
        struct compiled_rule *rule = &compiled->rules.items[i];
        if (horizon->folds && invents(rule))
            bound_inventions(frontier, rule);
        else if (!may_have_withheld(rule))
            continue;
        /* A join by sets remembers its matches, and would not apply them again. */
        if (rule->method == BY_SETS) {
            rule->method = BY_PIPELINES;
            rule->by_sets = NULL;
        }
        agenda_restart(agenda, i);
        rule->started = frontier->bookmarks[i].started;
        copy_progress(rule->seen, frontier->bookmarks[i].seen, rule);
    }
    for (size_t slot = 0; slot < compiled->slots.count; slot++)
        frontier->families[slot].withheld = 0;
    horizon->depth = depth;
}
