/* One search for many queries of a batch: bounds_share. It chases the plain rules, with a relation
 * for the answers of each query. The queries that it leaves open go on alone from where it stopped.
 * Threads: built by the leader; then any may read. */
#ifndef ENGINE_BATCH_BOUNDS_SHARED_H
#define ENGINE_BATCH_BOUNDS_SHARED_H

#include "engine/batch/bounds/search.h"

struct head_start {
    const struct search *search; /* NULL unless bounds_are_shared */
    size_t goal;
};

struct head_start shared_head_start(const struct batch_state *state,
                                    const struct instance *instance);

/* Starts the report of such a query. */
void shared_report(struct arena *arena, const struct batch_state *state,
                   struct bounds_report *report);

#endif
