/* The CPUs and NUMA nodes that this process may use. Finding them out takes milliseconds, so all
 * the topologies of one base share one machine. Threads: any; immutable once created. */
#ifndef PARALLEL_MACHINE_H
#define PARALLEL_MACHINE_H

#include "base/arena.h"

/* One hardware thread. */
struct seat {
    uint32_t cpu;     /* the system's number */
    uint32_t node;    /* counted from 0, among those that have seats */
    uint32_t rank;    /* among the seats of its node */
    uint32_t sibling; /* among the hardware threads of its core */
    const struct hwloc_obj *object;
};

struct machine {
    uint32_t node_count, seat_count;

    /* Both orders use every core before any second hardware thread. */
    struct seat *compact, *spread;

    struct hwloc_topology *hwloc;
    struct hwloc_bitmap_s *cpus;
    struct hwloc_bitmap_s *memory_nodes; /* by the system's numbers */
};

struct machine *machine_discover(struct arena *arena);

/* Confines the calling thread to a seat, or for NULL to all of them. */
void machine_bind_thread(const struct machine *machine, const struct seat *seat);

/* The nodes that large blocks are spread over: those of the seats, within what a policy such as
 * that of `numactl --membind` allows. */
uint32_t machine_memory_node_count(const struct machine *machine);
bool machine_has_memory_node(const struct machine *machine, uint32_t system_number);
void machine_interleave(const struct machine *machine, void *address, size_t bytes);

#endif
