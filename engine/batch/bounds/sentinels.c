#include "engine/batch/bounds/sentinels.h"

#include "engine/batch/bounds/naming.h"
#include "engine/chase/equality/equality.h"
#include "transforms/desingularize.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

static bool invents(const struct rule *rule) {
    for (uint32_t column = 0; column < rule->head->arity; column++)
        if (rule->head->terms[column].kind == TERM_FUNCTION)
            return true;
    return false;
}

/* By predicate: whether its facts depend on an invention. Merges are PREDICATE_EQUALITY's. */
static const bool *find_unsettled(struct arena *arena, const struct program *program) {
    uint32_t count = program->signature->predicate_count;
    bool *is_unsettled = arena_array(arena, bool, count);
    predicate_list queue = {0};
    edge_list edges = {0};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        for (uint32_t at = 0; at < rule->body_count; at++)
            vector_push(arena, &edges,
                        (struct edge){rule->body[at].predicate, rule->head->predicate});
        if (invents(rule))
            vector_push(arena, &queue, rule->head->predicate);
    }
    struct graph readers = graph_from_edges(arena, count, &edges);
    while (queue.count) {
        predicate_id id = queue.items[--queue.count];
        for (uint32_t at = readers.starts[id]; !is_unsettled[id] && at < readers.starts[id + 1];
             at++)
            vector_push(arena, &queue, readers.targets[at]);
        is_unsettled[id] = true;
    }
    return is_unsettled;
}

static bool reads_unsettled(const struct rule *rule, const struct atom *condition,
                            const bool *is_unsettled) {
    bool reads = is_unsettled[PREDICATE_EQUALITY] || is_unsettled[condition->predicate];
    for (uint32_t i = 0; condition->role != ATOM_NEGATED && i < rule->body_count; i++)
        reads |= is_unsettled[rule->body[i].predicate];
    return reads;
}

static bool has_unsettled_condition(const struct program *program, const bool *is_unsettled) {
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
            if (condition_is_defeasible(atom) && reads_unsettled(rule, atom, is_unsettled))
                return true;
    }
    return false;
}

struct posting {
    struct arena *arena;
    struct program *program;
    struct sentinels sentinels;
    bool may_merge; /* during the folding, other than as in the true chase */

    /* Of the rule at hand. */
    const struct rule *rule;
    const enum nature *natures;
    struct binding_order order; /* up to the aggregates */
};

static bool is_named(const struct posting *posting, struct term term) {
    return term.kind == TERM_CONSTANT || posting->natures[term.id] != NATURE_ANY;
}

/* The matches that come to the condition, and for a negation or an inequality maybe more. */
static atom_list matches_before(const struct posting *posting, const struct atom *condition) {
    const struct rule *rule = posting->rule;
    atom_list body = {0};
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (posting->order.is_ready[i] &&
            (condition->role == ATOM_AGGREGATE || !condition_is_defeasible(&rule->body[i])))
            vector_push(posting->arena, &body, rule->body[i]);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        if (posting->order.is_bound[variable] &&
            posting->natures[variable] == NATURE_ONLY_CONSTANTS_MATTER)
            vector_push(posting->arena, &body, naming_test(posting->program->signature, variable));
    return body;
}

/* An aggregate's matches may be grouped by more than its own terms, if a pass has added to it. */
static term_list columns_for(const struct posting *posting, const struct atom *condition) {
    const struct rule *rule = posting->rule;
    uint32_t *counts = count_occurrences(posting->arena, rule, condition, 1);
    bool aggregates = condition->role == ATOM_AGGREGATE;
    for (struct occurrences at = occurrences_in(rule->head, aggregates); occurrences_next(&at);)
        counts[at.variable]++;
    for (struct occurrences at = occurrences_in(rule->body, aggregates ? rule->body_count : 0);
         occurrences_next(&at);)
        counts[at.variable] += !posting->order.is_ready[at.atom];
    term_list columns = {0};
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        if (counts[variable] &&
            (aggregates ? posting->order.is_bound[variable] : !posting->order.is_local[variable]))
            vector_push(posting->arena, &columns, term_variable(variable));
    return columns;
}

static void post(struct posting *posting, const struct atom *condition) {
    struct arena *arena = posting->arena;
    term_list columns = columns_for(posting, condition);
    size_t named = 0;
    for (size_t i = 0; i < columns.count; i++)
        named += is_named(posting, columns.items[i]);
    struct sentinel sentinel = {NO_ID, named == columns.count};

    /* Folding makes no null equal to a constant, and only merges do. */
    bool differs = condition->role == ATOM_DIFFERENT;
    if (differs &&
        (is_named(posting, condition->terms[0]) || is_named(posting, condition->terms[1]))) {
        if (posting->may_merge)
            vector_push(arena, &posting->sentinels.list, sentinel);
        return;
    }
    atom_list body = matches_before(posting, condition);
    if (condition->role != ATOM_AGGREGATE)
        vector_push(arena, &body,
                    atom_over(differs ? PREDICATE_EQUALITY : condition->predicate, condition->arity,
                              condition->terms));
    uint32_t arity = (uint32_t)columns.count;
    sentinel.predicate = signature_add_helper(posting->program->signature, "sentinel", arity);
    struct rule rule = rule_with_head(arena, rule_with_body(*posting->rule, &body),
                                      atom_over(sentinel.predicate, arity, columns.items));
    vector_push(arena, &posting->program->rules, desingularize_rule(arena, rule, NULL));
    vector_push(arena, &posting->sentinels.list, sentinel);
}

static void post_for_rule(struct posting *posting, struct naming *naming, const struct rule *rule,
                          const bool *is_unsettled) {
    posting->rule = rule;
    posting->natures = naming_of(naming, rule);
    posting->order = binding_order_of(posting->arena, rule, false);
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
        if (condition_is_defeasible(atom) &&
            (posting->may_merge || reads_unsettled(rule, atom, is_unsettled)))
            post(posting, atom);
}

struct sentinels sentinels_post(struct arena *arena, const struct program *source,
                                struct program *program, const struct batch_state *state) {
    if (!rules_have_conditions(&source->rules))
        return (struct sentinels){0};
    const bool *is_unsettled = find_unsettled(arena, source);
    if (!has_unsettled_condition(source, is_unsettled))
        return (struct sentinels){0};
    struct posting posting = {
        .arena = arena, .program = program, .may_merge = is_unsettled[PREDICATE_EQUALITY]};
    rule_list rules = program->rules;
    struct naming *naming = naming_create(arena, program, state);
    is_unsettled = find_unsettled(arena, program);
    *program = (struct program){signature_create(arena, program->signature),
                                rules_join(arena, &rules, &(rule_list){0})};
    posting.sentinels.sure.signature = program->signature;
    for (size_t i = 0; i < rules.count; i++) {
        const struct rule *rule = &rules.items[i];
        size_t before = posting.sentinels.list.count;
        if (rule_has_conditions(rule))
            post_for_rule(&posting, naming, rule, is_unsettled);
        if (posting.sentinels.list.count == before)
            vector_push(arena, &posting.sentinels.sure.rules, *rule);
    }
    return posting.sentinels;
}

struct sighting sentinels_look(struct arena *arena, const struct sentinels *sentinels,
                               const struct chase *chase) {
    struct sighting sighting = {.rows = arena_array(arena, size_t, sentinels->list.count)};
    for (size_t i = 0; i < sentinels->list.count; i++) {
        const struct relation *relation = chase_relation(chase, sentinels->list.items[i].predicate);
        sighting.rows[i] = relation ? relation_size(relation) : 0;
    }
    const struct equality *equality = chase_equality(chase);
    term_id limit = equality->sets.size ? chase_term_limit(chase) : 0;
    for (term_id term = 0; term < limit; term++) {
        if (equality_representative(equality, term) == term)
            continue;
        sighting.merged_terms++;
        sighting.merged_constants += !term_is_null(&equality->space, term);
    }
    return sighting;
}

bool sentinels_are_quiet(const struct sentinels *sentinels, struct sighting before,
                         struct sighting after) {
    for (size_t i = 0; i < sentinels->list.count; i++) {
        struct sentinel sentinel = sentinels->list.items[i];
        bool is_empty = sentinel.predicate != NO_ID && after.rows[i] == 0;
        bool has_merged = sentinel.is_about_constants
                              ? after.merged_constants != before.merged_constants
                              : after.merged_terms != before.merged_terms;
        if (after.rows[i] != before.rows[i] || (has_merged && !is_empty))
            return false;
    }
    return true;
}
