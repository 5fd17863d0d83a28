#include "parallel/team.h"

#include <math.h>

struct team *team_create(struct arena *arena, const struct topology *topology) {
    struct team *team = arena_new(arena, struct team);
    *team = team_solo(arena->job);
    team->topology = topology;
    team->size = topology_threads(topology);
    team->meters = arena_array(arena, struct meter, team->size);
    team->ranges = morsels_create(arena, team);
    team->serial_since = processor_seconds();
    return team;
}

static void count_serial_time(struct team *team) {
    double now = processor_seconds();
    team->statistics.serial_seconds += now - team->serial_since;
    team->serial_since = now;
}

void team_account(struct team *team, struct team_statistics *mark, struct team_statistics *sum) {
    if (team->meters)
        count_serial_time(team);
    const struct team_statistics *now = &team->statistics;
    sum->barriers += now->barriers - mark->barriers;
    sum->failed_exchanges += now->failed_exchanges - mark->failed_exchanges;
    sum->shared_writes += now->shared_writes - mark->shared_writes;
    sum->region_seconds += now->region_seconds - mark->region_seconds;
    sum->busy_seconds += now->busy_seconds - mark->busy_seconds;
    sum->serial_seconds += now->serial_seconds - mark->serial_seconds;
    sum->work_seconds += now->work_seconds - mark->work_seconds;
    sum->longest_seconds += now->longest_seconds - mark->longest_seconds;
    sum->span_seconds += now->span_seconds - mark->span_seconds;
    *mark = *now;
}

static void record_region(struct team *team, uint32_t width, double seconds) {
    struct team_statistics *statistics = &team->statistics;
    double work = 0, longest = 0;
    for (const struct meter *meter = team->meters; meter < team->meters + width; meter++) {
        work += meter->work_seconds;
        longest = fmax(longest, meter->longest_seconds);
        statistics->busy_seconds += meter->busy_seconds / team->size;
        statistics->shared_writes += meter->shared_writes;
    }
    statistics->barriers++;
    statistics->region_seconds += seconds;
    statistics->work_seconds += work;
    statistics->longest_seconds += longest;
    statistics->span_seconds += fmax(work / width, longest);
}

struct region {
    struct meter *meters;
    worker_body *body;
    void *context;
};

static void run_metered(void *context, uint32_t worker) {
    const struct region *region = context;
    meter_start(&region->meters[worker]);
    region->body(region->context, worker);
    meter_stop(&region->meters[worker]);
}

bool team_run_at_most(struct team *team, size_t most, worker_body *body, void *context) {
    if (!team->meters || most <= 1) {
        body(context, 0);
        return !job_failed(team->job);
    }
    uint32_t width = most < team->size ? (uint32_t)most : team->size;
    count_serial_time(team);
    double start = clock_seconds();
    topology_run(team->topology, team->job, width, run_metered,
                 &(struct region){team->meters, body, context});
    record_region(team, width, clock_seconds() - start);
    team->serial_since = processor_seconds();
    return !job_failed(team->job);
}

bool team_run(struct team *team, worker_body *body, void *context) {
    return team_run_at_most(team, SIZE_MAX, body, context);
}

void team_end_piece(struct team *team, uint32_t worker) {
    if (team->meters)
        meter_lap(&team->meters[worker]);
}

struct loop {
    struct team *team;
    size_t count, grain;
    range_body *body;
    void *context;
};

static void run_range(const struct loop *loop, uint32_t worker, size_t begin) {
    size_t end = loop->count - begin > loop->grain ? begin + loop->grain : loop->count;
    loop->body(loop->context, worker, begin, end);
}

static void run_ranges(void *context, uint32_t worker) {
    const struct loop *loop = context;
    size_t morsel = 0;
    while (morsels_take(&loop->team->ranges, worker, &morsel) && job_poll(loop->team->job))
        run_range(loop, worker, morsel * loop->grain);
}

bool team_for(struct team *team, size_t count, size_t grain, range_body *body, void *context) {
    struct loop loop = {team, count, grain, body, context};
    if (count > grain && team->meters) {
        size_t ranges = (count + grain - 1) / grain;
        morsels_deal(&team->ranges, ranges);
        return team_run_at_most(team, ranges, run_ranges, &loop);
    }
    for (size_t begin = 0; begin < count && (count <= grain || job_poll(team->job)); begin += grain)
        run_range(&loop, 0, begin);
    return !job_failed(team->job);
}
