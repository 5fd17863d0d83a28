#include "engine/batch/bounds/naming.h"

#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"

struct naming {
    struct arena *scratch;
    const uint32_t *first_column;    /* by predicate */
    bool *holds_nulls, *needs_nulls; /* by column */
    bool has_changed;
};

static bool is_relational(const struct atom *atom) {
    return atom->predicate > PREDICATE_GOAL && !atom_is_built_in(atom);
}

static uint32_t column_of(const struct naming *naming, const struct atom *atom, uint32_t column) {
    return naming->first_column[atom->predicate] + column;
}

static bool gives_constant(const struct naming *naming, const struct atom *atom, uint32_t column) {
    if (atom_matches(atom))
        return !naming->holds_nulls[column_of(naming, atom, column)];
    return atom->role == ATOM_TEST || atom->role == ATOM_ASSIGNMENT ||
           (atom->role == ATOM_AGGREGATE && column + 1 == atom->arity);
}

const enum nature *naming_of(struct naming *naming, const struct rule *rule) {
    arena_reset(naming->scratch);
    enum nature *natures = arena_array(naming->scratch, enum nature, rule->variable_count);
    const struct atom *head = rule->head;
    for (uint32_t column = 0; !atom_is_equality(head) && column < head->arity; column++)
        if (head->terms[column].kind == TERM_VARIABLE &&
            (!is_relational(head) || !naming->needs_nulls[column_of(naming, head, column)]))
            natures[head->terms[column].id] = NATURE_ONLY_CONSTANTS_MATTER;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
        for (uint32_t column = 0; column < atom->arity; column++)
            if (atom->terms[column].kind == TERM_VARIABLE && gives_constant(naming, atom, column))
                natures[atom->terms[column].id] = NATURE_CONSTANT;
    return natures;
}

/* Flags the columns in which the atom has a function term, or a variable of a lesser nature. */
static void flag_columns(struct naming *naming, bool *flags, const struct atom *atom,
                         const enum nature *natures, enum nature least) {
    for (uint32_t column = 0; is_relational(atom) && column < atom->arity; column++) {
        const struct term *term = &atom->terms[column];
        bool *flag = &flags[column_of(naming, atom, column)];
        if (!*flag && (term->kind == TERM_FUNCTION ||
                       (term->kind == TERM_VARIABLE && natures[term->id] < least)))
            *flag = naming->has_changed = true;
    }
}

static void learn_from(struct naming *naming, const struct rule *rule) {
    const enum nature *natures = naming_of(naming, rule);
    flag_columns(naming, naming->holds_nulls, rule->head, natures, NATURE_CONSTANT);
    for (uint32_t i = 0; i < rule->body_count; i++)
        flag_columns(naming, naming->needs_nulls, &rule->body[i], natures,
                     NATURE_ONLY_CONSTANTS_MATTER);
}

struct naming *naming_create(struct arena *arena, const struct program *program,
                             const struct batch_state *state) {
    const struct signature *signature = program->signature;
    const uint32_t *first_column = number_columns(arena, signature, 0);
    uint32_t column_count = first_column[signature->predicate_count];
    struct naming *naming = arena_new(arena, struct naming);
    *naming =
        (struct naming){arena_child(arena), first_column, arena_array(arena, bool, column_count),
                        arena_array(arena, bool, column_count), true};
    for (predicate_id id = 0; id < state->batch->signature->predicate_count; id++) {
        const struct relation *stored = state->stored[id];
        for (uint32_t column = 0; stored && column < stored->arity; column++)
            naming->holds_nulls[first_column[id] + column] =
                stored->columns[column].sorts >> SORT_NULL & 1;
    }

    /* One kind of flag spreads towards the heads and one away from them, so the sweeps alternate.
     */
    const rule_list *rules = &program->rules;
    for (bool is_forward = true; naming->has_changed; is_forward = !is_forward) {
        job_check(arena->job);
        naming->has_changed = false;
        for (size_t i = 0; i < rules->count; i++)
            learn_from(naming, &rules->items[is_forward ? i : rules->count - 1 - i]);
    }
    return naming;
}

/* Built-ins fail on nulls, and this one on nothing else. */
struct atom naming_test(struct signature *signature, uint32_t variable) {
    struct expression value = {.term = term_variable(variable)};
    return condition_test(signature,
                          &(struct expression){.operation = operation_find(slice_of("<="), 2),
                                               .argument_count = 2,
                                               .arguments = (struct expression[]){value, value}});
}
