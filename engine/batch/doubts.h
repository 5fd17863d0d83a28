/* Warns before a chase that may not end. */
#ifndef ENGINE_BATCH_DOUBTS_H
#define ENGINE_BATCH_DOUBTS_H

#include "engine/batch/state.h"

/* Sets the state's may_not_end, for all the rules together. */
void doubt_rules(struct batch_state *state);

/* Sets each route's may_not_end, for the rules that it will chase, and warns once if any has it. */
void doubt_routes(struct batch_state *state);

#endif
