#include "engine/chase/profile.h"

#include <stdlib.h>

void profile_add(struct profile *profile, struct rule_cost cost) {
    uint32_t at = interner_add(profile->arena, &profile->places, &cost.place, sizeof cost.place);
    if (at == profile->costs.count)
        vector_push(profile->arena, &profile->costs, (struct rule_cost){.place = cost.place});
    profile->costs.items[at].derivations += cost.derivations;
    profile->costs.items[at].facts += cost.facts;
    profile->costs.items[at].merges += cost.merges;
    profile->costs.items[at].seconds += cost.seconds;
}

static int compare_seconds(const void *left, const void *right) {
    const struct rule_cost *a = left, *b = right;
    return (a->seconds < b->seconds) - (a->seconds > b->seconds);
}

const char *profile_table(const struct profile *profile) {
    struct arena *arena = profile->arena;
    size_t count = profile->costs.count;
    struct rule_cost *costs = arena_copy(arena, profile->costs.items, count, sizeof *costs);
    qsort(costs, count, sizeof *costs, compare_seconds);
    struct text table = {0};
    text_format(arena, &table, "%12s %12s %12s %14s  %s", "CPU seconds", "facts", "merges",
                "derivations", "rule");
    for (const struct rule_cost *cost = costs; cost < costs + count; cost++) {
        text_format(arena, &table, "\n%12.6f %12llu %12llu %14llu  ", cost->seconds,
                    (unsigned long long)cost->facts, (unsigned long long)cost->merges,
                    (unsigned long long)cost->derivations);
        if (cost->place.source)
            text_format(arena, &table, "%s:%u", cost->place.source->name, cost->place.line);
        else
            text_format(arena, &table, "(helper rules)");
    }
    return table.bytes;
}
