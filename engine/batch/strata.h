/* Stratifies a batch's rules for its data. */
#ifndef ENGINE_BATCH_STRATA_H
#define ENGINE_BATCH_STRATA_H

#include "engine/batch/state.h"

/* Stamps the conditions of a program of the user's rules and goals, and warns if nulls can decide
 * them. Throws QUARRY_INPUT if they have no strata. */
void strata_assign(struct batch_state *state, struct program *program);

#endif
