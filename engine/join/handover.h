/* Work that one pipeline leaves for any worker, so that a hub or a wrong estimate at any step does
 * not keep the others idle.
 * Threads: any worker, on handovers that it has made or been dealt. */
#ifndef ENGINE_JOIN_HANDOVER_H
#define ENGINE_JOIN_HANDOVER_H

#include "engine/join/pipeline.h"

struct task;

struct handover {
    struct handover *older;
    struct task *task;
    uint32_t floor; /* the first step that it may run */
    bool is_rest;   /* of a morsel, as opposed to one batch */

    size_t row, end;
    uint32_t depth, state_count;
    size_t first_word, word_count;
    term_id words[]; /* some of the pipeline's memory, and then its states */
};

/* These return NULL if the job fails. The caller frees the result. */

/* The batch that the step at the pipeline's depth has just produced. */
struct handover *handover_batch(const struct pipeline *pipeline, struct task *task);

/* All that is left of the pipeline's morsel, from its floor on. */
struct handover *handover_rest(const struct pipeline *pipeline, struct task *task);

/* The pipeline must have the plan already. */
void handover_resume(const struct handover *handover, struct pipeline *pipeline);

#endif
