/* From a typed rule to the document's. Atoms and comparisons become atoms at once. What needs a
 * helper waits until the atoms so far give its inputs their values, since the helper's rules may
 * have to start from those atoms. */
#ifndef TRANSFORMS_SYNTAX_SOUFFLE_LOWERING_H
#define TRANSFORMS_SYNTAX_SOUFFLE_LOWERING_H

#include "transforms/program/conditions.h"
#include "transforms/syntax/souffle/rule.h"

/* An aggregate, a range or a closed disjunction. */
struct dl_task {
    const struct dl_node *node;
    dl_variable_list inputs; /* of a disjunction, all that it shares with the rest */
    struct term result;
    struct term bounds[3]; /* of a range: from, to and step */
};

struct dl_body {
    atom_list atoms; /* with equalities */
    VECTOR(struct dl_task) tasks;
};

/* ---- values.c ---- */

struct term dl_constant(const struct dl_rule *rule, struct slice value);

/* The operation over these arguments, or its result if they are constants. */
struct expression dl_apply(const struct dl_rule *rule, const char *name,
                           const struct expression *arguments, uint32_t count);

/* The same for the operation of that type: float_add for "add". */
struct expression dl_apply_typed(const struct dl_rule *rule, enum souffle_type type,
                                 const char *name, const struct expression *arguments,
                                 uint32_t count);

struct expression dl_expression(struct dl_rule *rule, struct dl_body *body,
                                const struct dl_node *value);

/* A term that the body gives the expression's value. `origin` is blamed if it cannot. */
struct term dl_term_for(struct dl_rule *rule, struct dl_body *body, struct expression expression,
                        const struct dl_node *origin);

void dl_add_equation(struct dl_rule *rule, struct dl_body *body, struct expression expression,
                     struct term term);
void dl_add_test(struct dl_rule *rule, struct dl_body *body, struct expression test);

/* ---- literals.c ---- */

/* `is_wanted` flags the variables that are used elsewhere. It matters only for disjunctions. */
void dl_add_literals(struct dl_rule *rule, struct dl_body *body, const struct dl_node *conjunction,
                     const bool *is_wanted);

/* ---- helpers.c and aggregates.c ---- */

/* Replaces all the body's tasks by atoms. */
void dl_finish_tasks(struct dl_rule *rule, struct dl_body *body);
void dl_lower_aggregate(struct dl_rule *rule, struct dl_body *body, const struct dl_task *task);

/* An atom on a new helper, over the variables and then `last`, which may be NULL. */
struct atom dl_helper(const struct dl_rule *rule, const char *suffix,
                      const dl_variable_list *variables, const struct term *last);

/* A body that gives those of the variables that the atoms bind at least the values that the atoms
 * give them. Without any such variable, it is empty. */
struct dl_body dl_domain(struct dl_rule *rule, const atom_list *atoms,
                         const dl_variable_list *variables);

/* ---- emission.c ---- */

/* By variable: whether the atoms give it a value. */
bool *dl_bound_by(const struct dl_rule *rule, const atom_list *atoms);

/* By variable: the term that the atoms' equalities make of it. */
const struct term *dl_images(const struct dl_rule *rule, const atom_list *atoms);

bool dl_is_recursive(const struct dl_rule *rule, predicate_id predicate);

_Noreturn void dl_throw_ungrounded(const struct dl_rule *rule, uint32_t variable);

/* Adds a rule or a fact to the document. The body has no tasks. */
void dl_emit(struct dl_rule *rule, struct atom head, const struct dl_body *body);

#endif
