/* Shares out the time before the deadline, so that a chase which would use it all leaves some for
 * the queries that wait. A turn brings the deadline forward: to four fifths of the time that is
 * left until one has run out, and then to a half, a quarter and so on, down to an equal share.
 * Threads: the leader, outside any region. */
#ifndef ENGINE_BATCH_TURNS_H
#define ENGINE_BATCH_TURNS_H

#include "base/job.h"

struct turns {
    struct monitor *monitor; /* may be NULL */
    double deadline;         /* the true one, during a turn; else 0 */
    unsigned missed;
};

/* `waiting` counts the query whose turn it is. Nothing may be thrown past the caller before
 * turn_end. */
void turn_begin(struct turns *turns, size_t waiting);

/* Returns whether a turn was begun and has run out. */
bool turn_end(struct turns *turns);

#endif
