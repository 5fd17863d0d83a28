#include "engine/proof/replay.h"

#include "base/graph.h"
#include "engine/chase/equality/equality.h"
#include "engine/proof/conditions.h"

enum { STEPS_BETWEEN_POLLS = 1 << 12 };

void replay_poll(const struct replay *replay, size_t step) {
    if (step % STEPS_BETWEEN_POLLS == 0)
        job_check(replay->closure.arena->job);
}

node_id replay_value(struct replay *replay, term_id term) {
    return closure_node(&replay->closure, (struct node_symbol){NODE_VALUE, term, 0}, NULL, 0);
}

node_id replay_term(struct replay *replay, struct term term) {
    if (term.kind == TERM_VARIABLE)
        return replay->bindings[term.id];
    return replay_value(replay, replay->trace->state->vocabulary->terms[term.id]);
}

term_id replay_journal_term(const struct replay *replay, const struct match *match,
                            struct term term) {
    const struct traced_rule *traced = &replay->trace->rules.items[match->rule];
    if (term.kind != TERM_VARIABLE)
        return replay->trace->state->vocabulary->terms[term.id];
    return journal_entry(&traced->matches, match->entry)[traced->columns[term.id]];
}

static node_id compound_node(struct replay *replay, struct node_symbol symbol,
                             const struct term *terms, size_t count) {
    replay->arguments.count = 0;
    for (size_t i = 0; i < count; i++)
        vector_push(replay->closure.arena, &replay->arguments, replay_term(replay, terms[i]));
    return closure_node(&replay->closure, symbol, replay->arguments.items, count);
}

static node_id atom_node(struct replay *replay, const struct atom *atom) {
    return compound_node(replay, (struct node_symbol){NODE_ATOM, atom->predicate, 0}, atom->terms,
                         atom->arity);
}

static node_id null_node(struct replay *replay, uint32_t rule, uint32_t variable) {
    const term_list *frontier = &replay->trace->rules.items[rule].frontier;
    return compound_node(replay, (struct node_symbol){NODE_NULL, rule, variable}, frontier->items,
                         frontier->count);
}

static void bind_to_entry(struct replay *replay, const struct journal *journal, size_t number,
                          size_t first_column) {
    for (size_t i = first_column; i < journal->variables.count; i++)
        replay->bindings[journal->variables.items[i].id] =
            replay_value(replay, journal_entry(journal, number)[i]);
}

/* Makes each null of the chase a second name for its Skolem term. Such a name has just this one
 * edge, so no explanation passes through it. */
static void name_nulls(struct replay *replay, uint32_t rule, bool *seen_tags) {
    const struct traced_rule *traced = &replay->trace->rules.items[rule];
    term_id first_invented = replay->trace->state->vocabulary->space.first_invented;
    for (size_t entry = 0; entry < traced->inventions.length; entry++) {
        bool *seen = &seen_tags[journal_entry(&traced->inventions, entry)[0] - first_invented];
        replay_poll(replay, entry);
        if (*seen)
            continue;
        *seen = true;
        bind_to_entry(replay, &traced->inventions, entry, 1);
        for (size_t i = 0; i < traced->existentials.count; i++) {
            uint32_t variable = traced->existentials.items[i].id;
            closure_merge(&replay->closure, replay->bindings[variable],
                          null_node(replay, rule, variable), BY_CONGRUENCE);
        }
    }
}

/* `a = b` in a body holds once it is congruent to `a = a`. */
static void establish_reflexivity(struct replay *replay, const struct atom *equality) {
    struct term sides[] = {equality->terms[0], equality->terms[0]};
    closure_establish(
        &replay->closure,
        atom_node(replay,
                  &(struct atom){.predicate = PREDICATE_EQUALITY, .arity = 2, .terms = sides}));
}

static void read_matches(struct replay *replay, uint32_t number, edge_list *waiting) {
    struct arena *arena = replay->closure.arena;
    const struct traced_rule *traced = &replay->trace->rules.items[number];
    const struct rule *rule = &traced->part;
    uint32_t count = traced->first_condition;
    for (uint32_t entry = 0; entry < traced->matches.length; entry++) {
        node_id *atoms = arena_array(arena, node_id, count);
        replay_poll(replay, entry);
        bind_to_entry(replay, &traced->matches, entry, 0);
        for (uint32_t i = 0; i < count; i++) {
            atoms[i] = atom_node(replay, &rule->body[i]);
            vector_push(arena, waiting, (struct edge){atoms[i], (uint32_t)replay->matches.count});
            if (atom_is_equality(&rule->body[i]))
                establish_reflexivity(replay, &rule->body[i]);
        }
        vector_push(arena, &replay->matches, (struct match){number, entry, count, .atoms = atoms});
    }
}

/* The atoms that the matches wait for, over the representatives that the chase ended with. */
struct wanted {
    struct arena *arena;
    const struct equality *equality;
    struct interner atoms;
    bool *predicates, *terms; /* in any of them: spares most stored rows the look-up */
    VECTOR(term_id) key;
};

static void collect_wanted(const struct replay *replay, struct wanted *wanted) {
    const struct closure *closure = &replay->closure;
    for (node_id id = 0; id < closure->nodes.count; id++) {
        const struct node *node = closure_at(closure, id);
        if (node->symbol.kind != NODE_ATOM)
            continue;
        wanted->predicates[node->symbol.id] = true;
        wanted->key.count = 0;
        vector_push(wanted->arena, &wanted->key, node->symbol.id);
        for (uint32_t i = 0; i < node->arity; i++) {
            term_id term = equality_representative(
                wanted->equality, closure_at(closure, node->arguments[i])->symbol.id);
            wanted->terms[term] = true;
            vector_push(wanted->arena, &wanted->key, term);
        }
        interner_add(wanted->arena, &wanted->atoms, wanted->key.items,
                     wanted->key.count * sizeof(term_id));
    }
}

static bool is_wanted(struct wanted *wanted, predicate_id predicate, const term_id *row,
                      uint32_t arity) {
    wanted->key.count = 0;
    vector_push(wanted->arena, &wanted->key, predicate);
    for (uint32_t i = 0; i < arity; i++) {
        term_id term = equality_representative(wanted->equality, row[i]);
        if (!wanted->terms[term])
            return false;
        vector_push(wanted->arena, &wanted->key, term);
    }
    return interner_find(&wanted->atoms, wanted->key.items, wanted->key.count * sizeof(term_id)) !=
           NO_ID;
}

static void establish_rows(struct replay *replay, struct wanted *wanted, predicate_id predicate,
                           const struct relation *relation) {
    struct closure *closure = &replay->closure;
    if (!relation_verify(relation, closure->arena->job, 0, relation->count))
        job_unwind(closure->arena->job);
    for (size_t number = 0; number < relation->count; number++) {
        const term_id *row = relation_row(relation, number);
        replay_poll(replay, number);
        if (row_is_retired(row) || !is_wanted(wanted, predicate, row, relation->arity))
            continue;
        replay->arguments.count = 0;
        for (uint32_t i = 0; i < relation->arity; i++)
            vector_push(closure->arena, &replay->arguments, replay_value(replay, row[i]));
        closure_establish(closure,
                          closure_node(closure, (struct node_symbol){NODE_ATOM, predicate, 0},
                                       replay->arguments.items, relation->arity));
    }
}

static void establish_stored(struct replay *replay) {
    const struct trace *trace = replay->trace;
    struct arena *scratch = arena_child(replay->closure.arena);
    uint32_t predicate_count = trace->state->batch->signature->predicate_count;
    struct wanted wanted = {.arena = scratch,
                            .equality = chase_equality(trace->chase),
                            .predicates = arena_array(scratch, bool, predicate_count),
                            .terms = arena_array(scratch, bool, chase_term_limit(trace->chase))};
    collect_wanted(replay, &wanted);
    for (predicate_id predicate = 0; predicate < predicate_count; predicate++)
        if (wanted.predicates[predicate] && trace->state->stored[predicate])
            establish_rows(replay, &wanted, predicate, trace->state->stored[predicate]);
    arena_release(scratch);
}

const node_id *replay_found(const struct replay *replay, const struct match *match, uint32_t atom) {
    const struct closure *closure = &replay->closure;
    if (atom >= replay->trace->rules.items[match->rule].first_condition)
        return match->findings[atom].terms;
    return closure_at(closure, closure_at(closure, match->atoms[atom])->fact)->arguments;
}

void replay_bind(struct replay *replay, const struct match *match) {
    const struct rule *rule = &replay->trace->rules.items[match->rule].part;
    for (uint32_t variable = 0; variable < rule->variable_count; variable++)
        replay->bindings[variable] = NO_ID;
    for (uint32_t i = 0; i < rule->body_count; i++) {
        const node_id *found = replay_found(replay, match, i);
        for (uint32_t column = 0; found && column < rule->body[i].arity; column++) {
            struct term term = rule->body[i].terms[column];
            if (term.kind == TERM_VARIABLE && replay->bindings[term.id] == NO_ID)
                replay->bindings[term.id] = found[column];
        }
    }
}

static void conclude(struct replay *replay, const struct atom *head, uint32_t match) {
    struct closure *closure = &replay->closure;
    node_id id = atom_node(replay, head);
    struct node *atom = closure_at(closure, id);
    if (!atom_is_equality(head)) {
        if (atom->fact == NO_ID)
            atom->origin = match;
        closure_establish(closure, id);
    } else if (atom->origin == NO_ID) {
        atom->origin = match;
        closure_merge(closure, atom->arguments[0], atom->arguments[1], id);
    }
}

static void fire(struct replay *replay, uint32_t number) {
    struct match *match = &replay->matches.items[number];
    const struct traced_rule *traced = &replay->trace->rules.items[match->rule];
    match->has_fired = conditions_settle(replay, match);
    if (!match->has_fired) {
        vector_push(replay->closure.arena, &replay->postponed, number);
        return;
    }
    if (traced->is_goal && replay->goal == NO_ID)
        replay->goal = number;
    replay_bind(replay, match);
    for (size_t i = 0; i < traced->existentials.count; i++) {
        uint32_t variable = traced->existentials.items[i].id;
        replay->bindings[variable] = null_node(replay, match->rule, variable);
    }
    for (uint32_t i = 0; i < traced->part.head_count; i++)
        conclude(replay, &traced->part.head[i], number);
}

/* Returns whether any fired. */
static bool fire_postponed(struct replay *replay) {
    size_t count = replay->postponed.count;
    replay->postponed.count = 0;
    /* Those that stay are written over the ones that were tried. */
    for (size_t i = 0; i < count && replay->goal == NO_ID; i++)
        fire(replay, replay->postponed.items[i]);
    return replay->postponed.count < count;
}

/* Oldest facts first, which keeps the proofs shallow. */
static void fire_until_goal(struct replay *replay, const struct graph *waiting) {
    const node_list *established = &replay->closure.established;
    for (uint32_t number = 0; number < replay->matches.count; number++)
        if (replay->matches.items[number].missing == 0)
            fire(replay, number);
    for (size_t next = 0; replay->goal == NO_ID;) {
        if (next == established->count) {
            if (!fire_postponed(replay))
                return;
            continue;
        }
        replay_poll(replay, next);
        node_id atom = established->items[next++];
        if (atom >= waiting->node_count)
            continue;
        for (uint32_t at = waiting->starts[atom]; at < waiting->starts[atom + 1]; at++)
            if (--replay->matches.items[waiting->targets[at]].missing == 0)
                fire(replay, waiting->targets[at]);
    }
}

static size_t most_variables(const struct trace *trace) {
    size_t most = 0;
    for (size_t i = 0; i < trace->rules.count; i++)
        if (most < trace->rules.items[i].rule->variable_count)
            most = trace->rules.items[i].rule->variable_count;
    return most;
}

struct replay *replay_trace(struct arena *arena, const struct trace *trace) {
    struct replay *replay = arena_new(arena, struct replay);
    *replay = (struct replay){.trace = trace,
                              .closure = {.arena = arena},
                              .goal = NO_ID,
                              .bindings = arena_array(arena, node_id, most_variables(trace)),
                              .scratch = arena_child(arena),
                              .calculator = calculator_in(arena)};
    bool *seen_tags = arena_array(arena, bool,
                                  chase_term_limit(trace->chase) -
                                      trace->state->vocabulary->space.first_invented);
    edge_list edges = {0};
    job_enter_phase(arena->job, "proving");
    for (uint32_t rule = 0; rule < trace->rules.count; rule++) {
        name_nulls(replay, rule, seen_tags);
        read_matches(replay, rule, &edges);
    }
    struct graph waiting = graph_from_edges(arena, (uint32_t)replay->closure.nodes.count, &edges);
    establish_stored(replay);
    fire_until_goal(replay, &waiting);
    if (replay->goal == NO_ID)
        job_throw(arena->job, QUARRY_SYSTEM,
                  "error: the goal was derived but its proof was lost; this is a bug in Quarry");
    return replay;
}
