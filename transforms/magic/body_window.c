#include "transforms/magic/body_window.h"

#include "transforms/program/rules.h"

struct prefix prefix_create(struct arena *scratch, const struct rule *rule,
                            const struct atom *guard) {
    uint32_t count = rule->variable_count;
    struct prefix prefix = {.scratch = scratch,
                            .rule = rule,
                            .classes = variable_classes_of(scratch, rule, NULL),
                            .states = arena_array(scratch, struct prefix_class, count),
                            .guarded = guard != NULL,
                            .image = arena_array(scratch, struct term, count),
                            .renumbering = renumbering_create(scratch, count)};
    for (uint32_t variable = 0; variable < count; variable++)
        prefix.states[variable].first_bound = NO_ID;
    if (guard)
        prefix_append(&prefix, guard);
    return prefix;
}

static struct term resolve(const struct prefix *prefix, uint32_t variable) {
    return prefix_class(prefix, variable)->unified ? class_term(&prefix->classes, variable)
                                                   : term_variable(variable);
}

void prefix_append(struct prefix *prefix, const struct atom *atom) {
    uint32_t number = (uint32_t)prefix->atoms.count;
    vector_push(prefix->scratch, &prefix->atoms, *atom);
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);) {
        struct prefix_class *state = prefix_class(prefix, at.variable);
        if (class_term(&prefix->classes, at.variable).kind == TERM_CONSTANT)
            continue;
        state->is_grounded |= number > 0 || !prefix->guarded;
        if (state->first_bound == NO_ID)
            state->first_bound = at.variable;
        else if (state->holder_count == WINDOW_SIZE ||
                 state->holders[state->holder_count - 1] == number)
            continue;
        state->holders[state->holder_count++] = number;
    }
}

static bool in_window(const struct prefix *prefix, uint32_t atom) {
    for (uint32_t i = 0; i < prefix->window_count; i++)
        if (prefix->window[i] == atom)
            return true;
    return false;
}

static void reach(struct prefix *prefix, struct prefix_class *state) {
    if (state->window == prefix->window_number)
        return;
    state->window = prefix->window_number;
    for (uint32_t i = 0; i < state->holder_count && prefix->window_count < WINDOW_SIZE; i++)
        if (!in_window(prefix, state->holders[i]))
            prefix->window[prefix->window_count++] = state->holders[i];
}

void prefix_focus(struct prefix *prefix, const struct atom *atom) {
    prefix->window_number++;
    prefix->window_count = 0;
    struct prefix_class *earliest = NULL;
    for (struct occurrences at = occurrences_in(atom, 1); occurrences_next(&at);) {
        struct prefix_class *state = prefix_class(prefix, at.variable);
        if (state->holder_count && (!earliest || state->holders[0] < earliest->holders[0]))
            earliest = state;
    }
    if (earliest)
        reach(prefix, earliest);
    for (uint32_t i = 0; i < prefix->window_count; i++)
        for (struct occurrences at = occurrences_in(&prefix->atoms.items[prefix->window[i]], 1);
             occurrences_next(&at);)
            reach(prefix, prefix_class(prefix, at.variable));
}

bool prefix_fixes(const struct prefix *prefix, struct term term) {
    return term.kind == TERM_CONSTANT || resolve(prefix, term.id).kind == TERM_CONSTANT;
}

bool prefix_binds(const struct prefix *prefix, struct term term) {
    return prefix_fixes(prefix, term) ||
           prefix_class(prefix, term.id)->window == prefix->window_number;
}

bool prefix_is_bare(const struct prefix *prefix) {
    return prefix->guarded && prefix->window_count == 1 && prefix->window[0] == 0;
}

/* In the order of the prefix, so that the chase can see when two rules have the same body. */
static atom_list window_atoms(const struct prefix *prefix) {
    atom_list atoms = {0};
    if (prefix->guarded)
        vector_push(prefix->scratch, &atoms, prefix->atoms.items[0]);
    for (uint32_t from = prefix->guarded;;) {
        uint32_t next = NO_ID;
        for (uint32_t i = 0; i < prefix->window_count; i++)
            if (prefix->window[i] >= from && prefix->window[i] < next)
                next = prefix->window[i];
        if (next == NO_ID)
            return atoms;
        vector_push(prefix->scratch, &atoms, prefix->atoms.items[next]);
        from = next + 1;
    }
}

static struct rule rule_of(struct arena *arena, struct prefix *prefix, atom_list atoms,
                           struct atom head) {
    vector_push(prefix->scratch, &atoms, head);
    for (struct occurrences at = occurrences_in(atoms.items, atoms.count); occurrences_next(&at);)
        prefix->image[at.variable] = resolve(prefix, at.variable);

    struct rule rule = *prefix->rule;
    rule.body = atoms_substitute(prefix->scratch, atoms.items, atoms.count, prefix->image);
    rule.body_count = (uint32_t)atoms.count - 1;
    rule.head = &rule.body[rule.body_count];
    return rule_renumber(arena, &prefix->renumbering, rule);
}

struct rule prefix_rule(struct arena *arena, struct prefix *prefix, struct atom head) {
    return rule_of(arena, prefix, window_atoms(prefix), head);
}

bool prefix_grounds(const struct prefix *prefix, const struct atom *condition) {
    for (struct occurrences at = occurrences_in(condition, 1); occurrences_next(&at);)
        if (at.column + atom_computes(condition) < condition->arity &&
            !prefix_class(prefix, at.variable)->is_grounded &&
            class_term(&prefix->classes, at.variable).kind != TERM_CONSTANT)
            return false;
    return true;
}

struct rule prefix_rule_with(struct arena *arena, struct prefix *prefix, struct atom condition,
                             struct atom head) {
    atom_list atoms = {0};
    atoms_append(prefix->scratch, &atoms, prefix->atoms.items, prefix->atoms.count);
    condition.stays_apart = false; /* a part of the body may compute what the whole does not */
    vector_push(prefix->scratch, &atoms, condition);
    return rule_of(arena, prefix, atoms, head);
}
