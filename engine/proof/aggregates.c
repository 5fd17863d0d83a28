/* Lists the tuples of an aggregate. The chase's classes say which tuples a group has, and which
 * names their values have. Each then needs one fired match that the replay has linked to both. */
#include "engine/chase/equality/equality.h"
#include "engine/proof/conditions.h"

struct groups {
    struct interner keys; /* the rule of the aggregates, and the group's representatives */
    struct graph matches; /* by key: those that give the tuples */
    term_id *next_names;  /* the constants of a class form a ring; NULL if none merged */
};

struct tally {
    struct replay *replay;
    const struct match *match;
    const struct atom *atom;
    enum aggregate aggregate;
    uint32_t group_count;

    struct interner keys;
    VECTOR(struct tuple) tuples; /* by key; without a match until one is found */
    VECTOR(term_id) names;       /* by key; TERM_NONE for a tuple that is left out */
};

static term_id representative(const struct replay *replay, const struct match *match,
                              struct term term) {
    return equality_representative(chase_equality(replay->trace->chase),
                                   replay_journal_term(replay, match, term));
}

/* Appends to the replay's key. */
static void add_to_key(struct replay *replay, const struct match *match, const struct term *terms,
                       uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        vector_push(replay->closure.arena, &replay->key, representative(replay, match, terms[i]));
}

static struct slice key_bytes(const struct replay *replay) {
    return (struct slice){(const char *)replay->key.items, replay->key.count * sizeof(term_id)};
}

/* The match is of the rule with the aggregates, or of the one that gives their tuples. */
static struct slice group_key(struct replay *replay, uint32_t rule, const struct match *match) {
    const struct traced_rule *traced = &replay->trace->rules.items[rule];
    const struct atom *aggregate = &traced->part.body[traced->first_condition];
    const struct signature *signature = replay->trace->state->batch->signature;
    replay->key.count = 0;
    vector_push(replay->closure.arena, &replay->key, rule);
    add_to_key(replay, match, aggregate->terms,
               signature_predicate(signature, aggregate->predicate)->group_count);
    return key_bytes(replay);
}

static term_id *link_names(struct arena *arena, const struct trace *trace) {
    const struct equality *equality = chase_equality(trace->chase);
    if (!equality->constants_merged)
        return NULL;
    term_id limit = chase_term_limit(trace->chase), *next = arena_array(arena, term_id, limit);
    for (term_id term = 0; term < limit; term++)
        next[term] = term;
    for (term_id term = 0; term < limit; term++) {
        term_id root = equality_representative(equality, term);
        if (root != term && !trace_is_null(trace, term)) {
            next[term] = next[root];
            next[root] = term;
        }
    }
    return next;
}

static const struct groups *find_groups(struct replay *replay) {
    struct arena *arena = replay->closure.arena;
    struct groups *groups = arena_new(arena, struct groups);
    edge_list edges = {0};
    for (uint32_t number = 0; number < replay->matches.count; number++) {
        const struct match *match = &replay->matches.items[number];
        if (!replay->trace->rules.items[match->rule].gives_tuples)
            continue;
        struct slice key = group_key(replay, match->rule + 1, match);
        uint32_t group = interner_add(arena, &groups->keys, key.bytes, key.length);
        vector_push(arena, &edges, (struct edge){group, number});
    }
    groups->matches = graph_from_edges(arena, (uint32_t)groups->keys.keys.count, &edges);
    groups->next_names = link_names(arena, replay->trace);
    return groups;
}

static struct scalar scalar_at(const struct tally *tally, term_id term) {
    return scalar_of(trace_value(tally->replay->trace, term));
}

/* The name under which a class takes part, or TERM_NONE if it is left out. */
static term_id choose_name(const struct tally *tally, term_id root) {
    const term_id *next = tally->replay->groups->next_names;
    if (tally->aggregate == AGGREGATE_COUNT)
        return root;
    if (trace_is_null(tally->replay->trace, root))
        return TERM_NONE;
    term_id chosen = TERM_NONE, name = root;
    struct scalar pair[2];
    do {
        pair[1] = scalar_at(tally, name);
        if (!aggregate_accepts(tally->aggregate, &pair[1])) {
            if (chosen != TERM_NONE && !aggregate_is_extreme(tally->aggregate) &&
                scalar_compare(pair, &pair[1]))
                return TERM_NONE;
            if (chosen == TERM_NONE || aggregate_extreme(tally->aggregate, pair, 2) != pair) {
                chosen = name;
                pair[0] = pair[1];
            }
        }
        name = next ? next[name] : root;
    } while (name != root);
    return chosen;
}

/* Makes the match stand for the tuple, if it can. */
static void offer(const struct tally *tally, uint32_t number, term_id name, struct tuple *tuple) {
    struct replay *replay = tally->replay;
    const struct term *terms = tally->atom->terms;
    if (!replay->matches.items[number].has_fired)
        return;
    replay_bind(replay, &replay->matches.items[number]);
    for (uint32_t i = 0; i < tally->group_count; i++)
        if (!closure_are_equal(&replay->closure, replay_term(replay, terms[i]),
                               match_journal_term(replay, tally->match, terms[i])))
            return;
    node_id first = replay_term(replay, terms[tally->group_count]);
    node_id named = tally->aggregate == AGGREGATE_COUNT ? first : replay_value(replay, name);
    if (closure_are_equal(&replay->closure, first, named))
        *tuple = (struct tuple){number, named};
}

static void take_match(struct tally *tally, uint32_t number) {
    struct replay *replay = tally->replay;
    replay->key.count = 0;
    add_to_key(replay, &replay->matches.items[number], tally->atom->terms + tally->group_count,
               tally->atom->arity - tally->group_count - 1);
    struct slice key = key_bytes(replay);
    uint32_t tuple = interner_add(replay->scratch, &tally->keys, key.bytes, key.length);
    if (tuple == tally->tuples.count) {
        vector_push(replay->scratch, &tally->tuples, (struct tuple){NO_ID, NO_ID});
        vector_push(replay->scratch, &tally->names, choose_name(tally, replay->key.items[0]));
    }
    if (tally->names.items[tuple] != TERM_NONE && tally->tuples.items[tuple].match == NO_ID)
        offer(tally, number, tally->names.items[tuple], &tally->tuples.items[tuple]);
}

/* Keeps the tuples that take part, an extreme one first. Returns their result's node, or NO_ID. */
static node_id fold(struct tally *tally) {
    struct tuple *tuples = tally->tuples.items;
    struct scalar *values = arena_array(tally->replay->scratch, struct scalar, tally->tuples.count);
    size_t count = 0;
    for (size_t i = 0; i < tally->tuples.count; i++) {
        if (tally->names.items[i] == TERM_NONE)
            continue;
        if (tuples[i].match == NO_ID)
            return NO_ID;
        if (tally->aggregate != AGGREGATE_COUNT)
            values[count] = scalar_at(tally, tally->names.items[i]);
        tuples[count++] = tuples[i];
    }
    tally->tuples.count = count;
    if (count && aggregate_is_extreme(tally->aggregate)) {
        size_t extreme = (size_t)(aggregate_extreme(tally->aggregate, values, count) - values);
        struct tuple first = tuples[0];
        tuples[0] = tuples[extreme];
        tuples[extreme] = first;
    }
    struct scalar result;
    if (count == 0 || aggregate_fold(tally->aggregate, values, count, &result))
        return NO_ID;
    return result_node(tally->replay, tally->match, tally->atom, &result);
}

bool aggregate_settle(struct replay *replay, const struct match *match, const struct atom *atom,
                      struct finding *finding) {
    struct arena *arena = replay->closure.arena;
    if (!replay->groups)
        replay->groups = find_groups(replay);
    const struct graph *matches = &replay->groups->matches;
    struct slice key = group_key(replay, match->rule, match);
    uint32_t group = interner_find(&replay->groups->keys, key.bytes, key.length);
    if (group == NO_ID)
        return false;
    const struct predicate *about =
        signature_predicate(replay->trace->state->batch->signature, atom->predicate);
    struct tally tally = {replay, match, atom, about->aggregate, .group_count = about->group_count};
    for (uint32_t at = matches->starts[group]; at < matches->starts[group + 1]; at++) {
        replay_poll(replay, at);
        take_match(&tally, matches->targets[at]);
    }
    node_id result = fold(&tally);
    if (result == NO_ID)
        return false;

    node_id *terms = arena_array(arena, node_id, atom->arity);
    replay_bind(replay, &replay->matches.items[tally.tuples.items[0].match]);
    for (uint32_t i = 0; i + 1 < atom->arity; i++)
        terms[i] = i < tally.group_count ? replay_term(replay, atom->terms[i]) : NO_ID;
    terms[atom->arity - 1] = result;
    *finding = (struct finding){
        terms, arena_copy(arena, tally.tuples.items, tally.tuples.count, sizeof(struct tuple)),
        (uint32_t)tally.tuples.count};
    return true;
}
