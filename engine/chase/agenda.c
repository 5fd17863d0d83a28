#include "engine/chase/agenda.h"

/* A level is a stratum, and below that a depth. */
#define STRATUM_LEVELS ((uint64_t)1 << 30)
#define GOAL_LEVEL ((uint64_t)1 << 62)

enum { FIRST_FAIR_EPOCH = 8 };

/* The nodes are the rules, followed by the slots. */
static edge_list list_dependencies(struct arena *arena, const struct compiled_program *compiled) {
    edge_list edges = {0};
    uint32_t first_slot = (uint32_t)compiled->rules.count;
    for (uint32_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; at < rule->join.pattern_count; at++)
            vector_push(arena, &edges, (struct edge){first_slot + rule->reads[at], i});
        for (uint32_t at = 0; at < rule->join.check_count; at++)
            if (rule->join.checks[at].slot != NO_ID)
                vector_push(arena, &edges,
                            (struct edge){first_slot + rule->join.checks[at].slot, i});
        for (uint32_t at = 0; at < rule->join.action_count; at++)
            if (rule->writes[at] != NO_ID)
                vector_push(arena, &edges, (struct edge){i, first_slot + rule->writes[at]});
    }
    return edges;
}

static void assign_levels(struct agenda *agenda, struct arena *arena) {
    const struct compiled_program *compiled = agenda->compiled;
    uint32_t node_count = (uint32_t)(compiled->rules.count + compiled->slots.count);
    edge_list edges = list_dependencies(arena, compiled);
    struct graph graph = graph_from_edges(arena, node_count, &edges);
    const uint32_t *components = graph_components(arena, &graph);
    for (size_t i = 0; i < edges.count; i++)
        edges.items[i] =
            (struct edge){components[edges.items[i].from], components[edges.items[i].to]};
    graph = graph_from_edges(arena, node_count, &edges);
    uint32_t *depths = arena_array(arena, uint32_t, node_count);
    for (uint32_t from = 0; from < node_count; from++)
        for (uint32_t at = graph.starts[from]; at < graph.starts[from + 1]; at++)
            if (graph.targets[at] != from && depths[graph.targets[at]] <= depths[from])
                depths[graph.targets[at]] = depths[from] + 1;
    for (uint32_t i = 0; i < compiled->rules.count; i++) {
        struct compiled_rule *rule = &compiled->rules.items[i];
        bool *is_guarded =
            rule->stratum ? arena_array(compiled->arena, bool, rule->join.pattern_count) : NULL;
        rule->join.is_guarded = is_guarded;
        for (uint32_t at = 0; at < rule->join.pattern_count; at++) {
            bool is_recursive =
                components[compiled->rules.count + rule->reads[at]] == components[i];
            rule->is_recursive |= is_recursive;
            if (is_guarded)
                is_guarded[at] = is_recursive;
        }
        /* Merging early spares the rules above from working on rows that will be rewritten. */
        agenda->levels[i] =
            rule->is_goal ? GOAL_LEVEL
                          : rule->stratum * STRATUM_LEVELS + depths[components[i]] + !rule->merges;
        /* A stored row that a rule found first would count as derived. */
        if (rule->copies_stored)
            agenda->levels[i] = 0;
        agenda->has_merges |= rule->merges;
    }
}

void agenda_wake(struct agenda *agenda, uint32_t rule) {
    if (agenda->compiled->rules.items[rule].is_dormant)
        return;
    if (!agenda->is_waiting[rule] && !agenda->takes_turns[rule])
        heap_offer(agenda->compiled->arena, &agenda->waiting, rule, (double)agenda->levels[rule]);
    agenda->is_waiting[rule] = true;
}

static uint64_t first_level(const struct agenda *agenda) {
    return agenda->levels[agenda->waiting.entries.items[0].item];
}

/* A rule that matches every row of one relation derives from a rewritten row just what rewriting
 * makes of its earlier results. */
static bool commutes_with_merges(const struct join *join) {
    bool commutes = join->pattern_count == 1 && !join->check_count && !join->constants_only;
    for (uint32_t column = 0; commutes && column < join->patterns->relation->arity; column++)
        commutes = pattern_introduces(join->patterns, column);
    for (uint32_t at = 0; at < join->action_count; at++)
        commutes &= !join->actions[at].family && !join->actions[at].may_lack_nulls;
    return commutes;
}

struct agenda *agenda_create(struct arena *arena, struct compiled_program *compiled) {
    struct agenda *agenda = arena_new(arena, struct agenda);
    agenda->compiled = compiled;
    agenda->levels = arena_array(arena, uint64_t, compiled->rules.count);
    agenda->is_waiting = arena_array(arena, bool, compiled->rules.count);
    agenda->takes_turns = arena_array(arena, bool, compiled->rules.count);
    for (size_t i = 0; i < compiled->firings.count; i++) {
        agenda->takes_turns[compiled->firings.items[i].check] = true;
        agenda->takes_turns[compiled->firings.items[i].rule] = true;
    }
    agenda->announced = arena_array(arena, size_t, compiled->slots.count);
    agenda->has_grown = arena_array(arena, bool, compiled->slots.count);
    struct arena *scratch = arena_child(arena);
    assign_levels(agenda, scratch);
    arena_release(scratch);
    for (uint32_t number = 0; number < compiled->rules.count; number++) {
        struct compiled_rule *rule = &compiled->rules.items[number];
        rule->commutes = !agenda->takes_turns[number] && commutes_with_merges(&rule->join);
        agenda_wake(agenda, number);
    }
    return agenda;
}

void agenda_announce(struct agenda *agenda, uint32_t slot) {
    const struct compiled_program *compiled = agenda->compiled;
    size_t count = compiled->slots.items[slot].relation->count;
    if (count == agenda->announced[slot])
        return;
    agenda->private_rows += count - agenda->announced[slot];
    agenda->announced[slot] = count;
    if (!agenda->has_grown[slot])
        vector_push(compiled->arena, &agenda->grown, slot);
    agenda->has_grown[slot] = true;
    for (uint32_t at = compiled->readers.starts[slot]; at < compiled->readers.starts[slot + 1];
         at++)
        agenda_wake(agenda, compiled->readers.targets[at]);
}

void agenda_announce_rewritten(struct agenda *agenda, uint32_t slot, size_t first_row) {
    const struct compiled_program *compiled = agenda->compiled;
    for (uint32_t at = compiled->readers.starts[slot]; at < compiled->readers.starts[slot + 1];
         at++) {
        struct compiled_rule *rule = &compiled->rules.items[compiled->readers.targets[at]];
        if (rule->commutes && rule->started && rule->seen[0] == first_row)
            rule->seen[0] = compiled->slots.items[slot].relation->count;
    }
    agenda_announce(agenda, slot);
}

void agenda_replace(struct agenda *agenda, uint32_t slot, struct relation *relation) {
    const struct compiled_program *compiled = agenda->compiled;
    compiled->slots.items[slot].relation = relation;
    for (uint32_t at = compiled->readers.starts[slot]; at < compiled->readers.starts[slot + 1];
         at++) {
        const struct compiled_rule *rule = &compiled->rules.items[compiled->readers.targets[at]];
        for (uint32_t i = 0; i < rule->join.pattern_count; i++)
            if (rule->reads[i] == slot)
                rule->join.patterns[i].relation = relation;
    }
    agenda_announce(agenda, slot);
}

void agenda_restart(struct agenda *agenda, uint32_t rule) {
    agenda->compiled->rules.items[rule].started = false;
    agenda_wake(agenda, rule);
}

void agenda_fall_back(struct agenda *agenda, uint32_t number) {
    for (uint32_t i = 0; i < agenda->compiled->rules.count; i++) {
        struct compiled_rule *rule = &agenda->compiled->rules.items[i];
        if (rule->alternative.number != number)
            continue;
        rule->is_dormant = !rule->alternative.is_fallback;
        agenda_wake(agenda, i);
    }
}

/* A recursion may end only through a merge that a later level causes. So one that goes on lets all
 * levels run now and then, ever more rarely. */
static bool is_fair_epoch(struct agenda *agenda, uint64_t level) {
    agenda->epochs_at_level = level <= agenda->last_level ? agenda->epochs_at_level + 1 : 0;
    if (level > agenda->last_level)
        agenda->last_level = level;
    uint64_t epochs = agenda->epochs_at_level;
    return agenda->has_merges && epochs >= FIRST_FAIR_EPOCH && (epochs & (epochs - 1)) == 0;
}

/* The next check or firing that must come before the stratum, or NO_ID. */
static uint32_t take_turn(struct agenda *agenda, uint64_t stratum) {
    const struct compiled_program *compiled = agenda->compiled;
    for (size_t skipped = 0; skipped < compiled->firings.count; skipped++) {
        struct firing firing = compiled->firings.items[agenda->turn];
        if (agenda->is_waiting[firing.rule] && !agenda->is_checked && firing.deadline <= stratum) {
            /* Only new triggers matter: the others have had their turn. */
            struct compiled_rule *check = &compiled->rules.items[firing.check];
            for (uint32_t i = 1; i < check->join.pattern_count; i++)
                check->seen[i] = check->join.patterns[i].relation->count;
            agenda->is_checked = true;
            return firing.check;
        }
        agenda->turn = (agenda->turn + 1) % compiled->firings.count;
        if (agenda->is_checked) {
            agenda->is_checked = agenda->is_waiting[firing.rule] = false;
            return firing.rule;
        }
    }
    return NO_ID;
}

number_list agenda_next_epoch(struct agenda *agenda, struct arena *scratch) {
    number_list rules = {0};
    uint64_t stratum =
        (agenda->waiting.entries.count ? first_level(agenda) : GOAL_LEVEL) / STRATUM_LEVELS;
    uint32_t next = stratum ? take_turn(agenda, stratum) : NO_ID;
    if (next != NO_ID) {
        vector_push(scratch, &rules, next);
        return rules;
    }
    if (agenda->waiting.entries.count == 0)
        return rules;
    uint64_t level = first_level(agenda);
    if (level < STRATUM_LEVELS && is_fair_epoch(agenda, level))
        level = STRATUM_LEVELS - 1;
    while (agenda->waiting.entries.count && first_level(agenda) <= level) {
        uint32_t rule = heap_pop(&agenda->waiting);
        agenda->is_waiting[rule] = false;
        vector_push(scratch, &rules, rule);
    }
    return rules;
}
