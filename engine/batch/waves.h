/* Runs a batch's queries in waves. The queries of a wave first run side by side, one to a thread,
 * under a small budget. Those that need more then get the whole team, one after another. */
#ifndef ENGINE_BATCH_WAVES_H
#define ENGINE_BATCH_WAVES_H

#include "engine/batch/strategy.h"

typedef void answers_callback(struct batch_state *state, void *object,
                              const struct answers *answers);

/* Delivers the answers of the state's queries from `begin` to `end`, in order. `strategy` is NULL
 * if the routes are fixed. */
void waves_run(struct batch_state *state, struct strategy *strategy, size_t begin, size_t end,
               answers_callback *deliver, void *object);

#endif
