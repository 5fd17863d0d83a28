#include "parallel/topology.h"

#include <hwloc.h>
#include <sched.h>
#include <stdlib.h>

#include "base/memory.h"
#include "parallel/resources.h"

/* Present when the executable links jemalloc. The library works without it. */
__attribute__((weak)) int mallctl(const char *name, void *old_value, size_t *old_size,
                                  void *new_value, size_t new_size);

struct seat {
    uint32_t node;
    uint32_t rank;    /* among the seats of its node */
    uint32_t sibling; /* among the hardware threads of its core */
    hwloc_obj_t cpu;
};

struct topology {
    hwloc_topology_t machine;
    hwloc_bitmap_t allowed;
    struct memory *memory;
    struct placement placement;
    uint32_t node_count, seat_count;
    struct seat *seats; /* in the order that workers take them */
    bool pins;
};

static void destroy(void *object) {
    struct topology *topology = object;
    if (topology->memory->place_context == topology)
        topology->memory->place = NULL;
    hwloc_bitmap_free(topology->allowed);
    if (topology->machine)
        hwloc_topology_destroy(topology->machine);
}

static bool discover(struct topology *topology) {
    if (hwloc_topology_init(&topology->machine) != 0) {
        topology->machine = NULL;
        return false;
    }
    hwloc_topology_set_cache_types_filter(topology->machine, HWLOC_TYPE_FILTER_KEEP_NONE);
    hwloc_topology_set_flags(topology->machine, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING);
    topology->allowed = hwloc_bitmap_alloc();
    if (!topology->allowed || hwloc_topology_load(topology->machine) != 0)
        return false;
    hwloc_const_cpuset_t all = hwloc_topology_get_allowed_cpuset(topology->machine);
    /* The whole process, since OMP_PROC_BIND may have bound this thread already. */
    if (hwloc_get_cpubind(topology->machine, topology->allowed, HWLOC_CPUBIND_PROCESS) != 0 ||
        !hwloc_bitmap_intersects(topology->allowed, all))
        return hwloc_bitmap_copy(topology->allowed, all) == 0;
    return hwloc_bitmap_and(topology->allowed, topology->allowed, all) == 0;
}

static void list_seats(struct arena *arena, struct topology *topology) {
    hwloc_topology_t machine = topology->machine;
    topology->seats = arena_array(arena, struct seat, hwloc_bitmap_weight(topology->allowed));
    hwloc_obj_t previous_node = NULL;
    uint32_t rank = 0;
    for (hwloc_obj_t cpu = NULL; (cpu = hwloc_get_next_obj_inside_cpuset_by_type(
                                      machine, topology->allowed, HWLOC_OBJ_PU, cpu));) {
        hwloc_obj_t node = hwloc_get_next_obj_covering_cpuset_by_type(machine, cpu->cpuset,
                                                                      HWLOC_OBJ_NUMANODE, NULL);
        if (topology->node_count == 0 || node != previous_node) {
            topology->node_count++;
            rank = 0;
        }
        previous_node = node;
        uint32_t sibling = cpu->parent->type == HWLOC_OBJ_CORE ? cpu->sibling_rank : 0;
        topology->seats[topology->seat_count++] =
            (struct seat){topology->node_count - 1, rank++, sibling, cpu};
    }
}

static int compare_keys(uint32_t left, uint32_t right) {
    return (left > right) - (left < right);
}

/* Both orders use every core before any second hardware thread. */
static int compare_compact(const void *left, const void *right) {
    const struct seat *a = left, *b = right;
    int order = compare_keys(a->sibling, b->sibling);
    return order ? order : compare_keys(a->cpu->logical_index, b->cpu->logical_index);
}

static int compare_spread(const void *left, const void *right) {
    const struct seat *a = left, *b = right;
    if (a->sibling == b->sibling && a->rank != b->rank)
        return compare_keys(a->rank, b->rank);
    return compare_compact(left, right);
}

static void interleave(void *context, void *address, size_t bytes) {
    const struct topology *topology = context;
    /* Placement is advice: the memory works wherever it is. */
    (void)hwloc_set_area_membind(topology->machine, address, bytes, topology->allowed,
                                 HWLOC_MEMBIND_INTERLEAVE, 0);
}

struct topology *topology_create(struct arena *arena, struct placement placement) {
    struct topology *topology = arena_new(arena, struct topology);
    topology->memory = arena->job->memory;
    arena_defer(arena, destroy, topology);
    if (!discover(topology))
        job_throw(arena->job, QUARRY_SYSTEM, "error: cannot find out this machine's processors");
    list_seats(arena, topology);
    qsort(topology->seats, topology->seat_count, sizeof *topology->seats,
          placement.pinning == PIN_COMPACT ? compare_compact : compare_spread);

    placement.threads =
        resources_grant_threads(arena->job, placement.threads, topology->seat_count);
    topology->placement = placement;
    topology->pins = placement.pinning == PIN_AUTO
                         ? placement.threads > 1 && placement.threads == topology->seat_count
                         : placement.pinning != PIN_NONE;
    if (placement.numa == NUMA_INTERLEAVE && topology->node_count > 1) {
        topology->memory->place = interleave;
        topology->memory->place_context = topology;
    }
    return topology;
}

uint32_t topology_threads(const struct topology *topology) {
    return topology->placement.threads;
}

uint32_t topology_node_count(const struct topology *topology) {
    return topology->node_count;
}

static const struct seat *seat_of(const struct topology *topology, uint32_t worker) {
    return &topology->seats[worker % topology->seat_count];
}

uint32_t topology_node_of(const struct topology *topology, uint32_t worker) {
    return seat_of(topology, worker)->node;
}

uint32_t topology_cpu_of(const struct topology *topology, uint32_t worker) {
    return seat_of(topology, worker)->cpu->os_index;
}

/* Gives each node a range of jemalloc's arenas, so that memory is reused where it was touched. */
static void choose_arena(const struct topology *topology, const struct seat *seat) {
    unsigned arenas = 0;
    size_t size = sizeof arenas;
    if (!mallctl || mallctl("opt.narenas", &arenas, &size, NULL, 0) != 0 ||
        arenas < topology->node_count)
        return;
    unsigned for_each_node = arenas / topology->node_count;
    unsigned arena = seat->node * for_each_node + seat->rank % for_each_node;
    (void)mallctl("thread.arena", NULL, NULL, &arena, sizeof arena);
}

/* The CPU that this thread is bound to, plus one. It saves a system call in each region. */
static _Thread_local uint32_t pinned_to;

void topology_pin(const struct topology *topology, uint32_t worker) {
    const struct seat *seat = seat_of(topology, worker);
    if (!topology->pins)
        topology_unpin(topology);
    if (!topology->pins || pinned_to == seat->cpu->os_index + 1)
        return;
    /* The other CPUs are taken, so the leader stays without the two calls in each region. */
    if (worker == 0 && topology->placement.pinning == PIN_AUTO &&
        sched_getcpu() == (int)seat->cpu->os_index)
        return;
    (void)hwloc_set_cpubind(topology->machine, seat->cpu->cpuset, HWLOC_CPUBIND_THREAD);
    choose_arena(topology, seat);
    pinned_to = seat->cpu->os_index + 1;
}

void topology_unpin(const struct topology *topology) {
    if (pinned_to)
        (void)hwloc_set_cpubind(topology->machine, topology->allowed, HWLOC_CPUBIND_THREAD);
    pinned_to = 0;
}
