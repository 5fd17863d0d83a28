/* Answers queries that have parameters.
 *
 * The first call runs as any batch does, and checks the constraints. Later ones on the same edition
 * and settings reuse prepared queries: one set for each *shape* of the values, which is all that
 * the passes can tell of them.
 * Threads: the body of a call on the batch. All of it throws. */
#ifndef ENGINE_API_LOOKUPS_H
#define ENGINE_API_LOOKUPS_H

#include "engine/api/handles.h"

/* Returns false, having delivered nothing, if it cannot answer from what earlier calls left. */
bool lookups_repeat(struct arena *arena, quarry_batch *batch, struct batch *request);

/* Like batch_answer. With a file of values, each query gets one result for all look-ups. */
void lookups_answer(struct arena *arena, quarry_batch *batch, struct batch *request);

#endif
