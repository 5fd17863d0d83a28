/* Describes recursions in which no body has more than one recursive atom.
 *
 * A rule with such an atom is a *step*, and any other an *exit*. A step *moves* the columns in
 * which its head differs from that atom, and *reads* those that it leaves alone but looks at. */
#ifndef TRANSFORMS_MAGIC_LINEAR_RECURSION_H
#define TRANSFORMS_MAGIC_LINEAR_RECURSION_H

#include "base/graph.h"
#include "transforms/program/program.h"

typedef uint64_t column_set;

static inline bool has_column(column_set columns, uint32_t column) {
    return columns >> column & 1;
}

struct recursive_step {
    struct rule rest; /* the rule without its recursive atom */
    struct atom atom;
    column_set moved, read;
};

/* Its rules are desingularized. */
struct linear_recursion {
    predicate_list members; /* all of one arity */
    uint32_t arity;
    VECTOR(struct recursive_step) steps; /* not empty */
    rule_list exits;
    column_set labels;   /* read by some step, and moved by none */
    bool has_equalities; /* in the bodies as they were */
};

struct recursions;

/* Needs a Skolemized program, singularized or not. The arguments must outlive the result. */
struct recursions *recursions_create(struct arena *arena, const struct program *program,
                                     const struct graph *rules_of);

/* That of all the predicates that depend on each other with this one or, if that is not linear, of
 * this one alone. NULL if there is none. */
const struct linear_recursion *recursions_find(struct recursions *recursions,
                                               predicate_id predicate);

/* The predicate's place among the members, or NO_ID. */
uint32_t recursion_member(const struct linear_recursion *recursion, predicate_id predicate);

#endif
