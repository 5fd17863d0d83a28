/* A recursive rule *moves* the columns in which its head differs from its recursive atom. It must
 * pass on unread the columns that other rules move, and then the order of such rules does not
 * matter. So a look-up can first walk backwards through the rules that move some bound columns,
 * then apply an *exit*, a rule without the predicate, and last apply the other rules. */
#include "transforms/magic/factoring.h"

#include "transforms/analysis/termination/termination.h"
#include "transforms/desingularize.h"
#include "transforms/program/rules.h"
#include "transforms/program/variables.h"
#include "transforms/singularize.h"

enum { MOST_COLUMNS = 64, MOST_RULES = 64 };

typedef uint64_t column_set;

struct step {
    struct rule rest; /* the rule without its recursive atom */
    struct atom atom;
    column_set moved, read;
};

/* The rules of one predicate, desingularized. Without steps it cannot be factored. */
struct recursion {
    VECTOR(struct step) steps;
    rule_list exits;
    column_set labels; /* never moved, but read */
    bool is_singular;
};

struct factoring {
    struct arena *arena;
    const struct program *program;
    const struct graph *rules_of;
    struct recursion **recursions; /* by predicate; NULL until asked for */
    bool has_egds;
    enum { UNCHECKED, ENDS, MAY_NOT_END } chase;
};

/* The factored rules of one demand, while they are made. */
struct search {
    struct arena *arena;
    const struct recursion *recursion;
    const struct demand *demand;
    column_set walked, labels;
    predicate_id reached; /* (the walked columns of the demand, those reached, the labels) */
    predicate_id answers; /* like the demanded predicate */
    rule_list rules;
};

static bool has_column(column_set columns, uint32_t column) {
    return columns >> column & 1;
}

static column_set set_of(const bool *flags, uint32_t arity) {
    column_set columns = 0;
    for (uint32_t i = 0; i < arity; i++)
        columns |= (column_set)flags[i] << i;
    return columns;
}

static struct step step_of(struct arena *arena, struct rule rule, uint32_t position) {
    bool *dropped = arena_array(arena, bool, rule.body_count);
    dropped[position] = true;
    struct step step = {rule_without_atoms(arena, rule, dropped), rule.body[position], 0, 0};
    const uint32_t *counts = count_in_rule(arena, &rule);
    for (uint32_t i = 0; i < step.atom.arity; i++) {
        const struct term *term = &step.atom.terms[i];
        if (!term_equal(term, &rule.head->terms[i]))
            step.moved |= (column_set)1 << i;
        else if (term->kind != TERM_VARIABLE || counts[term->id] > 2)
            step.read |= (column_set)1 << i;
    }
    return step;
}

/* Returns false if the rule is not linear. */
static bool add_rule(struct arena *arena, struct recursion *recursion, struct rule rule) {
    uint32_t position = NO_ID;
    for (uint32_t i = 0; i < rule.body_count; i++) {
        if (rule.body[i].predicate == rule.head->predicate && position != NO_ID)
            return false;
        position = rule.body[i].predicate == rule.head->predicate ? i : position;
    }
    if (position == NO_ID)
        vector_push(arena, &recursion->exits, rule);
    else if (!rule_is_tautology(&rule))
        vector_push(arena, &recursion->steps, step_of(arena, rule, position));
    return true;
}

static bool is_recursive(const struct factoring *factoring, predicate_id predicate) {
    const struct graph *rules_of = factoring->rules_of;
    for (uint32_t at = rules_of->starts[predicate]; at < rules_of->starts[predicate + 1]; at++) {
        const struct rule *rule = &factoring->program->rules.items[rules_of->targets[at]];
        for (uint32_t i = 0; i < rule->body_count; i++)
            if (rule->body[i].predicate == predicate)
                return true;
    }
    return false;
}

static struct recursion study(const struct factoring *factoring, predicate_id predicate) {
    const uint32_t *starts = &factoring->rules_of->starts[predicate];
    struct recursion recursion = {0};
    if (predicate == PREDICATE_EQUALITY || starts[1] - starts[0] > MOST_RULES ||
        signature_predicate(factoring->program->signature, predicate)->arity > MOST_COLUMNS ||
        !is_recursive(factoring, predicate))
        return recursion;
    for (uint32_t at = starts[0]; at < starts[1]; at++) {
        const struct rule *rule =
            &factoring->program->rules.items[factoring->rules_of->targets[at]];
        recursion.is_singular |= factoring->has_egds && rule_equates_variables(rule);
        if (!add_rule(factoring->arena, &recursion,
                      desingularize_rule(factoring->arena, *rule, NULL)))
            return (struct recursion){0};
    }
    column_set moved = 0;
    for (size_t i = 0; i < recursion.steps.count; i++) {
        moved |= recursion.steps.items[i].moved;
        recursion.labels |= recursion.steps.items[i].read;
    }
    recursion.labels &= ~moved;
    return recursion;
}

/* A search ignores some bound columns, and those may be what keeps the chase finite. */
static bool chase_ends(struct factoring *factoring) {
    if (factoring->chase == UNCHECKED && factoring->program->signature->function_count) {
        struct program plain = desingularize(factoring->arena, factoring->program);
        struct termination termination = termination_check(factoring->arena, &plain, NULL);
        factoring->chase = termination.acyclicity == ACYCLIC_NOT_SHOWN ? MAY_NOT_END : ENDS;
    }
    return factoring->chase != MAY_NOT_END;
}

static const struct recursion *recursion_of(struct factoring *factoring, predicate_id predicate) {
    if (!factoring->recursions[predicate]) {
        struct recursion recursion = study(factoring, predicate);
        if (recursion.steps.count && !chase_ends(factoring))
            recursion.steps.count = 0;
        factoring->recursions[predicate] =
            arena_copy(factoring->arena, &recursion, 1, sizeof recursion);
    }
    return factoring->recursions[predicate];
}

struct factoring *factoring_create(struct arena *arena, const struct program *program,
                                   const struct graph *rules_of) {
    struct factoring *factoring = arena_new(arena, struct factoring);
    *factoring = (struct factoring){arena,
                                    program,
                                    rules_of,
                                    arena_array(arena, struct recursion *, rules_of->node_count),
                                    program_has_egds(program),
                                    UNCHECKED};
    return factoring;
}

/* Bodies cannot have function terms where they are singularized. */
static bool invents_in(const struct atom *head, column_set columns) {
    for (uint32_t i = 0; i < head->arity; i++)
        if (has_column(columns, i) && head->terms[i].kind == TERM_FUNCTION)
            return true;
    return false;
}

/* Whether the step, read backwards from the given columns, finds all that a search notes. */
static bool can_reverse(struct arena *arena, const struct step *step, column_set given,
                        column_set noted) {
    const struct rule *rest = &step->rest;
    uint32_t *counts = count_occurrences(arena, rest, rest->body, rest->body_count);
    for (struct occurrences at = occurrences_in(rest->head, 1); occurrences_next(&at);)
        counts[at.variable] += has_column(given, at.column);
    for (struct occurrences at = occurrences_in(&step->atom, 1); occurrences_next(&at);)
        if (has_column(noted, at.column) && counts[at.variable] == 0)
            return false;
    return true;
}

static bool can_walk(struct arena *arena, const struct recursion *recursion, column_set walked,
                     column_set bound) {
    column_set labels = recursion->labels, noted = walked | labels;
    for (size_t i = 0; i < recursion->steps.count; i++) {
        const struct step *step = &recursion->steps.items[i];
        bool walks = step->moved & walked;
        if (walks ? (step->moved | step->read) & ~noted : step->read & walked)
            return false;
        if (walks &&
            (invents_in(step->rest.head, noted) || !can_reverse(arena, step, noted & bound, noted)))
            return false;
    }
    for (size_t i = 0; i < recursion->exits.count; i++)
        if (invents_in(recursion->exits.items[i].head, noted))
            return false;
    return true;
}

/* Some of the `starts` that a search can walk from, or none. */
static column_set choose_walk(struct arena *arena, const struct recursion *recursion,
                              column_set starts, column_set bound) {
    for (size_t i = 0; i < recursion->steps.count; i++) {
        column_set walked = recursion->steps.items[i].moved;
        if (!(walked & ~starts) && can_walk(arena, recursion, walked, bound))
            return walked;
    }
    return 0;
}

void factoring_loosen(struct factoring *factoring, predicate_id predicate, const bool *is_constant,
                      bool *bound) {
    const struct recursion *recursion = recursion_of(factoring, predicate);
    if (recursion->steps.count == 0)
        return;
    uint32_t arity = recursion->steps.items->atom.arity;
    column_set walked =
        choose_walk(factoring->arena, recursion, set_of(is_constant, arity), set_of(bound, arity));
    for (uint32_t i = 0; i < arity && walked; i++)
        bound[i] &= has_column(walked | recursion->labels, i);
}

/* `fact` in the columns of `reached`, after the walked columns of `start`. */
static struct atom reached_atom(const struct search *search, const struct atom *start,
                                const struct atom *fact) {
    term_list terms = {0};
    for (uint32_t i = 0; i < fact->arity; i++)
        if (has_column(search->walked, i))
            vector_push(search->arena, &terms, start->terms[i]);
    for (uint32_t i = 0; i < fact->arity; i++)
        if (has_column(search->walked | search->labels, i))
            vector_push(search->arena, &terms, fact->terms[i]);
    return (struct atom){search->reached, (uint32_t)terms.count, terms.items};
}

/* The rule's head as an answer, with new variables in the columns. */
static struct atom head_without(const struct search *search, struct rule *rule,
                                column_set columns) {
    struct atom atom = {search->answers, rule->head->arity, rule->head->terms};
    for (uint32_t i = 0; i < atom.arity; i++)
        if (has_column(columns, i))
            atom = atom_with_term(search->arena, atom, i, rule_add_variable(search->arena, rule));
    return atom;
}

static void emit(struct search *search, struct atom guard, struct rule rule, struct atom head) {
    struct arena *arena = search->arena;
    rule = rule_with_head(arena, rule_with_first_atom(arena, rule, guard), head);
    vector_push(arena, &search->rules,
                search->recursion->is_singular ? singularize_rule(arena, rule) : rule);
}

/* Applies a rule where the search starts and wherever it gets to. With `next` it is a step
 * backwards to that atom, and otherwise an exit. */
static void add_uses(struct search *search, struct rule rule, const struct atom *next) {
    const struct demand *demand = search->demand;
    column_set ignored =
        set_of(demand->bound, rule.head->arity) & ~search->walked & ~search->labels;
    struct atom wanted = head_without(search, &rule, ignored);
    struct atom here = head_without(search, &rule, 0);
    emit(search, atom_project(search->arena, &wanted, demand->magic, demand->bound), rule,
         next ? reached_atom(search, &here, next) : here);
    struct atom start = head_without(search, &rule, search->walked);
    emit(search, reached_atom(search, &start, &here), rule,
         next ? reached_atom(search, &start, next) : start);
}

static bool is_same_rule(struct arena *arena, struct rule left, struct rule right) {
    if (left.body_count != right.body_count)
        return false;
    struct renumbering renumbering =
        renumbering_create(arena, left.variable_count + right.variable_count);
    left = rule_renumber(arena, &renumbering, left);
    right = rule_renumber(arena, &renumbering, right);
    for (uint32_t i = 0; i < left.body_count; i++)
        if (!atom_equal(&left.body[i], &right.body[i]))
            return false;
    return atom_equal(left.head, right.head);
}

/* In a plain closure each step is an exit too, so what is reached is an answer. Returns whether
 * that is so, and then flags those exits. */
static bool steps_are_exits(const struct search *search, uint32_t walked, uint32_t passed,
                            bool *covered) {
    struct arena *arena = search->arena;
    const struct recursion *recursion = search->recursion;
    for (size_t i = 0; i < recursion->steps.count; i++) {
        const struct step *step = &recursion->steps.items[i];
        if (!(step->moved & search->walked))
            continue;
        struct atom edge =
            atom_with_term(arena, *step->rest.head, passed, step->atom.terms[walked]);
        struct rule as_exit = rule_with_head(arena, step->rest, edge);
        size_t exit = 0;
        while (exit < recursion->exits.count &&
               !is_same_rule(arena, as_exit, recursion->exits.items[exit]))
            exit++;
        if (exit == recursion->exits.count)
            return false;
        covered[exit] = true;
    }
    return true;
}

static void add_exits(struct search *search, uint32_t arity) {
    struct arena *arena = search->arena;
    const rule_list *exits = &search->recursion->exits;
    column_set others = ~(search->walked | search->labels);
    uint32_t walked = (uint32_t)__builtin_ctzll(search->walked);
    bool *covered = arena_array(arena, bool, exits->count);
    bool is_closure = __builtin_popcountll(search->walked) == 1 &&
                      (uint32_t)__builtin_popcountll(search->labels) + 2 == arity &&
                      steps_are_exits(search, walked, (uint32_t)__builtin_ctzll(others), covered);
    if (is_closure) {
        struct atom answer = atom_of_variables(arena, search->answers, arity);
        struct atom end =
            atom_with_term(arena, answer, walked, answer.terms[__builtin_ctzll(others)]);
        emit(search, reached_atom(search, &answer, &end), (struct rule){.variable_count = arity},
             answer);
    }
    for (size_t i = 0; i < exits->count; i++)
        if (!is_closure || !covered[i])
            add_uses(search, exits->items[i], NULL);
}

static predicate_id add_helper(struct signature *signature, predicate_id predicate,
                               const char *suffix, uint32_t arity) {
    const char *name = signature_predicate(signature, predicate)->name;
    return signature_add_helper(signature, arena_format(signature->arena, "%s_%s", name, suffix),
                                arity);
}

rule_list factoring_rules(struct factoring *factoring, const struct demand *demand) {
    const struct recursion *recursion = recursion_of(factoring, demand->predicate);
    if (recursion->steps.count == 0)
        return (rule_list){0};
    struct arena *arena = factoring->arena;
    uint32_t arity = recursion->steps.items->atom.arity;
    column_set bound = set_of(demand->bound, arity);
    struct search search = {.arena = arena,
                            .recursion = recursion,
                            .demand = demand,
                            .walked = choose_walk(arena, recursion, bound, bound),
                            .labels = recursion->labels};
    bool all_walk = true;
    for (size_t i = 0; i < recursion->steps.count; i++)
        all_walk &= (recursion->steps.items[i].moved & search.walked) != 0;
    /* Then magic sets walk in the same way, and searches that meet share their work. */
    if (!search.walked || (all_walk && demand->bound_count == arity))
        return (rule_list){0};

    struct signature *signature = factoring->program->signature;
    int width = 2 * __builtin_popcountll(search.walked) + __builtin_popcountll(search.labels);
    search.reached = add_helper(signature, demand->predicate, "reached", (uint32_t)width);
    search.answers = add_helper(signature, demand->predicate, "answers", arity);
    add_exits(&search, arity);
    for (size_t i = 0; i < recursion->steps.count; i++) {
        struct step step = recursion->steps.items[i];
        if (step.moved & search.walked)
            add_uses(&search, step.rest, &step.atom);
        else
            emit(&search, (struct atom){search.answers, arity, step.atom.terms}, step.rest,
                 head_without(&search, &step.rest, 0));
    }
    struct atom answer = atom_of_variables(arena, search.answers, arity);
    emit(&search, answer, (struct rule){.variable_count = arity},
         (struct atom){demand->predicate, arity, answer.terms});
    return search.rules;
}
