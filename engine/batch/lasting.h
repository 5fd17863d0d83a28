/* A model that outlasts the call that chased it. A batch then only runs its goals on it.
 * Threads: immutable once built. */
#ifndef ENGINE_BATCH_LASTING_H
#define ENGINE_BATCH_LASTING_H

#include "engine/batch/model.h"
#include "engine/batch/state.h"

struct lasting_model {
    struct model model;
    struct settings settings;
    struct knowledge knowledge; /* no rules, and the model's relations */
    struct term_space space;    /* in which the model's nulls count as the data's */
};

/* The team must last as long as the arena. Throws, as model_build does. */
const struct lasting_model *lasting_build(struct arena *arena, struct team *team,
                                          const struct knowledge *knowledge,
                                          const struct settings *settings);

/* Whether it gives what a run with these settings asks for. `lasting` may be NULL. */
bool lasting_serves(const struct lasting_model *lasting, const struct settings *settings);

/* A state whose routes all read the model. It changes the batch's knowledge and mode. */
struct batch_state *lasting_state(struct arena *arena, const struct lasting_model *lasting,
                                  struct batch *batch);

#endif
