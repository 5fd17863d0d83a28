/* Rules and programs. They live in arenas and never change once built, so a pass shares whatever
 * it leaves alone with its input, and any number of threads can read them. */
#ifndef TRANSFORMS_PROGRAM_PROGRAM_H
#define TRANSFORMS_PROGRAM_PROGRAM_H

#include "transforms/program/signature.h"

enum term_kind { TERM_VARIABLE, TERM_CONSTANT, TERM_FUNCTION };

struct term {
    enum term_kind kind;
    uint32_t id; /* a variable of the rule, a constant_id or a function_id */
    uint32_t argument_count;
    const struct term *arguments; /* variables and constants: function terms do not nest */
};

/* An atom that is not positive is a *condition*. It stands only in bodies; see conditions.h. */
enum atom_role {
    ATOM_POSITIVE,
    ATOM_NEGATED,    /* no fact matches, whatever the variables that occur only here stand for */
    ATOM_DIFFERENT,  /* its two terms are not equal */
    ATOM_TEST,       /* the predicate's formula, over the terms, gives `true` */
    ATOM_ASSIGNMENT, /* the formula, over all terms but the last, gives the last */

    /* Its terms are the predicate's `group_count` variables, the arguments, and the result. That is
     * the aggregate of the first argument over the distinct tuples of all arguments, among the
     * group's matches of the atoms that need no aggregate's result. */
    ATOM_AGGREGATE
};

struct atom {
    predicate_id predicate;
    uint32_t arity;
    const struct term *terms;
    enum atom_role role;

    /* Set by stratification.h. */
    uint32_t stratum : 29;          /* of a defeasible condition */
    uint32_t stays_apart : 1;       /* the strata assume that its results merge with no constant */
    uint32_t tells_nulls_apart : 1; /* so the merging of any null's arguments may matter */

    uint32_t is_on_demand : 1; /* magic sets settle it only for matches of the rest of the body */
};

/* Until Skolemization, a variable that is only in the head is existential. A constraint has no
 * head. */
struct rule {
    const struct atom *head, *body;
    uint32_t head_count, body_count;
    uint32_t variable_count;           /* an upper bound: not every number need occur */
    const char *const *variable_names; /* without '?'; the array and its entries may be NULL */
    struct place place;                /* of the user's rule that this one comes from */
};

typedef VECTOR(struct term) term_list;
typedef VECTOR(struct atom) atom_list;
typedef VECTOR(struct rule) rule_list;
typedef VECTOR(predicate_id) predicate_list;

struct program {
    struct signature *signature; /* passes add their helpers to it */
    rule_list rules;
};

/* A union of conjunctive queries. Each rule has one head atom, on PREDICATE_GOAL. */
struct query {
    const char *name;
    uint32_t arity;
    rule_list rules;
};
typedef VECTOR(struct query) query_list;

static inline struct term term_variable(uint32_t variable) {
    return (struct term){.kind = TERM_VARIABLE, .id = variable};
}

static inline struct term term_constant(constant_id constant) {
    return (struct term){.kind = TERM_CONSTANT, .id = constant};
}

/* A positive atom, which does not copy the terms. */
static inline struct atom atom_over(predicate_id predicate, uint32_t arity,
                                    const struct term *terms) {
    return (struct atom){.predicate = predicate, .arity = arity, .terms = terms};
}

static inline bool atom_is_equality(const struct atom *atom) {
    return atom->predicate == PREDICATE_EQUALITY;
}

static inline bool atom_is_condition(const struct atom *atom) {
    return atom->role != ATOM_POSITIVE;
}

/* Whether it is a condition on values alone, whose predicate has no facts. */
static inline bool atom_is_built_in(const struct atom *atom) {
    return atom->role > ATOM_NEGATED;
}

/* Whether it matches facts, and so gives its variables their values. */
static inline bool atom_matches(const struct atom *atom) {
    return !atom_is_condition(atom) && !atom_is_equality(atom);
}

/* Whether its last term is a result. */
static inline bool atom_computes(const struct atom *atom) {
    return atom->role >= ATOM_ASSIGNMENT;
}

#endif
