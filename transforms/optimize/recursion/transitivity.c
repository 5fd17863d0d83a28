/* The rules that can derive a fact of a closure are its *feeders*. Each gives the closure a *step*,
 * either by itself or through the base. A closure with a constant or a guard covers only a part of
 * its predicate, so it is computed in a helper and then copied there. */
#include "transforms/optimize/recursion/transitivity.h"

#include "transforms/desingularize.h"
#include "transforms/optimize/copies.h"
#include "transforms/optimize/recursion/closures.h"
#include "transforms/optimize/recursion/steps.h"
#include "transforms/program/conditions.h"
#include "transforms/program/rules.h"
#include "transforms/singularize.h"

enum {
    MOST_DIRECT_STEPS = 4,  /* more stored relations are better gathered in the base */
    MOST_PAIRINGS = 1 << 16 /* of several closures of a predicate with its rules */
};

/* The closures of one predicate. */
struct family {
    const struct closure *closures;
    uint32_t count;
    rule_list others; /* the predicate's other rules, desingularized */
    bool is_singular; /* new rules must spell out their equalities */
};

struct linearization {
    struct arena *arena;
    const struct program *program;
    struct graph rules_of;
    const uint32_t *copy_cycles; /* by predicate; see find_copy_cycles */
    bool has_egds;
    VECTOR(struct family) families; /* those that are rewritten */
    rule_list result;
};

/* The relation in which one closure is computed. */
struct target {
    predicate_id predicate;
    uint32_t from, to; /* steps leave the first of these columns alone */
    bool is_symmetric, is_singular;
};

static bool is_copy(const struct rule *rule) {
    if (rule->body_count != 1 || !atom_matches(rule->body))
        return false;
    for (uint32_t i = 0; i < rule->head->arity; i++)
        if (rule->head->terms[i].kind == TERM_FUNCTION)
            return false;
    return true;
}

/* Gives one number to predicates that rules of one atom copy into each other. */
static const uint32_t *find_copy_cycles(struct arena *arena, const struct program *program) {
    edge_list edges = {0};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        if (is_copy(rule) && rule->head->arity >= 2)
            vector_push(arena, &edges, (struct edge){rule->body->predicate, rule->head->predicate});
    }
    struct graph graph = graph_from_edges(arena, program->signature->predicate_count, &edges);
    return graph_components(arena, &graph);
}

static bool has_other_constant(const struct closure *closure, const struct atom *atom) {
    for (uint32_t i = 0; i < atom->arity; i++)
        if (!closure->is_variable[i] && atom->terms[i].kind == TERM_CONSTANT &&
            atom->terms[i].id != closure->guard.head->terms[i].id)
            return true;
    return false;
}

static bool has_term(const struct atom *atom, const struct term *term) {
    for (uint32_t i = 0; i < atom->arity; i++)
        if (term_equal(&atom->terms[i], term))
            return true;
    return false;
}

/* Whether the rule may hand the closure's own facts back to it, which would make the base as large
 * as the closure. A guard keeps that cost below the cost of the transitivity rule itself. */
static bool echoes(const struct linearization *pass, const struct closure *closure,
                   const struct rule *rule) {
    const struct atom *head = rule->head;
    const struct term *source = &head->terms[closure->source];
    const struct term *target = &head->terms[closure->target];
    if (has_other_constant(closure, head) || term_equal(source, target) ||
        (closure->guard.body_count && !is_copy(rule)))
        return false;
    for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++) {
        bool is_related =
            atom->predicate == head->predicate
                ? !has_other_constant(closure, atom)
                : pass->copy_cycles[atom->predicate] == pass->copy_cycles[head->predicate];
        if (is_related && has_term(atom, source) && has_term(atom, target) &&
            (is_copy(rule) || closure->width < head->arity))
            return true;
    }
    return false;
}

/* Only a body could compare such a null with the key, and it would not find one that is new. */
static bool invents_key(const struct closure *closure, const struct atom *head) {
    for (uint32_t i = 0; i < head->arity && !closure_is_total(closure); i++)
        if (i != closure->source && i != closure->target && head->terms[i].kind == TERM_FUNCTION)
            return true;
    return false;
}

static bool is_rule_of(const struct family *family, uint32_t number) {
    for (uint32_t i = 0; i < family->count; i++)
        if (family->closures[i].transitivity == number || family->closures[i].symmetry == number)
            return true;
    return false;
}

static void collect_others(const struct linearization *pass, struct family *family) {
    const uint32_t *starts = &pass->rules_of.starts[closure_predicate(family->closures)];
    family->others = (rule_list){0};
    for (uint32_t at = starts[0]; at < starts[1]; at++) {
        const struct rule *rule = &pass->program->rules.items[pass->rules_of.targets[at]];
        family->is_singular |= pass->has_egds && rule_equates_variables(rule);
        if (!is_rule_of(family, pass->rules_of.targets[at]))
            vector_push(pass->arena, &family->others, desingularize_rule(pass->arena, *rule, NULL));
    }
}

/* Notes the family, with just those closures that gain. */
static void consider(struct linearization *pass, struct family family) {
    const uint32_t *starts = &pass->rules_of.starts[closure_predicate(family.closures)];
    if (family.count > 1 && (uint64_t)family.count * (starts[1] - starts[0]) > MOST_PAIRINGS)
        return;
    collect_others(pass, &family);
    closure_list gaining = {0};
    for (const struct closure *at = family.closures; at < family.closures + family.count; at++) {
        bool gains = true;
        for (size_t i = 0; i < family.others.count && gains; i++)
            gains = !rule_has_role(&family.others.items[i], ATOM_AGGREGATE) &&
                    !echoes(pass, at, &family.others.items[i]) &&
                    !invents_key(at, family.others.items[i].head);
        if (gains)
            vector_push(pass->arena, &gaining, *at);
    }
    if (gaining.count == 0)
        return;
    family.closures = gaining.items;
    family.count = (uint32_t)gaining.count;
    collect_others(pass, &family);
    vector_push(pass->arena, &pass->families, family);
}

static struct linearization survey(struct arena *arena, const struct program *program) {
    struct linearization pass = {.arena = arena, .program = program};
    closure_list closures = closures_find(arena, program);
    if (closures.count == 0)
        return pass;
    pass.rules_of = rules_by_head(arena, program);
    pass.copy_cycles = find_copy_cycles(arena, program);
    pass.has_egds = program_has_egds(program);
    for (uint32_t first = 0, end = 0; first < closures.count; first = end) {
        while (end < closures.count &&
               closure_predicate(&closures.items[end]) == closure_predicate(&closures.items[first]))
            end++;
        consider(&pass, (struct family){.closures = &closures.items[first], .count = end - first});
    }
    return pass;
}

static void emit(struct linearization *pass, bool is_singular, struct rule rule) {
    vector_push(pass->arena, &pass->result,
                is_singular ? singularize_rule(pass->arena, rule) : rule);
}

/* Adds the rule, and one that appends what it derives to the paths found so far. */
static void add_step(struct linearization *pass, const struct target *target, struct rule rule) {
    struct arena *arena = pass->arena;
    for (int turn = 0; turn <= target->is_symmetric; turn++) {
        struct term from = rule.head->terms[turn ? target->to : target->from];
        struct term to = rule.head->terms[turn ? target->from : target->to];
        struct atom edge = atom_with_term(arena, *rule.head, target->from, from);
        struct rule step = rule_with_head(arena, rule, atom_with_term(arena, edge, target->to, to));
        emit(pass, target->is_singular, step);

        struct atom path =
            atom_with_term(arena, *step.head, target->from, rule_add_variable(arena, &step));
        step = rule_with_first_atom(arena, step, atom_with_term(arena, path, target->to, from));
        emit(pass, target->is_singular, rule_with_head(arena, step, path));
    }
}

/* Whether the rule only selects from a stored relation, which a step can then read in place. */
static bool is_direct(const struct linearization *pass, const struct rule *rule) {
    if (!is_copy(rule) || rule->body->predicate >= pass->rules_of.node_count)
        return false;
    const uint32_t *starts = &pass->rules_of.starts[rule->body->predicate];
    bool keeps_all = starts[0] == starts[1];
    for (uint32_t i = 0; i < rule->body->arity && keeps_all; i++)
        keeps_all = rule->body->terms[i].kind == TERM_CONSTANT ||
                    has_term(rule->head, &rule->body->terms[i]);
    return keeps_all;
}

/* Lets the steps go the way that the predicate's own steps do. */
static void orient(struct arena *arena, struct target *target, const rule_list *feeders) {
    bool forth = false, back = false;
    for (size_t i = 0; i < feeders->count; i++) {
        forth |= rule_is_step(arena, &feeders->items[i], target->from, target->to);
        back |= rule_is_step(arena, &feeders->items[i], target->to, target->from);
    }
    uint32_t from = target->from;
    if (back && !forth) {
        target->from = target->to;
        target->to = from;
    }
}

static void add_feeders(struct linearization *pass, const struct closure *closure,
                        struct target target, const rule_list *feeders) {
    struct arena *arena = pass->arena;
    size_t direct_count = 0;
    for (size_t i = 0; i < feeders->count; i++)
        direct_count += is_direct(pass, &feeders->items[i]);
    orient(arena, &target, feeders);
    predicate_id base = NO_ID;
    for (const struct rule *rule = feeders->items; rule < feeders->items + feeders->count; rule++) {
        struct atom head = *rule->head;
        if (rule_is_implied_step(arena, rule, target.to, target.from, feeders))
            continue;
        if (term_equal(&head.terms[target.from], &head.terms[target.to]) ||
            (!target.is_symmetric && rule_is_step(arena, rule, target.from, target.to))) {
            emit(pass, target.is_singular, *rule);
        } else if (direct_count <= MOST_DIRECT_STEPS && is_direct(pass, rule)) {
            add_step(pass, &target, *rule);
        } else {
            if (base == NO_ID)
                base = add_helper_for(pass->program->signature, closure_predicate(closure), "base",
                                      head.arity);
            head.predicate = base;
            emit(pass, target.is_singular, rule_with_head(arena, *rule, head));
        }
    }
    if (base == NO_ID)
        return;
    struct atom edge = atom_project(arena, closure->guard.head, base, closure->is_variable);
    add_step(pass, &target,
             rule_between(arena, closure->guard, edge,
                          atom_over(target.predicate, edge.arity, edge.terms)));
}

static struct target target_of(const struct family *family, const struct closure *closure,
                               predicate_id predicate) {
    struct target target = {.predicate = predicate,
                            .is_symmetric = closure->symmetry != NO_ID,
                            .is_singular = family->is_singular};
    for (uint32_t i = 0; i < closure->target; i++) {
        target.from += i < closure->source && closure->is_variable[i];
        target.to += closure->is_variable[i];
    }
    return target;
}

/* The rule, for just those facts that have the closure's constants. Two different constants leave
 * an equality in the body, which an EGD may yet make true. */
static struct rule restrict_to(struct arena *arena, const struct closure *closure,
                               struct rule rule) {
    const struct atom *pattern = closure->guard.head;
    for (uint32_t i = 0; i < pattern->arity; i++)
        if (!closure->is_variable[i])
            rule = rule_with_first_atom(
                arena, rule,
                ATOM(arena, PREDICATE_EQUALITY, rule.head->terms[i], pattern->terms[i]));
    return desingularize_rule(arena, rule, NULL);
}

/* Adds a helper for the keys that pass the guard, and flags their columns. */
static predicate_id add_guard(struct linearization *pass, const struct family *family,
                              const struct closure *closure, bool *columns) {
    const struct rule *guard = &closure->guard;
    const uint32_t *counts = count_occurrences(pass->arena, guard, guard->body, guard->body_count);
    for (uint32_t i = 0; i < guard->head->arity; i++)
        columns[i] = closure->is_variable[i] && counts[guard->head->terms[i].id];
    struct atom head = atom_project(pass->arena, guard->head, NO_ID, columns);
    head.predicate =
        add_helper_for(pass->program->signature, closure_predicate(closure), "keys", head.arity);
    emit(pass, family->is_singular, rule_with_head(pass->arena, *guard, head));
    return head.predicate;
}

/* `own` is the rule that copies the closure from its helper. */
static void compute_apart(struct linearization *pass, const struct family *family,
                          const struct closure *closure, const struct rule *own) {
    struct arena *arena = pass->arena;
    bool *key_columns = arena_array(arena, bool, own->head->arity);
    predicate_id keys =
        closure->guard.body_count ? add_guard(pass, family, closure, key_columns) : NO_ID;
    rule_list feeders = {0};
    for (size_t i = 0; i < family->others.count; i++) {
        const struct rule *rule = &family->others.items[i];
        if (rule == own || (!pass->has_egds && has_other_constant(closure, rule->head)))
            continue;
        struct rule feeder = restrict_to(arena, closure, *rule);
        if (keys != NO_ID)
            feeder = rule_with_first_atom(arena, feeder,
                                          atom_project(arena, feeder.head, keys, key_columns));
        struct atom head =
            atom_project(arena, feeder.head, own->body->predicate, closure->is_variable);
        vector_push(arena, &feeders, rule_with_head(arena, feeder, head));
    }
    add_feeders(pass, closure, target_of(family, closure, own->body->predicate), &feeders);
}

static void rewrite_family(struct linearization *pass, struct family *family) {
    struct arena *arena = pass->arena;
    const struct closure *closures = family->closures;
    if (family->count == 1 && closure_is_total(closures)) {
        add_feeders(pass, closures, target_of(family, closures, closure_predicate(closures)),
                    &family->others);
        return;
    }
    size_t first_copy = family->others.count;
    for (const struct closure *closure = closures; closure < closures + family->count; closure++) {
        predicate_id helper = add_helper_for(pass->program->signature, closure_predicate(closure),
                                             "closure", closure->width);
        struct atom fact = *closure->guard.head;
        vector_push(arena, &family->others,
                    rule_between(arena, closure->guard,
                                 atom_project(arena, &fact, helper, closure->is_variable), fact));
    }
    for (size_t i = 0; i < family->others.count; i++)
        emit(pass, family->is_singular, family->others.items[i]);
    for (uint32_t i = 0; i < family->count; i++)
        compute_apart(pass, family, &closures[i], &family->others.items[first_copy + i]);
}

struct program linearize_transitivity(struct arena *arena, const struct program *program,
                                      const size_t *stored_rows) {
    struct linearization pass = survey(arena, program);
    if (pass.families.count == 0)
        return *program;

    /* Stored facts feed the closure too, so they need a rule. */
    struct signature *signature = program->signature;
    size_t *transitive_rows = arena_array(arena, size_t, signature->predicate_count);
    for (size_t i = 0; i < pass.families.count; i++) {
        predicate_id predicate = closure_predicate(pass.families.items[i].closures);
        transitive_rows[predicate] = stored_rows_of(signature, stored_rows, predicate);
    }
    struct program separated = separate_stored(arena, program, transitive_rows);
    if (separated.rules.items != program->rules.items)
        pass = survey(arena, &separated);

    bool *stays = arena_array(arena, bool, signature->predicate_count);
    memset(stays, true, signature->predicate_count);
    for (size_t i = 0; i < pass.families.count; i++)
        stays[closure_predicate(pass.families.items[i].closures)] = false;
    struct program rest = program_restrict(arena, &separated, stays);
    for (size_t i = 0; i < pass.families.count; i++)
        rewrite_family(&pass, &pass.families.items[i]);
    return (struct program){signature, rules_join(arena, &pass.result, &rest.rules)};
}
