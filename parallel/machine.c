#include "parallel/machine.h"

#include <hwloc.h>
#include <omp.h>
#include <stdlib.h>

#if HWLOC_API_VERSION < 0x00020000
#error "Quarry needs hwloc 2.0 or later"
#endif

static void destroy(void *object) {
    struct machine *machine = object;
    hwloc_bitmap_free(machine->cpus);
    hwloc_bitmap_free(machine->memory_nodes);
    if (machine->hwloc)
        hwloc_topology_destroy(machine->hwloc);
}

static bool load(struct machine *machine) {
    if (hwloc_topology_init(&machine->hwloc) != 0) {
        machine->hwloc = NULL;
        return false;
    }
    hwloc_topology_set_cache_types_filter(machine->hwloc, HWLOC_TYPE_FILTER_KEEP_NONE);
#if HWLOC_API_VERSION >= 0x00020500
    /* Saves a visit to each CPU, after which older versions put the binding back. */
    hwloc_topology_set_flags(machine->hwloc, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING);
#endif
    machine->cpus = hwloc_bitmap_alloc();
    machine->memory_nodes = hwloc_bitmap_alloc();
    return machine->cpus && machine->memory_nodes && hwloc_topology_load(machine->hwloc) == 0;
}

/* When told to bind, GCC's OpenMP confines the first thread to one place before main. What the
 * process was given then survives only in the list of places. */
static void add_openmp_places(struct arena *arena, hwloc_bitmap_t cpus) {
    int places = omp_get_proc_bind() == omp_proc_bind_false ? 0 : omp_get_num_places();
    for (int place = 0; place < places; place++) {
        int count = omp_get_place_num_procs(place);
        int *members = arena_array(arena, int, (size_t)count);
        omp_get_place_proc_ids(place, members);
        for (int i = 0; i < count; i++)
            hwloc_bitmap_set(cpus, (unsigned)members[i]);
    }
}

static bool find_cpus(struct arena *arena, struct machine *machine) {
    hwloc_const_cpuset_t all = hwloc_topology_get_allowed_cpuset(machine->hwloc);
    add_openmp_places(arena, machine->cpus);
    /* The whole process, since the caller may have bound this thread for its own reasons. */
    if (hwloc_bitmap_iszero(machine->cpus))
        (void)hwloc_get_cpubind(machine->hwloc, machine->cpus, HWLOC_CPUBIND_PROCESS);
    if (!hwloc_bitmap_intersects(machine->cpus, all))
        return hwloc_bitmap_copy(machine->cpus, all) == 0;
    return hwloc_bitmap_and(machine->cpus, machine->cpus, all) == 0;
}

/* hwloc hangs a node without CPUs, such as a memory expander, higher up or after the CPUs' own. */
static hwloc_obj_t node_of(hwloc_obj_t object) {
    while (object->parent && !object->memory_first_child)
        object = object->parent;
    while (object->memory_first_child)
        object = object->memory_first_child;
    return object;
}

static void list_seats(struct arena *arena, struct machine *machine) {
    machine->compact = arena_array(arena, struct seat, hwloc_bitmap_weight(machine->cpus));
    hwloc_obj_t previous_node = NULL;
    uint32_t rank = 0;
    for (hwloc_obj_t cpu = NULL; (cpu = hwloc_get_next_obj_inside_cpuset_by_type(
                                      machine->hwloc, machine->cpus, HWLOC_OBJ_PU, cpu));) {
        hwloc_obj_t node = node_of(cpu);
        if (node != previous_node) {
            machine->node_count++;
            rank = 0;
        }
        if (node->type == HWLOC_OBJ_NUMANODE)
            hwloc_bitmap_set(machine->memory_nodes, node->os_index);
        previous_node = node;
        uint32_t sibling = cpu->parent->type == HWLOC_OBJ_CORE ? cpu->sibling_rank : 0;
        machine->compact[machine->seat_count++] =
            (struct seat){cpu->os_index, machine->node_count - 1, rank++, sibling, cpu};
    }
}

/* A block's own policy outranks the process's, so ours must not reach beyond that. */
static void respect_memory_policy(struct machine *machine) {
    hwloc_bitmap_t granted = hwloc_bitmap_alloc();
    hwloc_membind_policy_t policy = HWLOC_MEMBIND_DEFAULT;
    if (granted && hwloc_get_membind(machine->hwloc, granted, &policy,
                                     HWLOC_MEMBIND_THREAD | HWLOC_MEMBIND_BYNODESET) == 0) {
        if (policy == HWLOC_MEMBIND_INTERLEAVE)
            hwloc_bitmap_copy(machine->memory_nodes, granted);
        else if (policy == HWLOC_MEMBIND_BIND)
            hwloc_bitmap_and(machine->memory_nodes, machine->memory_nodes, granted);
    }
    hwloc_bitmap_free(granted);
}

static int compare_keys(uint32_t left, uint32_t right) {
    return (left > right) - (left < right);
}

static int compare_compact(const void *left, const void *right) {
    const struct seat *a = left, *b = right;
    int order = compare_keys(a->sibling, b->sibling);
    return order ? order : compare_keys(a->object->logical_index, b->object->logical_index);
}

static int compare_spread(const void *left, const void *right) {
    const struct seat *a = left, *b = right;
    if (a->sibling == b->sibling && a->rank != b->rank)
        return compare_keys(a->rank, b->rank);
    return compare_compact(left, right);
}

struct machine *machine_discover(struct arena *arena) {
    struct machine *machine = arena_new(arena, struct machine);
    arena_defer(arena, destroy, machine);
    if (!load(machine) || !find_cpus(arena, machine))
        job_throw(arena->job, QUARRY_SYSTEM, "error: cannot find out this machine's processors");
    list_seats(arena, machine);
    respect_memory_policy(machine);
    machine->spread = arena_copy(arena, machine->compact, machine->seat_count, sizeof(struct seat));
    qsort(machine->compact, machine->seat_count, sizeof(struct seat), compare_compact);
    qsort(machine->spread, machine->seat_count, sizeof(struct seat), compare_spread);
    return machine;
}

void machine_bind_thread(const struct machine *machine, const struct seat *seat) {
    (void)hwloc_set_cpubind(machine->hwloc, seat ? seat->object->cpuset : machine->cpus,
                            HWLOC_CPUBIND_THREAD);
}

uint32_t machine_memory_node_count(const struct machine *machine) {
    return (uint32_t)hwloc_bitmap_weight(machine->memory_nodes);
}

bool machine_has_memory_node(const struct machine *machine, uint32_t system_number) {
    return hwloc_bitmap_isset(machine->memory_nodes, system_number);
}

void machine_interleave(const struct machine *machine, void *address, size_t bytes) {
    /* Placement is advice: the memory works wherever it is. */
    (void)hwloc_set_area_membind(machine->hwloc, address, bytes, machine->memory_nodes,
                                 HWLOC_MEMBIND_INTERLEAVE, HWLOC_MEMBIND_BYNODESET);
}
