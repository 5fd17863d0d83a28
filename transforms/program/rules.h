/* What the passes share for looking into rules and building new ones. */
#ifndef TRANSFORMS_PROGRAM_RULES_H
#define TRANSFORMS_PROGRAM_RULES_H

#include "base/graph.h"
#include "transforms/program/program.h"

/* Beyond this many columns, passes give up precision rather than repeat an atom for each. */
enum { WIDE_ARITY = 100 };

/* The variables and constants of a term: its arguments, or the term itself. */
struct leaves {
    const struct term *begin, *end;
};

static inline struct leaves term_leaves(const struct term *term) {
    if (term->kind != TERM_FUNCTION)
        return (struct leaves){term, term + 1};
    if (term->argument_count == 0)
        return (struct leaves){term, term};
    return (struct leaves){term->arguments, term->arguments + term->argument_count};
}

/* Walks over the variable occurrences of some atoms, those inside function terms too:
 *     for (struct occurrences at = occurrences_in(atoms, count); occurrences_next(&at);) */
struct occurrences {
    const struct atom *atoms;
    uint32_t atom_count, next_column;
    struct leaves rest;
    uint32_t atom, column, variable; /* the current one */
};

static inline struct occurrences occurrences_in(const struct atom *atoms, size_t count) {
    return (struct occurrences){.atoms = atoms, .atom_count = (uint32_t)count};
}

static inline bool occurrences_next(struct occurrences *at) {
    while (at->atom < at->atom_count) {
        if (at->rest.begin != at->rest.end) {
            const struct term *leaf = at->rest.begin++;
            at->variable = leaf->id;
            if (leaf->kind == TERM_VARIABLE)
                return true;
        } else if (at->next_column < at->atoms[at->atom].arity) {
            at->column = at->next_column++;
            at->rest = term_leaves(&at->atoms[at->atom].terms[at->column]);
        } else {
            at->atom++;
            at->next_column = 0;
        }
    }
    return false;
}

/* How often each of the rule's variables occurs in `atoms`. */
uint32_t *count_occurrences(struct arena *arena, const struct rule *rule, const struct atom *atoms,
                            uint32_t count);

/* The same in the head and the body together. */
uint32_t *count_in_rule(struct arena *arena, const struct rule *rule);

/* Sets the flag of each constant that is an argument of the atoms. */
void flag_constants(bool *flags, const struct atom *atoms, uint32_t count);

/* A flag for each constant of the signature: whether the rules have it. */
bool *constants_in_rules(struct arena *arena, const struct signature *signature,
                         const rule_list *rules);

bool term_equal(const struct term *left, const struct term *right);
bool atom_equal(const struct atom *left, const struct atom *right);
bool atom_has_constant(const struct atom *atom);

/* Copies the terms. */
struct atom atom_create(struct arena *arena, predicate_id predicate, const struct term *terms,
                        size_t arity);

#define ATOM(arena, predicate, ...)                                                                \
    atom_create(arena, predicate, (struct term[]){__VA_ARGS__},                                    \
                sizeof((struct term[]){__VA_ARGS__}) / sizeof(struct term))

/* The atom on another predicate, with only the chosen columns. */
struct atom atom_project(struct arena *arena, const struct atom *atom, predicate_id predicate,
                         const bool *chosen);

/* The predicate and the terms of `other`, in the role of `atom`. */
static inline struct atom atom_renamed(struct atom atom, struct atom other) {
    atom.predicate = other.predicate;
    atom.arity = other.arity;
    atom.terms = other.terms;
    return atom;
}

/* The atom with another term in one column. */
struct atom atom_with_term(struct arena *arena, struct atom atom, uint32_t column,
                           struct term term);

/* An atom, as yet without a predicate, of those variables of `atoms` that `wanted` counts, each
 * once and in order of appearance. It clears their counts. */
struct atom atom_of_listed(struct arena *arena, const atom_list *atoms, uint32_t *wanted);

/* The atom whose nth term is variable n. */
struct atom atom_of_variables(struct arena *arena, predicate_id predicate, uint32_t arity);

void atoms_append(struct arena *arena, atom_list *list, const struct atom *atoms, size_t count);

/* A copy of the atoms with image[v] in place of each variable v. */
struct atom *atoms_substitute(struct arena *arena, const struct atom *atoms, size_t count,
                              const struct term *image);

/* The rule with this one head atom, or with this body, which it does not copy. */
struct rule rule_with_head(struct arena *arena, struct rule rule, struct atom head);
struct rule rule_with_body(struct rule rule, const atom_list *body);

/* The rule with one more body atom, before the others. */
struct rule rule_with_first_atom(struct arena *arena, struct rule rule, struct atom atom);

/* The rule `body -> head`, at the place of `source` and over its variables. */
struct rule rule_between(struct arena *arena, struct rule source, struct atom body,
                         struct atom head);

/* The rule without the body atoms that are flagged. If none is, it keeps its very body. */
struct rule rule_without_atoms(struct arena *arena, struct rule rule, const bool *dropped);

/* An empty list that can take this many rules before it has to move. */
rule_list rules_with_room(struct arena *arena, size_t count);

/* An empty program over the same signature, with room for as many rules. */
struct program program_like(struct arena *arena, const struct program *program);

/* A new list with the rules of both, in order. */
rule_list rules_join(struct arena *arena, const rule_list *first, const rule_list *second);

/* Makes room for variables up to `count`. The new ones have no names. */
void rule_extend_variables(struct arena *arena, struct rule *rule, uint32_t count);

/* Makes room for one more variable, and returns it. */
struct term rule_add_variable(struct arena *arena, struct rule *rule);

/* Whether the body has an equality that desingularization would remove. */
bool rule_equates_variables(const struct rule *rule);

/* Whether a rule has the very body of another, as the rules of one TGD do. A pass that rewrites it
 * once for all of them stays linear. */
static inline bool rule_shares_body(const struct rule *rule, const struct rule *other) {
    return rule->body == other->body && rule->body_count == other->body_count &&
           rule->variable_count == other->variable_count;
}

/* A helper that is named like edge_SUFFIX, after the predicate that it serves. */
predicate_id add_helper_for(struct signature *signature, predicate_id predicate, const char *suffix,
                            uint32_t arity);

/* Numbers all columns from `first` on. Returns the first of each predicate, and then the end. */
uint32_t *number_columns(struct arena *arena, const struct signature *signature, uint32_t first);

/* The rest is for Skolemized programs, whose rules have one head atom. */

/* Whether the head is in the body, or equates a term with itself. */
bool rule_is_tautology(const struct rule *rule);

/* How many body atoms have the head's predicate. */
uint32_t count_recursive_atoms(const struct rule *rule);

/* From each predicate to the numbers of its rules. */
struct graph rules_by_head(struct arena *arena, const struct program *program);

/* From each predicate to those in the bodies of its rules, but for equality. */
struct graph predicate_dependencies(struct arena *arena, const struct program *program);

bool program_has_egds(const struct program *program);

/* The rules of the predicates that are flagged. */
struct program program_restrict(struct arena *arena, const struct program *program,
                                const bool *predicates);

typedef struct atom atom_rewriter(void *context, const struct atom *atom);

/* Applies `rewrite` to every atom. */
struct program program_rewrite_atoms(struct arena *arena, const struct program *program,
                                     atom_rewriter *rewrite, void *context);

/* Reads an array that is indexed by predicate but does not cover helpers. */
static inline size_t stored_rows_of(const struct signature *signature, const size_t *stored_rows,
                                    predicate_id predicate) {
    return signature_predicate(signature, predicate)->helper ? 0 : stored_rows[predicate];
}

#endif
