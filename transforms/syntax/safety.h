/* Whether a rule keeps the invariant of transforms/program/conditions.h, and if not, why. */
#ifndef TRANSFORMS_SYNTAX_SAFETY_H
#define TRANSFORMS_SYNTAX_SAFETY_H

#include "transforms/program/program.h"

struct hazard {
    const char *cause; /* follows the variable's name in a message; NULL if the rule is safe */
    uint32_t variable; /* NO_ID if the cause is a whole message about the rule */
};

/* A variable that is only in the head passes: the reader knows whether it may be existential. */
struct hazard safety_check(struct arena *arena, const struct signature *signature,
                           const struct rule *rule);

/* The variables that the rule's aggregates must be grouped by, in the order of the head: those that
 * need no aggregate's result, but are used with one. The aggregates may still be missing. */
term_list safety_least_group(struct arena *arena, const struct rule *rule);

/* Appends a second form of the body's negated atom or inequality at `index`. The variables that
 * only that atom has are new ones in the second, or they would have to be bound. */
void safety_append_denial(struct arena *arena, struct rule *rule, uint32_t index, struct atom form);

#endif
