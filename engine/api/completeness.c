#include "engine/api/completeness.h"

#include "engine/api/selection.h"

enum { MOST_NAMES = 5 };

struct inquiry {
    struct arena *arena;
    const quarry_batch *batch;
    query_list missing;
};

static void select_all(void *context) {
    struct inquiry *inquiry = context;
    inquiry->missing = selection_create(inquiry->arena, inquiry->batch).open;
}

/* They are what an unsharded run with --resume would answer. */
query_list completeness_missing(struct arena *arena, quarry_batch *batch) {
    struct options *options = &batch->caller.options, given = *options;
    struct inquiry inquiry = {.arena = arena, .batch = batch};
    options->resume = true;
    options->shard = 0;
    options->shard_count = 1;
    quarry_status status = job_try(arena->job, select_all, &inquiry);
    *options = given;
    if (status != QUARRY_OK)
        job_unwind(arena->job);
    return inquiry.missing;
}

void completeness_require(struct arena *arena, quarry_batch *batch) {
    query_list missing = completeness_missing(arena, batch);
    struct text names = {0};
    for (size_t i = 0; i < missing.count && i < MOST_NAMES; i++)
        text_format(arena, &names, "%s%s", i ? ", " : "", missing.items[i].name);
    if (missing.count)
        job_throw(arena->job, QUARRY_LIMIT,
                  "error: %s lacks the answers of %zu of %zu queries (%s%s); --resume adds them",
                  batch->caller.options.output, missing.count, batch->queries->count, names.bytes,
                  missing.count > MOST_NAMES ? ", ..." : "");
}
