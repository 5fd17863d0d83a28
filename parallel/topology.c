#include "parallel/topology.h"

#include <omp.h>
#include <sched.h>

#include "base/memory.h"
#include "parallel/crew.h"
#include "parallel/heaps.h"
#include "parallel/machine.h"
#include "parallel/resources.h"

enum { MOST_IDLE_CREWS = 256 };

/* What a topology shares with its variations. */
struct site {
    struct machine *machine;
    struct memory *memory;
    uint32_t asked, granted; /* threads, for the first topology; 0 until it is made */
    uint32_t heap_count;     /* that the threads may use */

    pthread_mutex_t lock;
    uint32_t idle_count;
    struct crew *idle[MOST_IDLE_CREWS];
};

struct topology {
    struct site *site;
    uint32_t threads;
    const struct seat *seats; /* in the order that workers take them */
    bool pins, is_automatic;
};

/* Where a crew's thread is, which saves it system calls in each region. */
static _Thread_local const struct seat *own_seat;
static _Thread_local unsigned own_heap;

/* A new thread has the affinity of the one that started it, or one of OpenMP's places. */
static void reset_thread(void *context) {
    const struct site *site = context;
    heaps_use(0);
    own_heap = 0;
    machine_bind_thread(site->machine, NULL);
    own_seat = NULL;
}

static struct crew *take_idle_crew(struct site *site) {
    pthread_mutex_lock(&site->lock);
    struct crew *crew = site->idle_count ? site->idle[--site->idle_count] : NULL;
    pthread_mutex_unlock(&site->lock);
    return crew;
}

static void return_crew(struct site *site, struct crew *crew) {
    pthread_mutex_lock(&site->lock);
    bool has_room = site->idle_count < MOST_IDLE_CREWS;
    if (has_room)
        site->idle[site->idle_count++] = crew;
    pthread_mutex_unlock(&site->lock);
    if (!has_room)
        crew_destroy(crew);
}

/* OpenMP ends the process if it cannot start a thread. So where a limit could bite, we try first,
 * and have OpenMP start its own while the room is still there. Returns NULL if the job fails, or
 * else after lowering `threads` to a number that should fit. */
static struct crew *borrow_crew(struct site *site, struct job *job, uint32_t *threads) {
    struct crew *crew = take_idle_crew(site);
    if (crew && crew_can_serve(crew, *threads))
        return crew;
    crew_destroy(crew);
    bool is_tight = resources_may_refuse_threads();
    uint32_t possible = is_tight ? resources_try_threads(*threads - 1) : *threads - 1;
    if (possible < *threads - 1) {
        /* Offer only half of what just fits: others may be starting threads too. */
        *threads = 1 + possible / 2;
        return NULL;
    }
    heaps_expect_threads(site->memory->limit, *threads);
    bool is_crowded = *threads > site->machine->seat_count;
    crew = crew_create(job, (struct crew_plan){*threads, is_crowded, reset_thread, site});
    if (crew && is_tight)
        crew_assemble(crew);
    return crew;
}

static void refuse_threads(struct job *job, uint32_t wanted, uint32_t possible) {
    job_fail(job, QUARRY_LIMIT,
             "error: the system's limits do not allow %u threads; try --threads %u", wanted,
             possible);
}

/* A number that was asked for must fit, and a default shrinks until it does. */
static uint32_t grant_threads(struct site *site, struct job *job, uint32_t asked) {
    uint32_t threads = site->granted && asked == site->asked ? site->granted : asked;
    threads = threads ? threads : resources_default_threads(site->machine->seat_count);
    uint32_t most = crew_most_threads();
    if (asked && threads > most)
        job_say(job, QUARRY_WARNING, "warning: OpenMP's settings allow only %u of the %u threads",
                most, asked);
    threads = threads < most ? threads : most;
    struct crew *crew = NULL;
    while (threads > 1 && !(crew = borrow_crew(site, job, &threads))) {
        if (asked)
            refuse_threads(job, asked, threads);
        if (job_failed(job))
            job_unwind(job);
    }
    if (crew)
        return_crew(site, crew);
    return threads;
}

static struct topology *place_workers(struct arena *arena, struct site *site,
                                      struct placement placement) {
    const struct machine *machine = site->machine;
    struct topology *topology = arena_new(arena, struct topology);
    uint32_t threads = grant_threads(site, arena->job, placement.threads);
    enum pinning pinning = placement.pinning;
    if (pinning == PIN_AUTO) {
        omp_proc_bind_t binding = omp_get_proc_bind();
        if (threads == 1 || binding == omp_proc_bind_false)
            pinning = threads > 1 && threads == machine->seat_count ? PIN_SPREAD : PIN_NONE;
        else
            pinning = binding == omp_proc_bind_spread ? PIN_SPREAD : PIN_COMPACT;
    }
    *topology = (struct topology){site, threads,
                                  pinning == PIN_COMPACT ? machine->compact : machine->spread,
                                  pinning != PIN_NONE, placement.pinning == PIN_AUTO};
    return topology;
}

static void interleave(void *site, void *address, size_t bytes) {
    machine_interleave(((const struct site *)site)->machine, address, bytes);
}

static void close_site(void *object) {
    struct site *site = object;
    if (site->memory->place_context == site)
        site->memory->place = NULL;
    while (site->idle_count)
        crew_destroy(site->idle[--site->idle_count]);
}

struct topology *topology_create(struct arena *arena, struct placement placement) {
    struct memory *memory = arena->job->memory;
    struct site *site = arena_new(arena, struct site);
    site->machine = machine_discover(arena);
    site->memory = memory;
    site->heap_count = heaps_affordable(memory->limit);
    site->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    arena_defer(arena, close_site, site);
    struct topology *topology = place_workers(arena, site, placement);
    site->asked = placement.threads;
    site->granted = topology->threads;
    if (placement.numa == NUMA_INTERLEAVE && machine_memory_node_count(site->machine) > 1) {
        memory->place = interleave;
        memory->place_context = site;
    }
    return topology;
}

struct topology *topology_vary(struct arena *arena, const struct topology *origin,
                               struct placement placement) {
    return place_workers(arena, origin->site, placement);
}

uint32_t topology_threads(const struct topology *topology) {
    return topology->threads;
}

uint32_t topology_node_count(const struct topology *topology) {
    return topology->site->machine->node_count;
}

static const struct seat *seat_of(const struct topology *topology, uint32_t worker) {
    return &topology->seats[worker % topology->site->machine->seat_count];
}

uint32_t topology_node_of(const struct topology *topology, uint32_t worker) {
    return seat_of(topology, worker)->node;
}

uint32_t topology_cpu_of(const struct topology *topology, uint32_t worker) {
    return seat_of(topology, worker)->cpu;
}

/* Pinned threads get a range of heaps for each node, so memory is reused where it was touched. */
static unsigned heap_of(const struct site *site, const struct seat *seat, uint32_t thread) {
    uint32_t for_each_node = site->heap_count / site->machine->node_count;
    if (seat && for_each_node)
        return seat->node * for_each_node + seat->rank % for_each_node;
    return site->heap_count ? thread % site->heap_count : 0;
}

struct region {
    const struct topology *topology;
    worker_body *body;
    void *context;
};

static void sit_and_work(void *context, uint32_t worker, uint32_t thread) {
    const struct region *region = context;
    if (thread > 0) {
        const struct site *site = region->topology->site;
        const struct seat *seat = region->topology->pins ? seat_of(region->topology, thread) : NULL;
        unsigned heap = heap_of(site, seat, thread);
        if (seat != own_seat)
            machine_bind_thread(site->machine, seat);
        own_seat = seat;
        if (heap != own_heap)
            heaps_use(heap);
        own_heap = heap;
    }
    region->body(region->context, worker);
}

/* Returns whether the leader was bound, and then its affinity as it was. */
static bool seat_leader(const struct topology *topology, cpu_set_t *before) {
    const struct seat *seat = seat_of(topology, 0);
    /* If it is there already it tends to stay, without three system calls in each region. */
    if (!topology->pins || (topology->is_automatic && sched_getcpu() == (int)seat->cpu) ||
        sched_getaffinity(0, sizeof *before, before) != 0)
        return false;
    machine_bind_thread(topology->site->machine, seat);
    return true;
}

void topology_run(const struct topology *topology, struct job *job, uint32_t width,
                  worker_body *body, void *context) {
    uint32_t threads = topology->threads;
    struct crew *crew = width > 1 ? borrow_crew(topology->site, job, &threads) : NULL;
    if (threads < topology->threads)
        refuse_threads(job, topology->threads, threads);
    cpu_set_t before;
    bool is_bound = seat_leader(topology, &before);
    if (crew) {
        crew_run(crew, width, sit_and_work, &(struct region){topology, body, context});
        return_crew(topology->site, crew);
    } else {
        for (uint32_t worker = 0; worker < width; worker++)
            body(context, worker);
    }
    if (is_bound)
        (void)sched_setaffinity(0, sizeof before, &before);
}
