/* quarry_load and quarry_save. */
#include <sys/stat.h>

#include "base/hash.h"
#include "engine/api/answer.h"
#include "engine/api/completeness.h"
#include "engine/api/selection.h"
#include "engine/api/statistics.h"
#include "engine/input/fact_files.h"
#include "engine/input/lint/literals.h"
#include "storage/io/snapshot/snapshot.h"

/* A file is known by its size and time, which is cheap for any size. A pipe is never the same. */
static uint64_t identify(const struct data_source *source) {
    const struct input *input = &source->input;
    const struct csv_options *csv = &source->options;
    struct stat status = {0};
    bool is_file = !source->arrow && !input->given.bytes && strcmp(input->name, "-") != 0 &&
                   stat(input->name, &status) == 0 && S_ISREG(status.st_mode);
    uint64_t words[] = {input->given.bytes ? hash_bytes(input->given.bytes, input->given.length)
                        : is_file          ? (uint64_t)status.st_size
                                           : (uint64_t)(clock_seconds() * 1e9),
                        (uint64_t)status.st_ino,
                        (uint64_t)status.st_mtim.tv_sec,
                        (uint64_t)status.st_mtim.tv_nsec,
                        source->relation ? hash_bytes(source->relation, strlen(source->relation))
                                         : 0,
                        input->encoding ? hash_bytes(input->encoding, strlen(input->encoding)) : 0,
                        (uint64_t)csv->delimiter,
                        csv->header,
                        csv->skipped_rows,
                        csv->trims,
                        csv->quoting};
    uint64_t hash = hash_bytes(words, sizeof words);
    for (const struct null_marker *marker = csv->null_markers; marker; marker = marker->next)
        hash = hash_step(hash, hash_bytes(marker->text.bytes, marker->text.length));
    return hash;
}

static uint64_t identify_all(const data_source_list *sources) {
    uint64_t hash = 0;
    for (size_t i = 0; i < sources->count; i++)
        hash = hash_step(hash, identify(&sources->items[i]));
    return hash;
}

/* Before reading, so that a file that changes meanwhile counts as changed. */
static void settle_sources(void *context) {
    quarry *base = context;
    const struct options *options = &base->caller.options;
    fact_files_add(&base->caller.arena, &base->sources, base->document, options->facts,
                   options->files.encoding);
    base->data_fingerprint = identify_all(&base->sources) ^ base->document->included_hash;
}

struct loading {
    quarry *base;
    struct load_request request;
};

static void load(void *context) {
    const struct loading *loading = context;
    quarry *base = loading->base;
    base->topology = topology_create(&base->caller.arena, base->caller.options.settings.placement);
    struct team *team = caller_team(&base->caller, base->topology);
    base_limit_memory(base);
    double start = clock_seconds();
    struct load_request request = loading->request;
    data_source_list sources = fact_files_prepare(&base->caller.scratch, &request);
    request.sources = &sources;
    load_data(base->database, team, &request);
    if (!base->has_equality_rule && database_describe(base->database, EQUALITY_RELATION))
        job_throw(team->job, QUARRY_INPUT,
                  "error: a snapshot with equal constants must be a file, not a pipe");
    if (!base->caller.options.settings.una && !base->document->una)
        warn_of_undeclared_literals(&base->caller.scratch,
                                    &(struct knowledge){base->document, base->database});
    struct phase_statistics figures = {clock_seconds() - start, team->statistics};
    base->load_phase = statistics_phase("load", team->size, &figures);
    base_limit_memory(base);
    base->is_partial = loading->request.queries != NULL;
    base->is_loaded = true;
}

struct preparation {
    quarry_batch *batch;
    query_list *needy;
};

static void prepare_load(void *context) {
    const struct preparation *preparation = context;
    quarry_batch *batch = preparation->batch;
    answer_check_options(batch);
    if (batch->caller.options.verify)
        completeness_require(&batch->caller.scratch, batch);
    struct selection selection = selection_create(&batch->caller.arena, batch);
    bool *is_served = arena_array(&batch->caller.arena, bool, batch->queries->count);
    for (size_t i = 0; i < selection.share.count; i++)
        is_served[selection.share.items[i].index] = !selection.share.items[i].is_resumed;
    batch->is_served = is_served;
    *preparation->needy = selection.open;
}

/* Settles which queries a load for this batch must serve, and returns them in `needy`. */
static quarry_status settle_needs(quarry_batch *batch, query_list *needy) {
    return batch_call(batch, NEEDS_NO_DATA, prepare_load, &(struct preparation){batch, needy});
}

quarry_status quarry_load(quarry *base, quarry_batch *only_for) {
    if (!base)
        return QUARRY_INPUT;
    struct caller *caller = &base->caller;
    base_seal(base);
    if (caller->is_broken || caller->is_busy || base->is_loaded)
        return caller_refuse(caller, "the data is loaded already");
    if (only_for && only_for->base != base)
        return caller_refuse(caller, "that batch belongs to another handle");
    size_t given = base->sources.count;
    quarry_status status = caller_run(caller, CALL_BREAKS_ON_FAILURE, settle_sources, base);
    if (status != QUARRY_OK)
        return status;
    struct loading loading = {base,
                              {base->document, &base->sources, NULL, base->document->signature}};
    query_list needy = {0};
    if (only_for) {
        if (settle_needs(only_for, &needy) != QUARRY_OK) {
            base->sources.count = given;
            return caller_fail_like(caller, &only_for->caller);
        }
        loading.request.queries = &needy;
        loading.request.signature = only_for->document->signature;
    }
    return caller_run(caller, CALL_BREAKS_ON_FAILURE, load, &loading);
}

struct saving {
    quarry *base;
    const char *path;
};

static void save(void *context) {
    const struct saving *saving = context;
    quarry *base = saving->base;
    snapshot_write(&base->caller.scratch, caller_team(&base->caller, base->topology),
                   base->editions.current->knowledge.database, saving->path);
}

quarry_status quarry_save(quarry *base, const char *path) {
    if (!base)
        return QUARRY_INPUT;
    if (!path || !*path)
        return caller_refuse(&base->caller, "a snapshot needs a path (--output)");
    if (!base->is_loaded || base->is_partial)
        return caller_refuse(&base->caller, "load all the data before saving it");
    return caller_run(&base->caller, CALL_HARMLESS, save, &(struct saving){base, path});
}
