/* One materialisation for many queries: the rules are chased once, and each query's goal rules then
 * read the result. */
#ifndef ENGINE_BATCH_SHARING_H
#define ENGINE_BATCH_SHARING_H

#include "engine/batch/state.h"

struct sharing {
    const rule_list *rules; /* of state->rules */
    const bool *routes;     /* those that are to use the model; NULL for all */
    bool keeps_everything;  /* as opposed to what the goals read */
    uint64_t budget;        /* 0 for none */
};

/* Replaces the state's model, and prepares the routes' on_model. Returns false if the budget or a
 * limit ran out; the model's job then holds the limit's message. Other failures are thrown. */
bool sharing_build(struct batch_state *state, const struct sharing *sharing);

#endif
