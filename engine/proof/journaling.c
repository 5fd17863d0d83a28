#include "engine/proof/journaling.h"

#include "transforms/program/rules.h"

static struct atom journal_atom(struct arena *arena, const struct journal *journal) {
    const term_list *variables = &journal->variables;
    uint32_t arity = variables->count ? (uint32_t)variables->count + 1 : 0;
    struct term *terms = arena_array(arena, struct term, arity);
    for (uint32_t i = 0; i < arity; i++)
        terms[i] = variables->items[i ? i - 1 : 0];
    return atom_over(journal->predicate, arity, terms);
}

/* Adds a rule from the body to the journal, and returns the rule with the journal as its body. */
static struct rule pass_through(struct journaling *journaling, struct rule rule,
                                struct journal *journal) {
    struct arena *arena = journaling->arena;
    struct atom written = journal_atom(arena, journal);
    written.predicate = journal->predicate =
        signature_add_helper(journaling->signature, "journal", written.arity);
    vector_push(arena, &journaling->rules, rule_with_head(arena, rule, written));

    struct term *terms = arena_copy(arena, written.terms, written.arity, sizeof *terms);
    if (written.arity)
        terms[0] = term_variable(rule.variable_count);
    rule_extend_variables(arena, &rule, rule.variable_count + 1);
    atom_list body = {0};
    vector_push(arena, &body, atom_over(written.predicate, written.arity, terms));
    return rule_with_body(rule, &body);
}

/* The atoms that the order has ready, but for those that `earlier` has, which may be NULL. An
 * equality after an aggregate, such as a goal has for its outputs, belongs to the later part. */
static struct traced_rule cut_part(struct arena *arena, const struct rule *rule,
                                   const struct binding_order *order,
                                   const struct binding_order *earlier) {
    struct traced_rule traced = {.rule = rule};
    const struct atom *end = rule->body + rule->body_count;
    atom_list body = {0};
    bool follows_aggregate = false;
    for (const struct atom *atom = rule->body; atom < end; atom++) {
        follows_aggregate |= atom->role == ATOM_AGGREGATE;
        bool is_later = follows_aggregate && atom_is_equality(atom);
        if (!atom_is_condition(atom) && is_later == (earlier != NULL))
            vector_push(arena, &body, *atom);
    }
    traced.first_condition = (uint32_t)body.count;
    for (const struct atom *atom = rule->body; earlier && atom < end; atom++)
        if (atom->role == ATOM_AGGREGATE)
            vector_push(arena, &body, *atom);
    for (uint32_t i = 0; i < order->condition_count; i++) {
        uint32_t number = order->conditions[i];
        const struct atom *atom = &rule->body[number];
        if (atom->role != ATOM_AGGREGATE && !(earlier && earlier->is_ready[number]) &&
            !condition_is_idle(rule, atom))
            vector_push(arena, &body, *atom);
    }
    traced.part = rule_with_body(*rule, &body);
    return traced;
}

static void sort_variables(const struct journaling *journaling, struct traced_rule *traced,
                           const bool *is_local) {
    struct arena *arena = journaling->arena;
    const struct rule *part = &traced->part;
    const uint32_t *in_head = count_occurrences(arena, part, part->head, part->head_count);
    bool *in_body = arena_array(arena, bool, part->variable_count);
    for (struct occurrences at = occurrences_in(part->body, part->body_count);
         occurrences_next(&at);) {
        const struct atom *atom = &part->body[at.atom];
        bool is_aggregated =
            atom->role == ATOM_AGGREGATE && at.column + 1 < atom->arity &&
            at.column >= signature_predicate(journaling->signature, atom->predicate)->group_count;
        in_body[at.variable] |= !is_aggregated && !is_local[at.variable];
    }
    traced->columns = arena_array(arena, uint32_t, part->variable_count);
    for (uint32_t variable = 0; variable < part->variable_count; variable++) {
        traced->columns[variable] = (uint32_t)traced->matches.variables.count;
        if (in_body[variable])
            vector_push(arena, &traced->matches.variables, term_variable(variable));
        if (in_head[variable])
            vector_push(arena, in_body[variable] ? &traced->frontier : &traced->existentials,
                        term_variable(variable));
    }
}

static struct rule journal_inventions(struct journaling *journaling, struct traced_rule *traced,
                                      struct rule rule) {
    struct arena *arena = journaling->arena;
    term_list *variables = &traced->inventions.variables;
    vector_push(arena, variables, rule_add_variable(arena, &rule));
    for (size_t i = 0; i < traced->frontier.count; i++)
        vector_push(arena, variables, traced->frontier.items[i]);
    for (size_t i = 0; i < traced->existentials.count; i++)
        vector_push(arena, variables, traced->existentials.items[i]);
    return pass_through(journaling, rule, &traced->inventions);
}

/* Returns a rule whose body reads the tuples. */
static struct rule journal_tuples(struct journaling *journaling, const struct rule *rule,
                                  const struct binding_order *order) {
    struct traced_rule traced = cut_part(journaling->arena, rule, order, NULL);
    traced.gives_tuples = true;
    traced.part.head_count = 0;
    sort_variables(journaling, &traced, order->is_local);
    struct rule reader = pass_through(journaling, traced.part, &traced.matches);
    vector_push(journaling->arena, &journaling->traced, traced);
    return reader;
}

void journaling_add(struct journaling *journaling, const struct rule *written, bool is_goal) {
    struct arena *arena = journaling->arena;
    bool aggregates = rule_has_role(written, ATOM_AGGREGATE);
    struct binding_order order = binding_order_of(arena, written, true);
    struct binding_order earlier = aggregates ? binding_order_of(arena, written, false) : order;
    struct traced_rule traced = cut_part(arena, written, &order, aggregates ? &earlier : NULL);
    traced.is_goal = is_goal;
    sort_variables(journaling, &traced, order.is_local);

    struct rule rule = traced.part;
    if (aggregates) {
        struct rule reader = journal_tuples(journaling, written, &earlier);
        rule_extend_variables(arena, &rule, reader.variable_count);
        rule = rule_with_first_atom(arena, rule, *reader.body);
    }
    rule = pass_through(journaling, rule, &traced.matches);
    if (traced.existentials.count)
        rule = journal_inventions(journaling, &traced, rule);
    if (is_goal)
        rule = rule_with_head(arena, rule, (struct atom){.predicate = PREDICATE_GOAL});
    vector_push(arena, is_goal ? &journaling->goals : &journaling->rules, rule);
    vector_push(arena, &journaling->traced, traced);
}
