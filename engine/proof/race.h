/* Chases alternative programs under a growing budget, until one finishes or has found enough. So
 * neither a poor plan nor an endless chase hides a short proof for long.
 * Threads: led by the state's job, on its team. */
#ifndef ENGINE_PROOF_RACE_H
#define ENGINE_PROOF_RACE_H

#include "engine/batch/state.h"

struct race {
    struct batch_state *state;
    const struct program *programs; /* made from the state's rules */
    size_t program_count;

    /* Takes note of what the chase has so far, and says whether that is enough. */
    bool (*observe)(const struct chase *chase, void *notes);
    void *notes;
};

/* Only the last observation is sure to be true: the chase may have gone on to fold nulls. */
const struct chase *race_run(const struct race *race);

#endif
