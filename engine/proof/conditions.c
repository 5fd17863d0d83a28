#include "engine/proof/conditions.h"

node_id match_journal_term(struct replay *replay, const struct match *match, struct term term) {
    if (term.kind != TERM_VARIABLE)
        return replay_term(replay, term);
    return replay_value(replay, replay_journal_term(replay, match, term));
}

node_id result_node(struct replay *replay, const struct match *match, const struct atom *atom,
                    const struct scalar *result) {
    char buffer[SCALAR_SPELLING_SIZE];
    term_id term = trace_find_term(replay->trace, scalar_spell(result, buffer));
    if (term == TERM_NONE)
        return NO_ID;
    node_id node = replay_value(replay, term);
    node_id recorded = match_journal_term(replay, match, atom->terms[atom->arity - 1]);
    return closure_are_equal(&replay->closure, node, recorded) ? node : NO_ID;
}

/* The constants of the node's class, starting with the node itself if it is one. */
static node_list list_names(struct replay *replay, node_id first) {
    node_list names = {0};
    node_id member = first;
    do {
        const struct node *node = closure_at(&replay->closure, member);
        if (node->symbol.kind == NODE_VALUE && !trace_is_null(replay->trace, node->symbol.id))
            vector_push(replay->scratch, &names, member);
        member = node->next_member;
    } while (member != first);
    return names;
}

/* `terms` has the inputs, and gets the result. */
static bool holds_of(struct replay *replay, const struct match *match, const struct atom *atom,
                     node_id *terms, struct scalar *inputs) {
    const struct trace *trace = replay->trace;
    for (uint32_t i = 0; i + atom_computes(atom) < atom->arity; i++) {
        const struct node *node = closure_at(&replay->closure, terms[i]);
        if (node->symbol.kind != NODE_VALUE || trace_is_null(trace, node->symbol.id))
            return false;
        inputs[i] = scalar_of(trace_value(trace, node->symbol.id));
    }
    const struct predicate *about =
        signature_predicate(trace->state->batch->signature, atom->predicate);
    struct scalar result;
    undefined why = formula_evaluate(about->formula, replay->calculator, inputs, &result);
    job_check(replay->scratch->job);
    if (why || atom->role == ATOM_TEST)
        return !why && scalar_is_true(&result);
    terms[atom->arity - 1] = result_node(replay, match, atom, &result);
    return terms[atom->arity - 1] != NO_ID;
}

/* Tries the terms as they are bound, which needs no equalities, and then all names in turn. */
static bool find_names(struct replay *replay, const struct match *match, const struct atom *atom,
                       node_id *terms) {
    uint32_t count = atom->arity - atom_computes(atom);
    struct scalar *inputs = arena_array(replay->scratch, struct scalar, count);
    if (holds_of(replay, match, atom, terms, inputs))
        return true;
    node_list *names = arena_array(replay->scratch, node_list, count);
    size_t *choices = arena_array(replay->scratch, size_t, count);
    for (uint32_t i = 0; i < count; i++) {
        names[i] = list_names(replay, terms[i]);
        if (names[i].count == 0)
            return false;
    }
    for (;;) {
        for (uint32_t i = 0; i < count; i++)
            terms[i] = names[i].items[choices[i]];
        if (holds_of(replay, match, atom, terms, inputs))
            return true;
        uint32_t turning = 0;
        while (turning < count && ++choices[turning] == names[turning].count)
            choices[turning++] = 0;
        if (turning == count)
            return false;
    }
}

static bool settle(struct replay *replay, const struct match *match, const struct atom *atom,
                   struct finding *finding) {
    if (atom->role == ATOM_AGGREGATE)
        return aggregate_settle(replay, match, atom, finding);
    replay_bind(replay, match);
    node_id *terms = arena_array(replay->scratch, node_id, atom->arity);
    for (uint32_t i = 0; i < atom->arity; i++)
        terms[i] = replay_term(replay, atom->terms[i]);
    if (!condition_is_defeasible(atom) && !find_names(replay, match, atom, terms))
        return false;
    finding->terms = arena_copy(replay->closure.arena, terms, atom->arity, sizeof *terms);
    return true;
}

bool conditions_settle(struct replay *replay, struct match *match) {
    const struct traced_rule *traced = &replay->trace->rules.items[match->rule];
    const struct rule *part = &traced->part;
    if (traced->first_condition < part->body_count && !match->findings)
        match->findings = arena_array(replay->closure.arena, struct finding, part->body_count);
    for (uint32_t i = traced->first_condition; i < part->body_count; i++) {
        arena_reset(replay->scratch);
        if (!match->findings[i].terms &&
            !settle(replay, match, &part->body[i], &match->findings[i]))
            return false;
    }
    return true;
}
