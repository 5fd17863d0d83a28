/* One materialisation for many queries: the rules are chased once, and each query's goal rules then
 * read the result. */
#ifndef ENGINE_BATCH_SHARING_H
#define ENGINE_BATCH_SHARING_H

#include "engine/batch/state.h"

struct sharing {
    const rule_list *rules; /* of state->rules */
    const bool *routes;     /* those that are to use the model; NULL for all */
    bool keeps_everything;  /* as opposed to what the goals read */
    struct budget budget;
};

/* Gives the routes a model, and prepares their on_model. If the budget, a limit or its turn runs
 * out, the model has no chase and the routes do not get it; its job then holds any limit's message.
 * Other failures are thrown. */
const struct shared_model *sharing_build(struct batch_state *state, const struct sharing *sharing);

#endif
