/* Builds the indexes of a relation.
 * Threads: in parallel without locks, between the phases that read the index. Of the jobs that
 * share a relation one builds at a time, and those that wait for it help. */
#ifndef STORAGE_RELATION_INDEXING_H
#define STORAGE_RELATION_INDEXING_H

#include "storage/relation/relation.h"

/* The index on these columns, built or brought up to date. NULL if the job fails. */
const struct index *index_require(struct relation *relation, struct team *team,
                                  const uint32_t *columns, uint32_t column_count);

/* Links the new rows into each index that has room for them, and frees the others, also if the job
 * fails. Nobody may be reading the relation. */
void indexes_catch_up(struct relation *relation, struct team *team);

#endif
