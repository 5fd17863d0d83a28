/* If steps pass on unread the columns that other steps move, their order does not matter. So a
 * look-up can first *walk* backwards through the steps that move some bound columns, then apply an
 * exit, and last apply the other steps. */
#include "transforms/magic/factoring.h"

#include "transforms/analysis/termination/termination.h"
#include "transforms/desingularize.h"
#include "transforms/magic/linear_recursion.h"
#include "transforms/program/rules.h"
#include "transforms/program/variables.h"
#include "transforms/singularize.h"

struct factoring {
    struct arena *arena;
    const struct program *program;
    struct recursions *recursions;
    bool has_egds;
    enum { UNCHECKED, ENDS, MAY_NOT_END } chase;
};

/* The factored rules of one demand, while they are made. */
struct search {
    struct arena *arena;
    const struct linear_recursion *recursion;
    const struct demand *demand;
    column_set walked, labels;
    bool is_singular;

    /* The first of one helper for each member: (the walked columns of the demand, and then the
     * walked columns and the labels where the search has got to). */
    predicate_id reached;
    predicate_id answers; /* like the demanded predicate */
    rule_list rules;
};

static column_set set_of(const bool *flags, uint32_t arity) {
    column_set columns = 0;
    for (uint32_t i = 0; i < arity; i++)
        columns |= (column_set)flags[i] << i;
    return columns;
}

struct factoring *factoring_create(struct arena *arena, const struct program *program,
                                   const struct graph *rules_of) {
    struct factoring *factoring = arena_new(arena, struct factoring);
    *factoring = (struct factoring){arena, program, recursions_create(arena, program, rules_of),
                                    program_has_egds(program), UNCHECKED};
    return factoring;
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

/* Only the steps of a single predicate can be applied in any order. */
static bool walks(const struct linear_recursion *recursion, const struct recursive_step *step,
                  column_set walked) {
    return step->moved & walked || recursion->members.count > 1;
}

/* Bodies cannot have function terms where they are singularized. */
static bool invents_in(const struct atom *head, column_set columns) {
    for (uint32_t i = 0; i < head->arity; i++)
        if (has_column(columns, i) && head->terms[i].kind == TERM_FUNCTION)
            return true;
    return false;
}

/* Whether the step, read backwards from the given columns, finds all that a search notes. */
static bool can_reverse(struct arena *arena, const struct recursive_step *step, column_set given,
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

static bool can_walk(struct arena *arena, const struct linear_recursion *recursion,
                     column_set walked, column_set bound) {
    column_set labels = recursion->labels, noted = walked | labels;
    for (size_t i = 0; i < recursion->steps.count; i++) {
        const struct recursive_step *step = &recursion->steps.items[i];
        bool is_walked = walks(recursion, step, walked);
        if (is_walked ? (step->moved | step->read) & ~noted : step->read & walked)
            return false;
        if (is_walked &&
            (invents_in(step->rest.head, noted) || !can_reverse(arena, step, noted & bound, noted)))
            return false;
    }
    for (size_t i = 0; i < recursion->exits.count; i++)
        if (invents_in(recursion->exits.items[i].head, noted))
            return false;
    return true;
}

/* Some of the `starts` that a search can walk from, or none. */
static column_set choose_walk(struct arena *arena, const struct linear_recursion *recursion,
                              column_set starts, column_set bound) {
    for (size_t i = 0; i < recursion->steps.count; i++) {
        column_set walked = recursion->steps.items[i].moved;
        if (walked && !(walked & ~starts) && can_walk(arena, recursion, walked, bound))
            return walked;
    }
    return 0;
}

void factoring_loosen(struct factoring *factoring, predicate_id predicate, const bool *is_constant,
                      bool *bound) {
    const struct linear_recursion *recursion = recursions_find(factoring->recursions, predicate);
    if (!recursion)
        return;
    uint32_t arity = recursion->arity;
    column_set walked =
        choose_walk(factoring->arena, recursion, set_of(is_constant, arity), set_of(bound, arity));
    column_set kept = walked | recursion->labels;
    if (walked && set_of(bound, arity) & ~kept && chase_ends(factoring))
        for (uint32_t i = 0; i < arity; i++)
            bound[i] &= has_column(kept, i);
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
    return atom_over(search->reached + recursion_member(search->recursion, fact->predicate),
                     (uint32_t)terms.count, terms.items);
}

/* The rule's head as an answer, with new variables in the columns. */
static struct atom head_without(const struct search *search, struct rule *rule,
                                column_set columns) {
    struct atom atom = atom_over(search->answers, rule->head->arity, rule->head->terms);
    for (uint32_t i = 0; i < atom.arity; i++)
        if (has_column(columns, i))
            atom = atom_with_term(search->arena, atom, i, rule_add_variable(search->arena, rule));
    return atom;
}

static void emit(struct search *search, struct atom guard, struct rule rule, struct atom head) {
    struct arena *arena = search->arena;
    rule = rule_with_head(arena, rule_with_first_atom(arena, rule, guard), head);
    vector_push(arena, &search->rules, search->is_singular ? singularize_rule(arena, rule) : rule);
}

/* Applies a rule where the search starts and wherever it gets to. With `next` it is a step
 * backwards to that atom, and otherwise an exit. */
static void add_uses(struct search *search, struct rule rule, const struct atom *next) {
    const struct demand *demand = search->demand;
    column_set ignored =
        set_of(demand->bound, rule.head->arity) & ~search->walked & ~search->labels;
    struct atom wanted = head_without(search, &rule, ignored);
    struct atom here = head_without(search, &rule, 0);
    if (rule.head->predicate == demand->predicate)
        emit(search, atom_project(search->arena, &wanted, demand->magic, demand->bound), rule,
             next ? reached_atom(search, &here, next) : here);
    struct atom start = head_without(search, &rule, search->walked);
    emit(search, reached_atom(search, &start, rule.head), rule,
         next ? reached_atom(search, &start, next) : start);
}

/* In a plain closure each step is an exit too, so what is reached is an answer. Returns whether
 * that is so, and then flags those exits. */
static bool steps_are_exits(const struct search *search, uint32_t walked, uint32_t passed,
                            bool *covered) {
    struct arena *arena = search->arena;
    const struct linear_recursion *recursion = search->recursion;
    for (size_t i = 0; i < recursion->steps.count; i++) {
        const struct recursive_step *step = &recursion->steps.items[i];
        if (!(step->moved & search->walked))
            continue;
        struct atom edge =
            atom_with_term(arena, *step->rest.head, passed, step->atom.terms[walked]);
        struct rule as_exit = rule_with_head(arena, step->rest, edge);
        size_t exit = 0;
        while (exit < recursion->exits.count &&
               !rules_are_alike(arena, as_exit, recursion->exits.items[exit]))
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
    bool is_closure = search->recursion->members.count == 1 &&
                      __builtin_popcountll(search->walked) == 1 &&
                      (uint32_t)__builtin_popcountll(search->labels) + 2 == arity &&
                      steps_are_exits(search, walked, (uint32_t)__builtin_ctzll(others), covered);
    if (is_closure) {
        struct atom answer = atom_of_variables(arena, search->answers, arity);
        struct atom end =
            atom_with_term(arena, answer, walked, answer.terms[__builtin_ctzll(others)]);
        end.predicate = search->demand->predicate;
        emit(search, reached_atom(search, &answer, &end), (struct rule){.variable_count = arity},
             answer);
    }
    for (size_t i = 0; i < exits->count; i++)
        if (!is_closure || !covered[i])
            add_uses(search, exits->items[i], NULL);
}

rule_list factoring_rules(struct factoring *factoring, const struct demand *demand) {
    const struct linear_recursion *recursion =
        recursions_find(factoring->recursions, demand->predicate);
    if (!recursion)
        return (rule_list){0};
    struct arena *arena = factoring->arena;
    uint32_t arity = recursion->arity;
    column_set bound = set_of(demand->bound, arity);
    struct search search = {.arena = arena,
                            .recursion = recursion,
                            .demand = demand,
                            .walked = choose_walk(arena, recursion, bound, bound),
                            .labels = recursion->labels,
                            .is_singular = factoring->has_egds && recursion->has_equalities};
    bool all_walk = true;
    for (size_t i = 0; i < recursion->steps.count; i++)
        all_walk &= walks(recursion, &recursion->steps.items[i], search.walked);
    /* Then magic sets walk in the same way, and searches that meet share their work. */
    if (!search.walked || (all_walk && demand->bound_count == arity) || !chase_ends(factoring))
        return (rule_list){0};

    struct signature *signature = factoring->program->signature;
    int width = 2 * __builtin_popcountll(search.walked) + __builtin_popcountll(search.labels);
    search.reached = signature->predicate_count;
    for (size_t i = 0; i < recursion->members.count; i++)
        add_helper_for(signature, recursion->members.items[i], "reached", (uint32_t)width);
    search.answers = add_helper_for(signature, demand->predicate, "answers", arity);
    add_exits(&search, arity);
    for (size_t i = 0; i < recursion->steps.count; i++) {
        struct recursive_step step = recursion->steps.items[i];
        if (walks(recursion, &step, search.walked))
            add_uses(&search, step.rest, &step.atom);
        else
            emit(&search, atom_over(search.answers, arity, step.atom.terms), step.rest,
                 head_without(&search, &step.rest, 0));
    }
    struct atom answer = atom_of_variables(arena, search.answers, arity);
    emit(&search, answer, (struct rule){.variable_count = arity},
         atom_over(demand->predicate, arity, answer.terms));
    return search.rules;
}
