/* Both questions, whether an atom is redundant and whether a rule is subsumed, ask for a
 * homomorphism. Each search is bounded, and one that gives up only leaves something in. */
#include "transforms/optimize/simplify.h"

#include "transforms/program/rules.h"

enum {
    CANDIDATE_LIMIT = 32, /* atoms that an atom is compared with, or rules that a rule is */
    STEP_LIMIT = 512      /* atoms compared in the search between two rules */
};

struct matcher {
    const struct term **image; /* by variable; NULL if unbound */
    uint32_t *trail;           /* the variables in the order in which they were bound */
    uint32_t bound_count, steps;
};

static void unbind_to(struct matcher *matcher, uint32_t bound_count) {
    while (matcher->bound_count > bound_count)
        matcher->image[matcher->trail[--matcher->bound_count]] = NULL;
}

static void bind(struct matcher *matcher, uint32_t variable, const struct term *term) {
    matcher->image[variable] = term;
    matcher->trail[matcher->bound_count++] = variable;
}

static bool match_terms(struct matcher *matcher, const struct term *from, const struct term *to,
                        uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        if (from[i].kind != TERM_VARIABLE) {
            if (from[i].kind != to[i].kind || from[i].id != to[i].id ||
                !match_terms(matcher, from[i].arguments, to[i].arguments, from[i].argument_count))
                return false;
        } else if (!matcher->image[from[i].id]) {
            bind(matcher, from[i].id, &to[i]);
        } else if (!term_equal(matcher->image[from[i].id], &to[i])) {
            return false;
        }
    }
    return true;
}

static bool match_atom(struct matcher *matcher, const struct atom *from, const struct atom *to) {
    return from->predicate == to->predicate && !atom_is_condition(from) && !atom_is_condition(to) &&
           match_terms(matcher, from->terms, to->terms, from->arity);
}

/* Maps the atoms of `general` from `next` on into the body of `special`. */
static bool match_body(struct matcher *matcher, const struct rule *general, uint32_t next,
                       const struct rule *special) {
    if (next == general->body_count)
        return true;
    uint32_t bound_count = matcher->bound_count;
    for (uint32_t i = 0; i < special->body_count && matcher->steps < STEP_LIMIT; i++) {
        matcher->steps++;
        const struct atom *target = &special->body[(next + i) % special->body_count];
        if (match_atom(matcher, &general->body[next], target) &&
            match_body(matcher, general, next + 1, special))
            return true;
        unbind_to(matcher, bound_count);
    }
    return false;
}

static bool subsumes_with_head(struct matcher *matcher, const struct rule *general,
                               const struct rule *special, const struct atom *head) {
    matcher->steps = 0;
    bool found =
        match_atom(matcher, general->head, head) && match_body(matcher, general, 0, special);
    unbind_to(matcher, 0);
    return found;
}

static bool subsumes(struct matcher *matcher, const struct rule *general,
                     const struct rule *special) {
    if (subsumes_with_head(matcher, general, special, special->head))
        return true;
    if (!atom_is_equality(special->head))
        return false;
    struct term sides[] = {special->head->terms[1], special->head->terms[0]};
    return subsumes_with_head(
        matcher, general, special,
        &(struct atom){.predicate = PREDICATE_EQUALITY, .arity = 2, .terms = sides});
}

/* Whether `other` is the atom, up to the variables that occur nowhere else in the rule. */
static bool is_implied(const struct atom *atom, const struct atom *other, const uint32_t *counts) {
    for (uint32_t i = 0; i < atom->arity; i++) {
        const struct term *term = &atom->terms[i];
        if (!(term->kind == TERM_VARIABLE && counts[term->id] == 1) &&
            !term_equal(term, &other->terms[i]))
            return false;
    }
    return true;
}

/* Things with one key, as lists threaded through an array. */
struct buckets {
    struct interner keys;
    uint32_t *firsts; /* by key */
    uint32_t *next;   /* by thing */
};

static struct buckets buckets_create(struct arena *arena, size_t thing_count) {
    return (struct buckets){.firsts = arena_array(arena, uint32_t, thing_count),
                            .next = arena_array(arena, uint32_t, thing_count)};
}

static void buckets_add(struct arena *arena, struct buckets *buckets, uint64_t key,
                        uint32_t thing) {
    size_t known = buckets->keys.keys.count;
    uint32_t number = interner_add(arena, &buckets->keys, &key, sizeof key);
    buckets->next[thing] = number < known ? buckets->firsts[number] : NO_ID;
    buckets->firsts[number] = thing;
}

static uint32_t buckets_first(const struct buckets *buckets, uint64_t key) {
    uint32_t number = interner_find(&buckets->keys, &key, sizeof key);
    return number == NO_ID ? NO_ID : buckets->firsts[number];
}

static struct rule drop_redundant_atoms(struct arena *arena, struct arena *scratch,
                                        struct rule rule) {
    if (rule.body_count < 2)
        return rule;
    uint32_t *counts = count_in_rule(scratch, &rule);
    struct buckets peers = buckets_create(scratch, rule.body_count);
    for (uint32_t i = rule.body_count; i-- > 0;)
        if (!atom_is_condition(&rule.body[i]))
            buckets_add(scratch, &peers, rule.body[i].predicate, i);

    bool *dropped = arena_array(scratch, bool, rule.body_count);
    for (uint32_t i = rule.body_count; i-- > 0;) {
        const struct atom *atom = &rule.body[i];
        uint32_t peer = atom_matches(atom) ? buckets_first(&peers, atom->predicate) : NO_ID;
        for (int tries = 0; peer != NO_ID && !dropped[i] && tries < CANDIDATE_LIMIT; tries++) {
            dropped[i] = peer != i && !dropped[peer] && is_implied(atom, &rule.body[peer], counts);
            peer = peers.next[peer];
        }
        for (struct occurrences at = occurrences_in(atom, dropped[i]); occurrences_next(&at);)
            counts[at.variable]--;
    }
    return rule_without_atoms(arena, rule, dropped);
}

struct subsumption {
    const struct rule *rules;
    struct buckets candidates; /* by the predicates of the head and of the first body atom */
    bool *dropped;
    struct matcher matcher;
};

/* The goal is in no body, so it stands for the atom after the last. */
static uint64_t candidate_key(const struct rule *rule, uint32_t atom) {
    return (uint64_t)rule->head->predicate << 32 |
           (atom < rule->body_count ? rule->body[atom].predicate : PREDICATE_GOAL);
}

static bool is_subsumed(struct subsumption *pass, uint32_t number) {
    const struct rule *rule = &pass->rules[number];
    int tries = 0;
    for (uint32_t i = 0; i <= rule->body_count; i++) {
        uint32_t other = buckets_first(&pass->candidates, candidate_key(rule, i));
        for (; other != NO_ID && tries < CANDIDATE_LIMIT; other = pass->candidates.next[other]) {
            tries++;
            if (other != number && !pass->dropped[other] &&
                subsumes(&pass->matcher, &pass->rules[other], rule))
                return true;
        }
    }
    return false;
}

struct program simplify(struct arena *arena, const struct program *program) {
    struct arena *scratch = arena_child(arena), *rule_scratch = arena_child(scratch);
    rule_list rules = rules_with_room(arena, program->rules.count);
    uint32_t variable_count = 0;
    for (size_t i = 0; i < program->rules.count; i++) {
        struct rule rule = program->rules.items[i];
        if (rule_is_tautology(&rule))
            continue;
        vector_push(arena, &rules, drop_redundant_atoms(arena, rule_scratch, rule));
        arena_reset(rule_scratch);
        variable_count =
            rule.variable_count > variable_count ? rule.variable_count : variable_count;
    }

    struct subsumption pass = {
        .rules = rules.items,
        .candidates = buckets_create(scratch, rules.count),
        .dropped = arena_array(scratch, bool, rules.count),
        .matcher = {.image = arena_array(scratch, const struct term *, variable_count),
                    .trail = arena_array(scratch, uint32_t, variable_count)}};
    for (uint32_t i = (uint32_t)rules.count; i-- > 0;)
        if (rules.items[i].head->predicate != PREDICATE_GOAL)
            buckets_add(scratch, &pass.candidates, candidate_key(&rules.items[i], 0), i);
    /* From the last, so that of two equal rules the first stays. */
    for (uint32_t i = (uint32_t)rules.count; i-- > 0;)
        pass.dropped[i] = is_subsumed(&pass, i);

    size_t count = 0;
    for (size_t i = 0; i < rules.count; i++)
        if (!pass.dropped[i])
            rules.items[count++] = rules.items[i];
    rules.count = count;
    arena_release(scratch);
    return (struct program){program->signature, rules};
}
