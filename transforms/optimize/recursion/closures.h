/* Finds the rules that make a predicate transitive, and perhaps symmetric:
 *
 *     guard(K), p(K,?x,?y), p(K,?y,?z) -> p(K,?x,?z) .        p(K,?x,?y) -> p(K,?y,?x) .
 *
 * The *key* K is any constants and distinct variables, in any columns. The guard is any atoms
 * without ?x, ?y and ?z. */
#ifndef TRANSFORMS_OPTIMIZE_RECURSION_CLOSURES_H
#define TRANSFORMS_OPTIMIZE_RECURSION_CLOSURES_H

#include "transforms/program/program.h"

struct closure {
    uint32_t transitivity, symmetry; /* numbers of rules; the second is NO_ID if there is a guard */
    uint32_t source, target;         /* the columns of ?x and ?z */
    uint32_t second_atom;            /* how many relational atoms come before p(K,?y,?z) */
    struct rule guard; /* the transitivity rule, desingularized, without the two atoms */
    bool *is_variable; /* by column */
    uint32_t width;    /* the columns without a constant */
};
typedef VECTOR(struct closure) closure_list;

/* Needs a Skolemized program, singularized or not. Those of one predicate come together. */
closure_list closures_find(struct arena *arena, const struct program *program);

static inline predicate_id closure_predicate(const struct closure *closure) {
    return closure->guard.head->predicate;
}

/* Whether it applies to every fact of its predicate. */
static inline bool closure_is_total(const struct closure *closure) {
    return closure->guard.body_count == 0 && closure->width == closure->guard.head->arity;
}

#endif
