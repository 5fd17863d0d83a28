/* Turns each source rule into rules of the abstract model: one that derives its facts, and some
 * that mark its body wherever its head is marked.
 *
 * A long body is marked by semi-joins along a join tree, up and then down, so that its matches are
 * never enumerated. That is exact for an acyclic body, and marks too much for a cyclic one. */
#ifndef TRANSFORMS_RELEVANCE_MARKING_H
#define TRANSFORMS_RELEVANCE_MARKING_H

#include "transforms/relevance/abstract_model.h"

/* What a constant in the second column of `used` stands for. */
struct tag {
    constant_id constant;
    uint32_t rule;
    uint32_t root; /* of a class whose equalities are needed, or NO_ID for the rule itself */
};

struct marking {
    struct abstract_model *model;
    const bool *derived;     /* by source predicate: it has rules, so its marks matter */
    VECTOR(struct tag) tags; /* ascending, each rule's own tag first */
};

/* `goal_of` is the constant of the query, and is read only for a goal rule. */
void marking_add_rule(struct marking *marking, const struct rule *source, uint32_t number,
                      constant_id goal_of);

#endif
