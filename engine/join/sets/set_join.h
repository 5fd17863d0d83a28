/* Runs a join a set at a time: a variable at a time, over key-to-set indexes.
 *
 * The values of the first variable are shared out. Where the order starts with the head's key, one
 * worker finds all of a key's facts, drops the repeats in its own cache, and appends the rest
 * without a hash table. If the rule also carries that key along, the worker goes on to the key's
 * fixpoint, with no barrier. An order that proves far dearer than its estimate is given up.
 * Threads: called by the leader. */
#ifndef ENGINE_JOIN_SETS_SET_JOIN_H
#define ENGINE_JOIN_SETS_SET_JOIN_H

#include "engine/join/executor.h"
#include "engine/join/sets/variable_order.h"

/* What the set-at-a-time joins of a chase share. */
struct set_joiner;

struct set_joiner *set_joiner_create(struct arena *arena, struct executor *executor);

/* One join, and what its rounds have taught. */
struct set_join {
    struct arena *arena;
    const struct shape *shape;
    struct order_history *histories; /* by the delta's pattern, and last for all matches */
    size_t rows_when_offered;        /* the head's, when its sets were last found too small */
    unsigned layouts;                /* of the indexes that it last read */

    /* If the actions do more than insert, the shape's join only collects their distinct arguments,
     * and this applies them. */
    const struct join *deferred;
    size_t applied_rows;
};

/* NULL if the body has no shape. */
struct set_join *set_join_create(struct arena *arena, const struct join *join);

/* Finds the matches and publishes their facts. Returns the rows of the delta's pattern whose
 * matches are now done, which with feedback includes the new ones. Throws if the job fails; stops
 * early if the budget runs out. */
size_t set_join_run(struct set_joiner *joiner, struct set_join *join, struct delta delta);

/* The order that last ran on this delta's pattern, or NULL. */
const uint8_t *set_join_order(const struct set_join *join, uint32_t pattern);

#endif
