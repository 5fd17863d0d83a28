#include "engine/api/statistics.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/json.h"
#include "engine/api/handles.h"
#include "parallel/resources.h"

static double remainder_of(double part, double whole) {
    return part < whole ? 1 - part / whole : 0;
}

quarry_phase statistics_phase(const char *name, uint32_t threads,
                              const struct phase_statistics *figures) {
    const struct team_statistics *team = &figures->team;
    return (quarry_phase){.name = name,
                          .threads = threads,
                          .seconds = figures->seconds,
                          .serial_share = remainder_of(team->region_seconds, figures->seconds),
                          .imbalance = remainder_of(team->busy_seconds, team->region_seconds),
                          .barriers = team->barriers,
                          .failed_exchanges = team->failed_exchanges};
}

const quarry_phase *quarry_batch_phase(const quarry_batch *batch, size_t index) {
    if (!batch || index > BATCH_PHASE_COUNT)
        return NULL;
    const quarry_phase *phase = index ? &batch->phases[index - 1] : &batch->base->load_phase;
    return phase->name ? phase : NULL;
}

struct decimal {
    char text[32];
};

/* Six places, and a point whatever the application's locale. */
static struct decimal decimal(double value) {
    uint64_t millionths = value > 0 ? (uint64_t)llround(1e6 * value) : 0;
    struct decimal written;
    snprintf(written.text, sizeof written.text, "%" PRIu64 ".%06" PRIu64, millionths / 1000000,
             millionths % 1000000);
    return written;
}

void statistics_add_query(struct arena *arena, struct text *queries,
                          const quarry_summary *summary) {
    text_format(arena, queries, "%s\n  {\"name\": ", queries->length ? "," : "");
    json_append_string(arena, queries, slice_of(summary->name));
    if (summary->status == QUARRY_OK)
        text_format(arena, queries, ", \"status\": \"%s\", \"answers\": %" PRIu64,
                    summary->resumed ? "resumed" : "ok", summary->answers);
    else
        text_format(arena, queries, ", \"status\": \"limit\", \"answers\": null");
    text_format(arena, queries,
                ", \"mode\": \"%s\", \"rules\": %" PRIu64 ", \"derived_facts\": %" PRIu64
                ", \"work\": %" PRIu64 ", \"seconds\": %s}",
                summary->mode, summary->rules, summary->derived_facts, summary->work,
                decimal(summary->seconds).text);
}

static void add_phase(struct arena *arena, struct text *json, const char *separator,
                      const quarry_phase *phase, const struct team_statistics *team) {
    text_format(arena, json,
                "%s\n  \"%s\": {\"seconds\": %s, \"serial_share\": %s, \"imbalance\": %s, "
                "\"barriers\": %" PRIu64 ", \"failed_exchanges\": %" PRIu64,
                separator, phase->name, decimal(phase->seconds).text,
                decimal(phase->serial_share).text, decimal(phase->imbalance).text, phase->barriers,
                phase->failed_exchanges);
    text_format(arena, json,
                ", \"shared_writes\": %" PRIu64 ", \"serial_cpu_seconds\": %s, "
                "\"parallel_cpu_seconds\": %s, \"longest_pieces_seconds\": %s, "
                "\"span_seconds\": %s}",
                team->shared_writes, decimal(team->serial_seconds).text,
                decimal(team->work_seconds).text, decimal(team->longest_seconds).text,
                decimal(team->span_seconds).text);
}

const char *statistics_json(struct arena *arena, const quarry_batch *batch,
                            const struct phase_statistics phases[BATCH_PHASE_COUNT],
                            const query_list *missing, const struct text *queries) {
    struct text json = {0};
    text_format(
        arena, &json,
        "{\"threads\": %u, \"load_seconds\": %s, \"peak_memory_bytes\": %zu,\n \"phases\": {",
        batch->phases[PHASE_CHASE].threads, decimal(batch->base->load_phase.seconds).text,
        resources_peak_memory());
    const quarry_phase *phase = NULL;
    for (size_t i = 0; (phase = quarry_batch_phase(batch, i)); i++)
        add_phase(arena, &json, i ? "," : "", phase,
                  i ? &phases[i - 1].team : &batch->base->caller.first_team);
    text_format(arena, &json, "},\n");
    if (missing)
        text_format(arena, &json, " \"output\": {\"complete\": %s, \"missing\": %zu},\n",
                    missing->count ? "false" : "true", missing->count);
    text_format(arena, &json, " \"queries\": [%s]}\n", queries->length ? queries->bytes : "");
    return json.bytes;
}
