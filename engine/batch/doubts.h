/* Finds the chases that may not end. */
#ifndef ENGINE_BATCH_DOUBTS_H
#define ENGINE_BATCH_DOUBTS_H

#include "engine/batch/state.h"

bool rules_may_not_end(struct arena *arena, struct team *team, const struct document *document);

/* Sets the state's may_not_end, for all the rules together. */
void doubt_rules(struct batch_state *state);

/* Sets each route's may_not_end, for the rules that it will chase. If any has it, the
 * paper's modes warn once. */
void doubt_routes(struct batch_state *state);

#endif
