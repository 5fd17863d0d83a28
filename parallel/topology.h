/* The cores and NUMA nodes that this process may use, and where workers and memory go on them.
 * Threads: immutable once created. */
#ifndef PARALLEL_TOPOLOGY_H
#define PARALLEL_TOPOLOGY_H

#include "base/arena.h"

enum pinning {
    PIN_AUTO, /* spread if there is one worker for each allowed CPU; else leave it to the kernel */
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

/* Also makes the job's memory place its large blocks by the policy, until the arena goes. */
struct topology *topology_create(struct arena *arena, struct placement placement);

uint32_t topology_threads(const struct topology *topology);
uint32_t topology_node_count(const struct topology *topology);

/* The node, counted from 0, and the system's number of the CPU that a worker is meant for. */
uint32_t topology_node_of(const struct topology *topology, uint32_t worker);
uint32_t topology_cpu_of(const struct topology *topology, uint32_t worker);

/* Moves the calling thread to the worker's CPU and its node's allocator arena, if the policy pins.
 * Cheap when it is there already. */
void topology_pin(const struct topology *topology, uint32_t worker);

/* Gives the calling thread all the allowed CPUs back: the leader is the application's thread. */
void topology_unpin(const struct topology *topology);

#endif
