/* Explains a violated constraint. */
#ifndef ENGINE_BATCH_CONSTRAINTS_H
#define ENGINE_BATCH_CONSTRAINTS_H

#include "engine/batch/state.h"

/* Appends the error for a violated constraint, with the constants of one violation. */
void constraint_describe_violation(struct batch_state *state, const struct rule *constraint,
                                   struct text *message);

#endif
