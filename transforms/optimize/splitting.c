#include "transforms/optimize/splitting.h"

#include "transforms/desingularize.h"
#include "transforms/program/rules.h"

struct split {
    bool *columns;      /* to split by; NULL if the predicate stays whole */
    bool has_own_facts; /* stored ones, or from heads that fit no part */
    predicate_id all;   /* the union; 0 until it is read */
};

struct part {
    struct atom pattern; /* its constants, and variable n in each other column n */
    predicate_id helper;
    struct place place;
};

struct splitting {
    struct arena *arena, *scratch;
    struct program program;
    const size_t *stored_rows; /* NULL if unknown */
    const bool *may_merge;     /* by constant; may be NULL */
    bool has_egds;             /* so the constants of a negated atom may stand for others */
    struct split *splits;      /* by predicate */
    struct interner keys;      /* a predicate and its constants; numbered like the parts */
    VECTOR(struct part) parts;
    VECTOR(uint32_t) key;
};

/* What the recursive rules have in one column. */
struct column_use {
    uint32_t constants_read; /* different ones */
    bool has_variable;
};

static bool is_fixed(const struct splitting *pass, struct term term) {
    return term.kind == TERM_CONSTANT && !(pass->may_merge && pass->may_merge[term.id]);
}

/* Flags the predicates that are read, and that so many heads with a constant derive. Returns NULL
 * if there is none. */
static const bool *find_candidates(const struct splitting *pass, uint32_t least_heads) {
    const rule_list *rules = &pass->program.rules;
    uint32_t count = pass->program.signature->predicate_count;
    uint32_t *heads = arena_array(pass->scratch, uint32_t, count);
    for (const struct rule *rule = rules->items; rule < rules->items + rules->count; rule++) {
        for (const struct atom *head = rule->head; head < rule->head + rule->head_count; head++) {
            bool any = false;
            for (uint32_t i = 0; i < head->arity; i++)
                any |= is_fixed(pass, head->terms[i]);
            heads[head->predicate] += any && !atom_is_equality(head);
        }
    }
    bool *candidates = arena_array(pass->scratch, bool, count), any = false;
    for (const struct rule *rule = rules->items; rule < rules->items + rules->count; rule++)
        for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
            any |= candidates[atom->predicate] = heads[atom->predicate] >= least_heads;
    return any ? candidates : NULL;
}

/* The strongly connected components of the predicates, and after them those of the rules. */
static const uint32_t *find_recursions(const struct splitting *pass) {
    uint32_t first_rule = pass->program.signature->predicate_count;
    edge_list edges = {0};
    for (uint32_t i = 0; i < pass->program.rules.count; i++) {
        const struct rule *rule = &pass->program.rules.items[i];
        for (uint32_t at = 0; at < rule->body_count; at++)
            if (!atom_is_equality(&rule->body[at]))
                vector_push(pass->scratch, &edges,
                            (struct edge){rule->body[at].predicate, first_rule + i});
        for (uint32_t at = 0; at < rule->head_count; at++)
            vector_push(pass->scratch, &edges,
                        (struct edge){first_rule + i, rule->head[at].predicate});
    }
    struct graph graph =
        graph_from_edges(pass->scratch, first_rule + (uint32_t)pass->program.rules.count, &edges);
    return graph_components(pass->scratch, &graph);
}

/* `seen` is NULL for a head. */
static void note_atom(const struct splitting *pass, const struct atom *atom,
                      struct column_use *uses, struct interner *seen) {
    for (uint32_t i = 0; i < atom->arity; i++) {
        if (!is_fixed(pass, atom->terms[i])) {
            uses[i].has_variable = true;
        } else if (seen && uses[i].constants_read < SPLITTING_CROWD) {
            uint32_t key[] = {atom->predicate, i, atom->terms[i].id};
            size_t known = seen->keys.count;
            uses[i].constants_read += interner_add(pass->scratch, seen, key, sizeof key) == known;
        }
    }
}

/* The columns that have only constants or, failing those, a crowded one. NULL for none. */
static bool *choose_columns(struct arena *arena, const struct column_use *uses, uint32_t arity,
                            bool needs_crowd) {
    bool *columns = arena_array(arena, bool, arity), any = false;
    uint32_t crowded = NO_ID;
    for (uint32_t i = 0; i < arity; i++) {
        any |= columns[i] = uses[i].constants_read && !uses[i].has_variable;
        crowded = uses[i].constants_read == SPLITTING_CROWD ? i : crowded;
    }
    if (crowded == NO_ID)
        return any && !needs_crowd ? columns : NULL;
    columns[crowded] |= !any;
    return columns;
}

static bool choose_splits(struct splitting *pass, bool needs_crowd) {
    const struct signature *signature = pass->program.signature;
    const bool *candidates = find_candidates(pass, needs_crowd ? SPLITTING_CROWD : 1);
    if (!candidates)
        return false;
    const uint32_t *components = find_recursions(pass);
    const uint32_t *firsts = number_columns(pass->scratch, signature, 0);
    uint32_t count = signature->predicate_count;
    struct column_use *uses = arena_array(pass->scratch, struct column_use, firsts[count]);
    struct interner seen = {0};
    for (size_t i = 0; i < pass->program.rules.count; i++) {
        const struct rule *rule = &pass->program.rules.items[i];
        for (const struct atom *head = rule->head; head < rule->head + rule->head_count; head++)
            if (candidates[head->predicate])
                note_atom(pass, head, uses + firsts[head->predicate], NULL);
        for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
            if (candidates[atom->predicate] && components[atom->predicate] == components[count + i])
                note_atom(pass, atom, uses + firsts[atom->predicate], &seen);
    }
    bool any = false;
    pass->splits = arena_array(pass->scratch, struct split, count);
    for (predicate_id id = 0; id < count; id++) {
        if (!candidates[id])
            continue;
        pass->splits[id] =
            (struct split){.columns = choose_columns(pass->scratch, uses + firsts[id],
                                                     firsts[id + 1] - firsts[id], needs_crowd),
                           .has_own_facts = !pass->stored_rows ||
                                            stored_rows_of(signature, pass->stored_rows, id)};
        any |= pass->splits[id].columns != NULL;
    }
    return any;
}

/* Returns false if the atom does not have a constant in each column of the split. */
static bool read_key(struct splitting *pass, const struct atom *atom) {
    pass->key.count = 0;
    vector_push(pass->scratch, &pass->key, atom->predicate);
    for (uint32_t i = 0; i < atom->arity; i++) {
        if (!pass->splits[atom->predicate].columns[i])
            continue;
        if (!is_fixed(pass, atom->terms[i]))
            return false;
        vector_push(pass->scratch, &pass->key, atom->terms[i].id);
    }
    return true;
}

static void note_head(struct splitting *pass, const struct atom *head, struct place place) {
    struct split *split = &pass->splits[head->predicate];
    if (!read_key(pass, head)) {
        split->has_own_facts = true;
        return;
    }
    if (interner_add(pass->scratch, &pass->keys, pass->key.items,
                     pass->key.count * sizeof(uint32_t)) < pass->parts.count)
        return;
    struct term *terms = arena_array(pass->arena, struct term, head->arity);
    for (uint32_t i = 0; i < head->arity; i++)
        terms[i] = split->columns[i] ? head->terms[i] : term_variable(i);
    predicate_id helper = add_helper_for(pass->program.signature, head->predicate, "part",
                                         head->arity + 1 - (uint32_t)pass->key.count);
    vector_push(pass->scratch, &pass->parts,
                (struct part){atom_over(head->predicate, head->arity, terms), helper, place});
}

static struct atom in_part(const struct splitting *pass, const struct atom *atom,
                           predicate_id helper) {
    struct term *terms = arena_array(pass->arena, struct term, atom->arity);
    uint32_t arity = 0;
    for (uint32_t i = 0; i < atom->arity; i++)
        if (!pass->splits[atom->predicate].columns[i])
            terms[arity++] = atom->terms[i];
    return atom_renamed(*atom, atom_over(helper, arity, terms));
}

static struct atom redirect(struct splitting *pass, struct atom atom, bool is_read) {
    struct split *split = &pass->splits[atom.predicate];
    if (!split->columns)
        return atom;
    if (read_key(pass, &atom) && !(atom_is_condition(&atom) && pass->has_egds)) {
        uint32_t part =
            interner_find(&pass->keys, pass->key.items, pass->key.count * sizeof(uint32_t));
        return part == NO_ID ? atom : in_part(pass, &atom, pass->parts.items[part].helper);
    }
    if (is_read && !split->all)
        split->all = add_helper_for(pass->program.signature, atom.predicate, "all", atom.arity);
    atom.predicate = is_read ? split->all : atom.predicate;
    return atom;
}

static const struct atom *redirect_all(struct splitting *pass, const struct atom *atoms,
                                       uint32_t count, bool are_read) {
    struct atom *copy = arena_array(pass->arena, struct atom, count);
    for (uint32_t i = 0; i < count; i++)
        copy[i] = redirect(pass, atoms[i], are_read);
    return copy;
}

static void add_copy(const struct splitting *pass, rule_list *rules, struct place place,
                     struct atom from, struct atom to) {
    struct rule source = {.variable_count = from.arity > to.arity ? from.arity : to.arity,
                          .place = place};
    vector_push(pass->arena, rules, rule_between(pass->arena, source, from, to));
}

static void add_copies(const struct splitting *pass, rule_list *rules, uint32_t predicate_count) {
    for (size_t i = 0; i < pass->parts.count; i++) {
        struct part part = pass->parts.items[i];
        const struct split *split = &pass->splits[part.pattern.predicate];
        struct atom own = in_part(pass, &part.pattern, part.helper);
        if (split->has_own_facts)
            add_copy(pass, rules, (struct place){0}, part.pattern, own);
        if (split->all)
            add_copy(pass, rules, part.place, own,
                     atom_over(split->all, part.pattern.arity, part.pattern.terms));
    }
    for (predicate_id id = 0; id < predicate_count; id++) {
        if (!pass->splits[id].all || !pass->splits[id].has_own_facts)
            continue;
        uint32_t arity = signature_predicate(pass->program.signature, id)->arity;
        struct atom own = atom_of_variables(pass->arena, id, arity);
        add_copy(pass, rules, (struct place){0}, own,
                 atom_over(pass->splits[id].all, arity, own.terms));
    }
}

static bool split_once(struct splitting *pass, bool needs_crowd) {
    uint32_t predicate_count = pass->program.signature->predicate_count;
    if (!choose_splits(pass, needs_crowd))
        return false;
    const rule_list *rules = &pass->program.rules;
    pass->keys = (struct interner){0};
    pass->parts.count = 0;
    for (const struct rule *rule = rules->items; rule < rules->items + rules->count; rule++)
        for (uint32_t i = 0; i < rule->head_count; i++)
            if (pass->splits[rule->head[i].predicate].columns)
                note_head(pass, &rule->head[i], rule->place);
    rule_list result = rules_with_room(pass->arena, rules->count);
    for (size_t i = 0; i < rules->count; i++) {
        struct rule rule = rules->items[i];
        rule.body = redirect_all(pass, rule.body, rule.body_count, true);
        rule.head = redirect_all(pass, rule.head, rule.head_count, false);
        vector_push(pass->arena, &result, rule);
    }
    add_copies(pass, &result, predicate_count);
    pass->program.rules = result;
    return true;
}

/* A part such as that of `type` may still have a crowded column. */
static bool split_twice(struct splitting *pass, bool needs_crowd) {
    bool changed = split_once(pass, needs_crowd);
    if (changed)
        split_once(pass, true);
    arena_release(pass->scratch);
    return changed;
}

struct program split_by_constants(struct arena *arena, const struct program *program,
                                  const size_t *stored_rows) {
    struct splitting pass = {.arena = arena,
                             .scratch = arena_child(arena),
                             .program = *program,
                             .stored_rows = stored_rows};
    pass.has_egds = program_has_egds(program);
    if (find_candidates(&pass, 1) && !pass.has_egds)
        pass.program = desingularize(arena, program);
    return split_twice(&pass, false) ? pass.program : *program;
}

struct program split_crowded(struct arena *arena, const struct program *program,
                             const bool *may_merge) {
    struct splitting pass = {
        .arena = arena, .scratch = arena_child(arena), .program = *program, .may_merge = may_merge};
    split_twice(&pass, true);
    return pass.program;
}
