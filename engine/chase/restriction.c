#include "engine/chase/restriction.h"

#include "engine/chase/compile.h"
#include "transforms/program/rules.h"

/* The head atoms that have the nulls of one family. */
struct invention {
    const struct rule *rule;
    const struct term *null; /* any of them */
    atom_list head;
    bool equates; /* such a head cannot be looked up, so it is never declined */
    predicate_id trigger, declined;
};

static const struct term *first_null(const struct atom *atom) {
    for (uint32_t i = 0; i < atom->arity; i++)
        if (atom->terms[i].kind == TERM_FUNCTION)
            return &atom->terms[i];
    return NULL;
}

static struct invention *invention_of(struct invention *inventions, const struct program *program,
                                      const struct rule *rule) {
    const struct term *null = first_null(rule->head);
    return null ? &inventions[signature_function(program->signature, null->id)->family] : NULL;
}

static struct invention *find_inventions(struct arena *arena, const struct program *program) {
    struct invention *inventions =
        arena_array(arena, struct invention, program->signature->function_count);
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        struct invention *invention = invention_of(inventions, program, rule);
        if (!invention)
            continue;
        invention->rule = rule;
        invention->null = first_null(rule->head);
        invention->equates |= atom_is_equality(rule->head);
        vector_push(arena, &invention->head, *rule->head);
    }
    return inventions;
}

/* The atom with a variable for each null. They are numbered after the rule's own. */
static struct atom open_nulls(struct arena *arena, struct rule *rule, struct atom atom,
                              uint32_t first_variable, function_id family) {
    struct term *terms = arena_copy(arena, atom.terms, atom.arity, sizeof *terms);
    for (struct term *term = terms; term < terms + atom.arity; term++) {
        if (term->kind != TERM_FUNCTION)
            continue;
        *term = term_variable(first_variable + term->id - family);
        if (term->id >= rule->variable_count)
            rule_extend_variables(arena, rule, term->id + 1);
    }
    atom.terms = terms;
    return atom;
}

static void add_rules(struct arena *arena, struct program *program, struct invention *invention,
                      function_id family) {
    const struct term *null = invention->null;
    term_list frontier = {0};
    for (uint32_t i = 0; i < null->argument_count; i++)
        if (null->arguments[i].kind == TERM_VARIABLE)
            vector_push(arena, &frontier, null->arguments[i]);
    uint32_t arity = (uint32_t)frontier.count;
    invention->trigger = signature_add_helper(program->signature, "trigger", arity);
    invention->declined = signature_add_helper(program->signature, "declined", 1);
    struct atom trigger = atom_over(invention->trigger, arity, frontier.items);
    vector_push(arena, &program->rules, rule_with_head(arena, *invention->rule, trigger));

    struct rule check =
        rule_with_head(arena, *invention->rule, atom_over(invention->declined, 1, null));
    atom_list body = {0};
    vector_push(arena, &body, trigger);
    for (size_t i = 0; i < invention->head.count; i++) {
        struct atom atom = open_nulls(arena, &check, invention->head.items[i],
                                      invention->rule->variable_count, family);
        vector_push(arena, &body, atom);
    }
    vector_push(arena, &program->rules, rule_with_body(check, &body));

    struct rule firing = rule_between(arena, *invention->rule, trigger, trigger);
    firing.head = invention->head.items;
    firing.head_count = (uint32_t)invention->head.count;
    vector_push(arena, &program->rules, firing);
}

static void wire(struct compiled_program *compiled, const struct invention *invention) {
    uint32_t trigger = compiled->slot_numbers[invention->trigger] - 1;
    uint32_t declined = compiled->slot_numbers[invention->declined] - 1;
    struct firing firing = {0};
    for (uint32_t at = compiled->readers.starts[trigger];
         at < compiled->readers.starts[trigger + 1]; at++) {
        uint32_t number = compiled->readers.targets[at];
        const struct compiled_rule *rule = &compiled->rules.items[number];
        if (rule->writes[rule->join.action_count - 1] == declined)
            firing.check = number;
        else
            firing.rule = number;
    }
    vector_push(compiled->arena, &compiled->firings, firing);
    struct compiled_rule *check = &compiled->rules.items[firing.check];
    check->join.action_count = 1;
    check->join.actions->kind = ACTION_DECLINE;
    /* Rewriting must not see the table: a trigger that changes is simply checked again. */
    compiled->slots.items[check->writes[0]].relation = relation_create(compiled->arena, 1);
    struct join *join = &compiled->rules.items[firing.rule].join;
    for (uint32_t at = 0; at < join->action_count; at++)
        join->actions[at].may_lack_nulls = true;
}

static void discount_triggers(struct compiled_program *compiled, predicate_id first_helper,
                              predicate_id end) {
    bool *is_helper = arena_array(compiled->arena, bool, compiled->slots.count);
    for (predicate_id id = first_helper; id < end; id++)
        is_helper[compiled->slot_numbers[id] - 1] = true;
    for (size_t i = 0; i < compiled->rules.count; i++) {
        struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; at < rule->join.action_count; at++)
            if (rule->writes[at] != NO_ID && is_helper[rule->writes[at]])
                rule->join.actions[at].derives_facts = false;
    }
}

/* The nodes are the rules, then the slots, and last the merges. Each leads to what feeds it. */
static struct graph list_feeders(struct arena *arena, const struct compiled_program *compiled) {
    uint32_t first_slot = (uint32_t)compiled->rules.count;
    uint32_t merges = first_slot + (uint32_t)compiled->slots.count;
    edge_list edges = {0};
    for (uint32_t i = 0; i < first_slot; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        for (uint32_t at = 0; at < rule->join.pattern_count; at++)
            vector_push(arena, &edges, (struct edge){i, first_slot + rule->reads[at]});
        for (uint32_t at = 0; at < rule->join.action_count; at++)
            if (rule->writes[at] != NO_ID)
                vector_push(arena, &edges, (struct edge){first_slot + rule->writes[at], i});
        if (rule->merges)
            vector_push(arena, &edges, (struct edge){merges, i});
    }
    return graph_from_edges(arena, merges + 1, &edges);
}

static void set_deadlines(struct compiled_program *compiled) {
    struct arena *scratch = arena_child(compiled->arena);
    struct graph feeders = list_feeders(scratch, compiled);
    uint32_t *deadlines = arena_array(scratch, uint32_t, feeders.node_count);
    for (uint32_t node = 0; node < feeders.node_count; node++)
        deadlines[node] = NO_ID;
    edge_list news = {0}; /* from a stratum to a node that it needs */
    for (size_t i = 0; i < compiled->rules.count; i++) {
        const struct compiled_rule *rule = &compiled->rules.items[i];
        if (rule->stratum)
            vector_push(scratch, &news, (struct edge){rule->stratum, feeders.node_count - 1});
        for (uint32_t at = 0; at < rule->join.check_count; at++)
            if (rule->join.checks[at].slot != NO_ID)
                vector_push(scratch, &news,
                            (struct edge){rule->stratum, (uint32_t)compiled->rules.count +
                                                             rule->join.checks[at].slot});
    }
    while (news.count) {
        struct edge need = news.items[--news.count];
        if (deadlines[need.to] <= need.from)
            continue;
        deadlines[need.to] = need.from;
        for (uint32_t at = feeders.starts[need.to]; at < feeders.starts[need.to + 1]; at++)
            vector_push(scratch, &news, (struct edge){need.from, feeders.targets[at]});
    }
    for (size_t i = 0; i < compiled->firings.count; i++)
        compiled->firings.items[i].deadline = deadlines[compiled->firings.items[i].rule];
    arena_release(scratch);
}

struct compiled_program *compile_restricted(struct arena *arena, const struct program *program,
                                            const struct chase_input *input,
                                            const struct chase_options *options) {
    struct invention *inventions = find_inventions(arena, program);
    struct program restricted = {signature_create(arena, program->signature), {0}};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        struct invention *invention = invention_of(inventions, program, rule);
        if (!invention || invention->equates)
            vector_push(arena, &restricted.rules, *rule);
        else if (invention->rule == rule)
            add_rules(arena, &restricted, invention, (function_id)(invention - inventions));
    }
    struct compiled_program *compiled = compile_program(arena, &restricted, input, options);
    for (function_id family = 0; family < program->signature->function_count; family++)
        if (inventions[family].trigger)
            wire(compiled, &inventions[family]);
    discount_triggers(compiled, program->signature->predicate_count,
                      restricted.signature->predicate_count);
    set_deadlines(compiled);
    return compiled;
}
