/* Sets of routes that could read one shared chase, and the rules that it would need.
 * Threads: the leader. */
#ifndef ENGINE_BATCH_GROUPS_H
#define ENGINE_BATCH_GROUPS_H

#include "engine/batch/price.h"
#include "engine/batch/state.h"

/* Leads from a route's relevant rules back to the rules of the state. */
struct rule_origins;

struct group {
    const bool *members; /* by route */
    struct program program;
    struct price price;
};

const struct rule_origins *rule_origins_create(const struct batch_state *state);

struct group group_create(struct arena *arena, const struct rule_origins *origins,
                          const bool *members);

#endif
