/* Sums the data up as the abstraction that relevance analysis runs on. */
#ifndef ENGINE_BATCH_DATA_SUMMARY_H
#define ENGINE_BATCH_DATA_SUMMARY_H

#include "parallel/team.h"
#include "storage/database.h"
#include "transforms/relevance/abstraction.h"

/* Covers the predicates of `rules->signature`, and keeps the constants of `rules` apart if that
 * leaves it small. Leave the queries out of `rules`. It reads rows only if it has to. */
struct abstraction *summarize_data(struct arena *arena, struct team *team,
                                   const struct database *database, const struct program *rules);

#endif
