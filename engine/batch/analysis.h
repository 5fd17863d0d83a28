/* Relevance analysis for a batch. */
#ifndef ENGINE_BATCH_ANALYSIS_H
#define ENGINE_BATCH_ANALYSIS_H

#include "engine/batch/state.h"

/* Finds the relevant program of every route. One fixpoint gets the whole team; several run side by
 * side, since most of their time goes to building rules, which one thread does. */
void analysis_run(struct batch_state *state);

#endif
