/* A constraint is a Boolean query that must be false. */
#ifndef ENGINE_BATCH_CONSTRAINTS_H
#define ENGINE_BATCH_CONSTRAINTS_H

#include "engine/batch/state.h"

struct query constraint_as_query(struct arena *arena, const struct rule *constraint);

/* Appends the error for a violated constraint, with the constants of one violation. */
void constraint_describe_violation(struct context *context, const struct rule *constraint,
                                   struct text *message);

#endif
