/* How many workers there are, and where they and their memory go on the machine.
 * Threads: any number of leaders may share one, and each is lent threads of its own. */
#ifndef PARALLEL_TOPOLOGY_H
#define PARALLEL_TOPOLOGY_H

#include "base/arena.h"

enum pinning {
    PIN_AUTO, /* as OMP_PROC_BIND says; else spread, if there is one worker for each allowed CPU */
    PIN_NONE,
    PIN_COMPACT, /* fill one node, then the next */
    PIN_SPREAD   /* deal the workers out over the nodes */
};

enum numa_policy { NUMA_INTERLEAVE, NUMA_FIRST_TOUCH };

struct placement {
    uint32_t threads; /* 0 for OMP_NUM_THREADS, else what affinity and the cgroup allow */
    enum pinning pinning;
    enum numa_policy numa;
};

struct topology;

/* Also makes the job's memory place its large blocks by the policy. That, and the threads, last
 * until the arena goes. */
struct topology *topology_create(struct arena *arena, struct placement placement);

/* Other numbers and seats on the machine and threads of `origin`, which must outlive the result.
 * It is cheap, and leaves the placing of memory to the origin. */
struct topology *topology_vary(struct arena *arena, const struct topology *origin,
                               struct placement placement);

/* Those that really run, which OMP_THREAD_LIMIT can make fewer than were asked for. */
uint32_t topology_threads(const struct topology *topology);
uint32_t topology_node_count(const struct topology *topology);

/* The node, counted from 0, and the system's number of the CPU that a worker is meant for. */
uint32_t topology_node_of(const struct topology *topology, uint32_t worker);
uint32_t topology_cpu_of(const struct topology *topology, uint32_t worker);

typedef void worker_body(void *context, uint32_t worker);

/* Calls `body` for the workers below `width`, on threads that sit where the policy says. The caller
 * is one of them, and has its own affinity back afterwards. If no threads can be had, the job fails
 * and the caller makes all the calls. */
void topology_run(const struct topology *topology, struct job *job, uint32_t width,
                  worker_body *body, void *context);

#endif
