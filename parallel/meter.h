/* Measures one worker's part in a region: its processor time, and its longest indivisible piece.
 * Unlike wall time, these hold when there are more threads than CPUs.
 * Threads: the worker during the region, and the leader afterwards. */
#ifndef PARALLEL_METER_H
#define PARALLEL_METER_H

#include <stdalign.h>

#include "base/memory.h"

struct meter {
    alignas(CACHE_LINE) double work_seconds, longest_seconds;
    double busy_seconds;    /* by the wall clock */
    uint64_t shared_writes; /* to cache lines that the other workers write too */

    double started_at, piece_started_at, read_at; /* by the wall clock */
    double reading;                               /* the processor time at `read_at` */
};

/* The calling thread's processor time. It costs a system call. */
double processor_seconds(void);

void meter_start(struct meter *meter);

/* Ends a piece and starts the next. */
void meter_lap(struct meter *meter);

void meter_stop(struct meter *meter);

#endif
