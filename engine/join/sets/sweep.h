/* One order's pass over the values of its first variable, which the workers share out. It can be
 * stopped between morsels, with all that it has found stored.
 * Threads: called by the leader. The functions throw if the job fails. */
#ifndef ENGINE_JOIN_SETS_SWEEP_H
#define ENGINE_JOIN_SETS_SWEEP_H

#include "engine/join/sets/walker.h"

struct sweep {
    struct walk walk;
    struct walker *walkers; /* one for each worker */
    const uint32_t *roots;
    size_t root_count, morsel_roots;
    size_t head_start; /* the roots that the leader has taken alone */
    struct morsels *morsels;
    double patience;
    _Atomic size_t finished_roots;
    atomic_bool paused;
};

void sweep_begin(struct sweep *sweep, struct executor *executor, struct walker *walkers,
                 const struct levels *levels, double expected_work);

/* Goes on until there is no more to do, which it then returns, or its work passes `patience` and
 * what its new facts justify. */
bool sweep_proceed(struct sweep *sweep, double patience);

/* Publishes its facts. */
void sweep_end(struct sweep *sweep);

#endif
