/* The actions that give values to existential variables. Each writes them to the batch's tuples,
 * and returns false if a table has no room or the job fails; repeating it is harmless.
 * Threads: each worker on its own pipeline. */
#ifndef ENGINE_JOIN_INVENTION_H
#define ENGINE_JOIN_INVENTION_H

#include "engine/join/pipeline.h"

/* One action on one batch. */
struct application {
    struct pipeline *pipeline;
    const struct action *action;
    const struct reference *arguments;
    term_id *tuples;
    uint32_t count;
};

bool invention_invent(const struct application *application);
bool invention_number(const struct application *application);
bool invention_fold(const struct application *application);
bool invention_decline(const struct application *application);

#endif
