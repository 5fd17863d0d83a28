/* Queries that are transformed once and then run again and again, each time with other values for
 * some constants. Those are stand-ins: no rule and no data has them, so the passes know only their
 * sorts (see templates.h).
 * Threads: one leader at a time. All of it throws. */
#ifndef ENGINE_BATCH_PREPARED_H
#define ENGINE_BATCH_PREPARED_H

#include "engine/batch/batch.h"

struct prepared;

/* `stand_ins` has NO_ID for a value that needs none. The arena's job must be that of every later
 * call, and what the batch points to, but for its team, must last. Returns NULL if these queries
 * need all that batch_answer can do. */
struct prepared *prepared_create(struct arena *arena, const struct batch *batch,
                                 const constant_id *stand_ins, size_t count);

/* Answers on the batch's team, through its callback, without checking the constraints. Each value
 * has its stand-in's sort, and differs from the others and from the constants of rules and queries.
 * Returns false, having delivered nothing, if that turns out dear or reaches a limit. */
bool prepared_answer(struct arena *arena, struct prepared *prepared, struct batch *batch,
                     const struct slice *values);

#endif
