#include "parallel/team.h"

#include <omp.h>
#include <stdalign.h>

/* The owner takes morsels from the front, and a thief makes the back half its own share. So workers
 * stay far apart, on data and pages of their own, and rarely touch another's line. */
struct share {
    alignas(CACHE_LINE) _Atomic uint64_t range;
    double busy_seconds; /* of its owner, in the last region */
};

static inline uint64_t pack_range(uint64_t begin, uint64_t end) {
    return end << 32 | begin;
}

struct team *team_create(struct arena *arena, const struct topology *topology) {
    struct team *team = arena_new(arena, struct team);
    *team = team_solo(arena->job);
    team->topology = topology;
    team->size = topology_threads(topology);
    team->shares = arena_array(arena, struct share, team->size);
    return team;
}

void team_account(struct team *team, struct team_statistics *mark, struct team_statistics *sum) {
    const struct team_statistics *now = &team->statistics;
    sum->barriers += now->barriers - mark->barriers;
    sum->failed_exchanges += now->failed_exchanges - mark->failed_exchanges;
    sum->region_seconds += now->region_seconds - mark->region_seconds;
    sum->busy_seconds += now->busy_seconds - mark->busy_seconds;
    *mark = *now;
}

struct morsels morsels_create(struct arena *arena, const struct team *team) {
    return (struct morsels){team->topology, team->size,
                            arena_array(arena, struct share, team->size)};
}

void morsels_deal(struct morsels *morsels, size_t count) {
    size_t shares = morsels->share_count;
    for (size_t i = 0; i < shares; i++)
        atomic_store_explicit(&morsels->shares[i].range,
                              pack_range(count * i / shares, count * (i + 1) / shares),
                              memory_order_relaxed);
}

/* Removes the first morsel or the back half. Returns that range, or 0 if the share is empty. */
static uint64_t take_from(struct share *share, bool is_theft) {
    uint64_t range = atomic_load_explicit(&share->range, memory_order_relaxed);
    for (uint64_t begin, end; (begin = (uint32_t)range) < (end = range >> 32);) {
        uint64_t cut = is_theft ? (begin + end) / 2 : begin + 1;
        uint64_t front = pack_range(begin, cut), back = pack_range(cut, end);
        if (atomic_compare_exchange_weak_explicit(&share->range, &range, is_theft ? front : back,
                                                  memory_order_relaxed, memory_order_relaxed))
            return is_theft ? back : front;
    }
    return 0;
}

/* The thief's share is empty, so nobody else writes it. */
static uint64_t steal(struct morsels *morsels, uint32_t worker, bool local) {
    for (uint32_t step = 1; step < morsels->share_count; step++) {
        uint32_t victim = (worker + step) % morsels->share_count;
        bool same_node = topology_node_of(morsels->topology, victim) ==
                         topology_node_of(morsels->topology, worker);
        uint64_t loot = same_node == local ? take_from(&morsels->shares[victim], true) : 0;
        if (loot) {
            atomic_store_explicit(&morsels->shares[worker].range, loot + 1, memory_order_relaxed);
            return loot;
        }
    }
    return 0;
}

bool morsels_take(struct morsels *morsels, uint32_t worker, size_t *morsel) {
    uint64_t range = take_from(&morsels->shares[worker], false);
    range = range ? range : steal(morsels, worker, true);
    range = range ? range : steal(morsels, worker, false);
    *morsel = (uint32_t)range;
    return range != 0;
}

bool team_run(struct team *team, worker_body *body, void *context) {
    return team_run_at_most(team, team->size, body, context);
}

bool team_run_at_most(struct team *team, size_t most, worker_body *body, void *context) {
    uint32_t width = most < 1 ? 1 : most < team->size ? (uint32_t)most : team->size;
    if (!team->shares) {
        body(context, 0);
        return !job_failed(team->job);
    }
    double start = clock_seconds();
#pragma omp parallel num_threads(team->size)
    {
        /* OpenMP may grant fewer threads than were asked for. */
        uint32_t thread = (uint32_t)omp_get_thread_num();
        topology_pin(team->topology, thread);
        for (uint32_t worker = thread; worker < width; worker += (uint32_t)omp_get_num_threads()) {
            double begin = clock_seconds();
            body(context, worker);
            team->shares[worker].busy_seconds = clock_seconds() - begin;
        }
    }
    topology_unpin(team->topology);
    team->statistics.barriers++;
    team->statistics.region_seconds += clock_seconds() - start;
    for (uint32_t worker = 0; worker < width; worker++)
        team->statistics.busy_seconds += team->shares[worker].busy_seconds / team->size;
    return !job_failed(team->job);
}

struct loop {
    struct job *job;
    struct morsels morsels;
    size_t count, grain;
    range_body *body;
    void *context;
};

static void run_ranges(void *context, uint32_t worker) {
    struct loop *loop = context;
    size_t morsel = 0;
    while (morsels_take(&loop->morsels, worker, &morsel) && job_poll(loop->job)) {
        size_t begin = morsel * loop->grain;
        size_t end = loop->count - begin > loop->grain ? begin + loop->grain : loop->count;
        loop->body(loop->context, worker, begin, end);
    }
}

bool team_for(struct team *team, size_t count, size_t grain, range_body *body, void *context) {
    if (count <= grain) {
        if (count)
            body(context, 0, 0, count);
        return !job_failed(team->job);
    }
    struct share only = {0};
    struct morsels morsels = {team->topology, team->size, team->shares ? team->shares : &only};
    struct loop loop = {team->job, morsels, count, grain, body, context};
    morsels_deal(&loop.morsels, (count + grain - 1) / grain);
    return team_run(team, run_ranges, &loop);
}
