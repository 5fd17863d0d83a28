#include "transforms/program/rules.h"

#include <string.h>

uint32_t *count_occurrences(struct arena *arena, const struct rule *rule, const struct atom *atoms,
                            uint32_t count) {
    uint32_t *counts = arena_array(arena, uint32_t, rule->variable_count);
    for (struct occurrences at = occurrences_in(atoms, count); occurrences_next(&at);)
        counts[at.variable]++;
    return counts;
}

uint32_t *count_in_rule(struct arena *arena, const struct rule *rule) {
    uint32_t *counts = count_occurrences(arena, rule, rule->body, rule->body_count);
    for (struct occurrences at = occurrences_in(rule->head, rule->head_count);
         occurrences_next(&at);)
        counts[at.variable]++;
    return counts;
}

void flag_constants(bool *flags, const struct atom *atoms, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t column = 0; column < atoms[i].arity; column++)
            if (atoms[i].terms[column].kind == TERM_CONSTANT)
                flags[atoms[i].terms[column].id] = true;
}

bool *constants_in_rules(struct arena *arena, const struct signature *signature,
                         const rule_list *rules) {
    bool *flags = arena_array(arena, bool, signature->constant_count);
    for (size_t i = 0; i < rules->count; i++) {
        flag_constants(flags, rules->items[i].head, rules->items[i].head_count);
        flag_constants(flags, rules->items[i].body, rules->items[i].body_count);
    }
    return flags;
}

bool term_equal(const struct term *left, const struct term *right) {
    if (left->kind != right->kind || left->id != right->id)
        return false;
    for (uint32_t i = 0; i < left->argument_count; i++)
        if (!term_equal(&left->arguments[i], &right->arguments[i]))
            return false;
    return true;
}

bool atom_equal(const struct atom *left, const struct atom *right) {
    if (left->predicate != right->predicate || left->arity != right->arity ||
        left->role != right->role)
        return false;
    for (uint32_t i = 0; i < left->arity; i++)
        if (!term_equal(&left->terms[i], &right->terms[i]))
            return false;
    return true;
}

bool atom_has_constant(const struct atom *atom) {
    for (uint32_t i = 0; i < atom->arity; i++)
        if (atom->terms[i].kind == TERM_CONSTANT)
            return true;
    return false;
}

struct atom atom_create(struct arena *arena, predicate_id predicate, const struct term *terms,
                        size_t arity) {
    return atom_over(predicate, (uint32_t)arity, arena_copy(arena, terms, arity, sizeof *terms));
}

struct atom atom_project(struct arena *arena, const struct atom *atom, predicate_id predicate,
                         const bool *chosen) {
    uint32_t arity = 0;
    for (uint32_t i = 0; i < atom->arity; i++)
        arity += chosen[i];
    struct term *terms = arena_array(arena, struct term, arity);
    for (uint32_t i = 0, next = 0; i < atom->arity; i++)
        if (chosen[i])
            terms[next++] = atom->terms[i];
    return atom_over(predicate, arity, terms);
}

struct atom atom_with_term(struct arena *arena, struct atom atom, uint32_t column,
                           struct term term) {
    struct term *terms = arena_copy(arena, atom.terms, atom.arity, sizeof *terms);
    terms[column] = term;
    atom.terms = terms;
    return atom;
}

struct atom atom_of_listed(struct arena *arena, const atom_list *atoms, uint32_t *wanted) {
    term_list terms = {0};
    for (struct occurrences at = occurrences_in(atoms->items, atoms->count);
         occurrences_next(&at);) {
        if (wanted[at.variable])
            vector_push(arena, &terms, term_variable(at.variable));
        wanted[at.variable] = 0;
    }
    return atom_over(NO_ID, (uint32_t)terms.count, terms.items);
}

struct atom atom_of_variables(struct arena *arena, predicate_id predicate, uint32_t arity) {
    struct term *terms = arena_array(arena, struct term, arity);
    for (uint32_t i = 0; i < arity; i++)
        terms[i] = term_variable(i);
    return atom_over(predicate, arity, terms);
}

void atoms_append(struct arena *arena, atom_list *list, const struct atom *atoms, size_t count) {
    for (size_t i = 0; i < count; i++)
        vector_push(arena, list, atoms[i]);
}

static struct term *terms_substitute(struct arena *arena, const struct term *terms, uint32_t count,
                                     const struct term *image) {
    struct term *copy = arena_copy(arena, terms, count, sizeof *terms);
    for (struct term *term = copy; term < copy + count; term++) {
        if (term->kind == TERM_VARIABLE)
            *term = image[term->id];
        else if (term->kind == TERM_FUNCTION)
            term->arguments = terms_substitute(arena, term->arguments, term->argument_count, image);
    }
    return copy;
}

struct atom *atoms_substitute(struct arena *arena, const struct atom *atoms, size_t count,
                              const struct term *image) {
    struct atom *copy = arena_copy(arena, atoms, count, sizeof *atoms);
    for (size_t i = 0; i < count; i++)
        copy[i].terms = terms_substitute(arena, atoms[i].terms, atoms[i].arity, image);
    return copy;
}

struct rule rule_with_head(struct arena *arena, struct rule rule, struct atom head) {
    rule.head = arena_copy(arena, &head, 1, sizeof head);
    rule.head_count = 1;
    return rule;
}

struct rule rule_with_body(struct rule rule, const atom_list *body) {
    rule.body = body->items;
    rule.body_count = (uint32_t)body->count;
    return rule;
}

struct rule rule_with_first_atom(struct arena *arena, struct rule rule, struct atom atom) {
    struct atom *body = arena_array(arena, struct atom, rule.body_count + 1);
    body[0] = atom;
    for (uint32_t i = 0; i < rule.body_count; i++)
        body[i + 1] = rule.body[i];
    rule.body = body;
    rule.body_count++;
    return rule;
}

struct rule rule_between(struct arena *arena, struct rule source, struct atom body,
                         struct atom head) {
    source.body_count = 0;
    return rule_with_head(arena, rule_with_first_atom(arena, source, body), head);
}

struct rule rule_without_atoms(struct arena *arena, struct rule rule, const bool *dropped) {
    if (!memchr(dropped, true, rule.body_count))
        return rule;
    atom_list body = {0};
    for (uint32_t i = 0; i < rule.body_count; i++)
        if (!dropped[i])
            vector_push(arena, &body, rule.body[i]);
    return rule_with_body(rule, &body);
}

rule_list rules_with_room(struct arena *arena, size_t count) {
    return (rule_list){arena_array(arena, struct rule, count), 0, count};
}

struct program program_like(struct arena *arena, const struct program *program) {
    return (struct program){program->signature, rules_with_room(arena, program->rules.count)};
}

rule_list rules_join(struct arena *arena, const rule_list *first, const rule_list *second) {
    size_t count = first->count + second->count;
    rule_list rules = {arena_array(arena, struct rule, count), count, count};
    for (size_t i = 0; i < count; i++)
        rules.items[i] = i < first->count ? first->items[i] : second->items[i - first->count];
    return rules;
}

void rule_extend_variables(struct arena *arena, struct rule *rule, uint32_t count) {
    if (rule->variable_names && count > rule->variable_count) {
        const char **names = arena_array(arena, const char *, count);
        rule->variable_names =
            memcpy(names, rule->variable_names, rule->variable_count * sizeof *names);
    }
    rule->variable_count = count;
}

struct term rule_add_variable(struct arena *arena, struct rule *rule) {
    rule_extend_variables(arena, rule, rule->variable_count + 1);
    return term_variable(rule->variable_count - 1);
}

bool rule_equates_variables(const struct rule *rule) {
    for (uint32_t i = 0; i < rule->body_count; i++) {
        struct occurrences at = occurrences_in(&rule->body[i], 1);
        if (atom_is_equality(&rule->body[i]) && occurrences_next(&at))
            return true;
    }
    return false;
}

predicate_id add_helper_for(struct signature *signature, predicate_id predicate, const char *suffix,
                            uint32_t arity) {
    const char *name = signature_predicate(signature, predicate)->name;
    return signature_add_helper(signature, arena_format(signature->arena, "%s_%s", name, suffix),
                                arity);
}

uint32_t *number_columns(struct arena *arena, const struct signature *signature, uint32_t first) {
    uint32_t *firsts = arena_array(arena, uint32_t, signature->predicate_count + 1);
    firsts[0] = first;
    for (predicate_id id = 0; id < signature->predicate_count; id++)
        firsts[id + 1] = firsts[id] + signature_predicate(signature, id)->arity;
    return firsts;
}

bool rule_is_tautology(const struct rule *rule) {
    const struct atom *head = rule->head;
    if (atom_is_equality(head) && term_equal(&head->terms[0], &head->terms[1]))
        return true;
    for (uint32_t i = 0; i < rule->body_count; i++)
        if (atom_equal(head, &rule->body[i]))
            return true;
    return false;
}

uint32_t count_recursive_atoms(const struct rule *rule) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < rule->body_count; i++)
        count += rule->body[i].predicate == rule->head->predicate;
    return count;
}

struct graph rules_by_head(struct arena *arena, const struct program *program) {
    size_t count = program->rules.count;
    edge_list edges = {arena_array(arena, struct edge, count), count, count};
    for (uint32_t i = 0; i < count; i++)
        edges.items[i] = (struct edge){program->rules.items[i].head->predicate, i};
    return graph_from_edges(arena, program->signature->predicate_count, &edges);
}

struct graph predicate_dependencies(struct arena *arena, const struct program *program) {
    edge_list edges = {0};
    for (size_t i = 0; i < program->rules.count; i++) {
        const struct rule *rule = &program->rules.items[i];
        for (const struct atom *atom = rule->body; atom < rule->body + rule->body_count; atom++)
            if (!atom_is_equality(atom))
                vector_push(arena, &edges, (struct edge){rule->head->predicate, atom->predicate});
    }
    return graph_from_edges(arena, program->signature->predicate_count, &edges);
}

bool program_has_egds(const struct program *program) {
    for (size_t i = 0; i < program->rules.count; i++)
        if (atom_is_equality(program->rules.items[i].head))
            return true;
    return false;
}

struct program program_restrict(struct arena *arena, const struct program *program,
                                const bool *predicates) {
    struct program result = {.signature = program->signature};
    for (size_t i = 0; i < program->rules.count; i++)
        if (predicates[program->rules.items[i].head->predicate])
            vector_push(arena, &result.rules, program->rules.items[i]);
    return result;
}

/* Returns the very same atoms if none changes. */
static const struct atom *rewrite_atoms(struct arena *arena, const struct atom *atoms,
                                        uint32_t count, atom_rewriter *rewrite, void *context) {
    struct atom *copy = NULL;
    for (uint32_t i = 0; i < count; i++) {
        struct atom atom = rewrite(context, &atoms[i]);
        if (!copy && memcmp(&atom, &atoms[i], sizeof atom) != 0)
            copy = arena_copy(arena, atoms, count, sizeof atom);
        if (copy)
            copy[i] = atom;
    }
    return copy ? copy : atoms;
}

struct program program_rewrite_atoms(struct arena *arena, const struct program *program,
                                     atom_rewriter *rewrite, void *context) {
    struct program result = program_like(arena, program);
    for (size_t i = 0; i < program->rules.count; i++) {
        struct rule rule = program->rules.items[i];
        rule.body = i > 0 && rule_shares_body(&rule, &program->rules.items[i - 1])
                        ? result.rules.items[i - 1].body
                        : rewrite_atoms(arena, rule.body, rule.body_count, rewrite, context);
        rule.head = rewrite_atoms(arena, rule.head, rule.head_count, rewrite, context);
        vector_push(arena, &result.rules, rule);
    }
    return result;
}
