/* The figures of a run, as the interface has them and as the JSON of --stats. */
#ifndef ENGINE_API_STATISTICS_H
#define ENGINE_API_STATISTICS_H

#include "engine/batch/batch.h"

quarry_phase statistics_phase(const char *name, uint32_t threads,
                              const struct phase_statistics *figures);

/* Appends an element to a JSON array's contents. */
void statistics_add_query(struct arena *arena, struct text *queries, const quarry_summary *summary);

/* `phases` are the batch's, in more detail than its handle has them. `missing` are the queries that
 * the output directory lacks; NULL if there is none. */
const char *statistics_json(struct arena *arena, const quarry_batch *batch,
                            const struct phase_statistics phases[BATCH_PHASE_COUNT],
                            const query_list *missing, const struct text *queries);

#endif
