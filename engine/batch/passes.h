/* The passes in the order that each mode runs them: the paper's Algorithm 1. */
#ifndef ENGINE_BATCH_PASSES_H
#define ENGINE_BATCH_PASSES_H

#include "engine/batch/state.h"

/* A program on its way through the passes. */
struct pipeline_state {
    struct arena *arena;
    struct program program;
    struct text passes; /* how many rules each pass left */
};

/* Starts from the given rules, and the goals after them, under a signature of its own. */
struct pipeline_state pipeline_start(struct arena *arena, const struct context *context,
                                     const rule_list *rules, const rule_list *goals);

/* The program that the route has so far: all rules, or the relevant ones if they are known. */
struct pipeline_state pipeline_resume(struct arena *arena, const struct context *context,
                                      const struct route *route);

/* Runs the mode's passes after relevance, up to `last`. Any thread may call it. */
void pipeline_finish(struct pipeline_state *state, const struct context *context, enum mode mode,
                     enum pass last);

#endif
