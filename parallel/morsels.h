/* Numbered pieces of work that can outlast a region. Each worker starts with a contiguous share,
 * and then steals: from its own NUMA node first.
 * Threads: take from any worker; the rest from the leader, between regions. */
#ifndef PARALLEL_MORSELS_H
#define PARALLEL_MORSELS_H

#include "parallel/meter.h"
#include "parallel/topology.h"

struct team;

struct morsels {
    const struct topology *topology;
    uint32_t share_count;
    struct share *shares;
    struct stock *stock;  /* says which shares have morsels left */
    struct meter *meters; /* the team's, which take each morsel for a piece; NULL if solo */
};

struct morsels morsels_create(struct arena *arena, const struct team *team);

/* Deals to the first `count` workers, or to all if there are fewer. `count` is below 2^32. */
void morsels_deal(struct morsels *morsels, size_t count);

/* Returns false when none is left. */
bool morsels_take(struct morsels *morsels, uint32_t worker, size_t *morsel);

#endif
