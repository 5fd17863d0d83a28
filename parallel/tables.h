/* Zeroed arrays that a whole team will use. Free them with memory_free.
 * These functions return NULL if the job fails. Threads: the team's leader. */
#ifndef PARALLEL_TABLES_H
#define PARALLEL_TABLES_H

#include "parallel/team.h"

/* For a table that will be used all over. The workers share out its pages and fault them in. Left
 * to chance, several would clear the same page, and each that was read first would fault twice. */
void *table_allocate(struct team *team, size_t count, size_t size);

/* Does the same for these bytes of any block, which are zero or not yet in use. Returns false if
 * the job fails. */
bool table_prepare(struct team *team, void *table, size_t begin, size_t end);

/* Replaces `table` by a longer one that starts with its `count` items; any others must be zero.
 * Pages beyond those cost nothing until they are used. On failure `table` stays valid. */
void *table_extend(struct team *team, void *table, size_t count, size_t new_count, size_t size);

#endif
