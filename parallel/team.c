#include "parallel/team.h"

#include <omp.h>
#include <stdalign.h>

/* Whoever takes a morsel, owner or thief, bumps `next`. Only thieves touch another's line. */
struct share {
    alignas(CACHE_LINE) _Atomic size_t next;
    size_t end;
    uint32_t victim;     /* the share that its owner last stole from */
    double busy_seconds; /* of its owner, in the last region */
};

struct team *team_create(struct arena *arena, const struct topology *topology) {
    struct team *team = arena_new(arena, struct team);
    *team = team_solo(arena->job);
    team->topology = topology;
    team->size = topology_threads(topology);
    team->shares = arena_array(arena, struct share, team->size);
    return team;
}

struct morsels morsels_create(struct arena *arena, const struct team *team) {
    return (struct morsels){team->topology, team->size,
                            arena_array(arena, struct share, team->size)};
}

void morsels_deal(struct morsels *morsels, size_t count) {
    for (uint32_t i = 0; i < morsels->share_count; i++) {
        struct share *share = &morsels->shares[i];
        atomic_store_explicit(&share->next, count * i / morsels->share_count, memory_order_relaxed);
        share->end = count * (i + 1) / morsels->share_count;
        share->victim = i;
    }
}

static bool take_from(struct share *share, size_t *morsel) {
    if (atomic_load_explicit(&share->next, memory_order_relaxed) >= share->end)
        return false;
    *morsel = atomic_fetch_add_explicit(&share->next, 1, memory_order_relaxed);
    return *morsel < share->end;
}

static bool steal(struct morsels *morsels, uint32_t worker, bool local, size_t *morsel) {
    for (uint32_t step = 1; step < morsels->share_count; step++) {
        uint32_t victim = (worker + step) % morsels->share_count;
        bool same_node = topology_node_of(morsels->topology, victim) ==
                         topology_node_of(morsels->topology, worker);
        if (same_node == local && take_from(&morsels->shares[victim], morsel)) {
            morsels->shares[worker].victim = victim;
            return true;
        }
    }
    return false;
}

bool morsels_take(struct morsels *morsels, uint32_t worker, size_t *morsel) {
    return take_from(&morsels->shares[morsels->shares[worker].victim], morsel) ||
           steal(morsels, worker, true, morsel) || steal(morsels, worker, false, morsel);
}

bool team_run(struct team *team, void (*body)(void *context, uint32_t worker), void *context) {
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
        for (uint32_t worker = thread; worker < team->size;
             worker += (uint32_t)omp_get_num_threads()) {
            double begin = clock_seconds();
            body(context, worker);
            team->shares[worker].busy_seconds = clock_seconds() - begin;
        }
    }
    topology_unpin(team->topology);
    team->statistics.barriers++;
    team->statistics.region_seconds += clock_seconds() - start;
    for (uint32_t worker = 0; worker < team->size; worker++)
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
