/* The threads that help one leader. They are OpenMP's, but stay in one long region of their own.
 * A region for each step would wake every thread however little there is to do, and would borrow
 * the threads that the application uses for its regions.
 * Threads: one leader at a time. */
#ifndef PARALLEL_CREW_H
#define PARALLEL_CREW_H

#include "base/job.h"

struct crew_plan {
    uint32_t size;   /* with the leader, which is thread 0; at least 2 */
    bool is_crowded; /* there are fewer CPUs than that, so waiting threads sleep at once */

    /* Each thread calls it before its first work and after its last. */
    void (*reset_thread)(void *context);
    void *context;
};

struct crew;

/* The most threads that OpenMP's settings allow a leader, itself included. */
uint32_t crew_most_threads(void);

/* The threads start with the first run. Returns NULL if the job fails. */
struct crew *crew_create(struct job *job, struct crew_plan plan);
void crew_destroy(struct crew *crew);

/* Starts the threads now, and returns once they have their stacks. */
void crew_assemble(struct crew *crew);

/* False also in a child of fork, which has none of the threads. */
bool crew_can_serve(const struct crew *crew, uint32_t width);

/* `thread` is `worker`, or 0 if the leader got to that worker's call first. */
typedef void crew_call(void *context, uint32_t worker, uint32_t thread);

/* Makes the call once for each worker below `width`. The other threads are not woken. What a call
 * wrote is visible to the leader afterwards, and to the calls of later runs. */
void crew_run(struct crew *crew, uint32_t width, crew_call *call, void *context);

#endif
