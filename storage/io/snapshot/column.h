/* Builds the index that a snapshot keeps for a column. Unlike a relation's own, it is the smallest
 * that serves, and its links lead only to earlier rows, which lets a reader rule out cycles.
 * Threads: the team's leader. It does not throw. */
#ifndef STORAGE_IO_SNAPSHOT_COLUMN_H
#define STORAGE_IO_SNAPSHOT_COLUMN_H

#include "storage/relation/relation.h"

/* The relation must have rows, and none retired. The caller owns the result; NULL if the job
 * fails. */
struct index *column_build_index(const struct relation *relation, struct team *team,
                                 uint32_t column);

#endif
