/* Decides when each query of a batch runs, and on how many threads.
 *
 * The first open query gets the whole team, which builds the indexes that others will read and
 * shows what they may cost. Those after it then run side by side, one to a thread, under a budget,
 * in rounds that grow while most of them succeed. One that needs more gets the team in its turn.
 * Rounds and budgets depend on work alone, so a larger team wastes no more than a small one. */
#ifndef ENGINE_BATCH_SCHEDULE_H
#define ENGINE_BATCH_SCHEDULE_H

#include "engine/batch/strategy.h"

typedef void answers_callback(struct batch_state *state, void *object,
                              const struct answers *answers);

/* Delivers the answers of the state's queries from `begin` to `end`, in order. `strategy` is NULL
 * if the routes are fixed. */
void schedule_run(struct batch_state *state, struct strategy *strategy, size_t begin, size_t end,
                  answers_callback *deliver, void *object);

#endif
