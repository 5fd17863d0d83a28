/* The handle for queries. */
#include <stdlib.h>

#include "engine/api/handles.h"
#include "engine/api/texts.h"

static void create_document(void *context) {
    quarry_batch *batch = context;
    if (batch->base->caller.is_broken)
        job_inherit(&batch->caller.job, &batch->base->caller.job);
    batch->document = document_create(&batch->caller.arena, batch->base->latest_document);
}

quarry_batch *quarry_batch_create(quarry *base) {
    quarry_batch *batch =
        base && (base->is_loaded || !base->caller.is_busy) ? calloc(1, sizeof *batch) : NULL;
    if (!batch)
        return NULL;
    base_seal(base);
    const struct monitor *monitor = &base->caller.monitor;
    batch->base = base;
    batch->returned = arena_for(&batch->caller.job);
    caller_init(&batch->caller, &base->memory, base->caller.options);
    caller_run(&batch->caller, CALL_BREAKS_ON_FAILURE, create_document, batch);
    caller_watch(&batch->caller, base->caller.on_progress, monitor->on_message,
                 monitor->message_context);
    return batch;
}

void quarry_batch_destroy(quarry_batch *batch) {
    if (batch) {
        arena_release(&batch->returned);
        bindings_free(&batch->bindings);
        caller_destroy(&batch->caller);
    }
    free(batch);
}

void quarry_batch_cancel(quarry_batch *batch) {
    if (batch)
        caller_cancel(&batch->caller);
}

const char *quarry_batch_error(const quarry_batch *batch) {
    return batch ? batch->caller.job.message : "error: there is no batch";
}

quarry_status quarry_batch_set(quarry_batch *batch, const char *option, const char *value) {
    return batch ? caller_set(&batch->caller, SCOPE_RUNNING, option, value) : QUARRY_INPUT;
}

void quarry_batch_watch(quarry_batch *batch, quarry_progress_callback *on_progress,
                        quarry_message_callback *on_message, void *context) {
    if (batch)
        caller_watch(&batch->caller, on_progress, on_message, context);
}

struct addition {
    quarry_batch *batch;
    struct input input;
};

static void add(void *context) {
    const struct addition *addition = context;
    quarry_batch *batch = addition->batch;
    batch->has_own_queries = true;
    texts_read(&batch->caller, batch->document, addition->input, READ_QUERIES);
}

static quarry_status add_queries(quarry_batch *batch, struct input input) {
    if (!batch)
        return QUARRY_INPUT;
    if (!input.name)
        return caller_refuse(&batch->caller, "queries need a name and, in memory, a text");
    if (batch->queries)
        return caller_refuse(&batch->caller, "add all queries before the batch is first used");
    return caller_run(&batch->caller, CALL_BREAKS_ON_FAILURE, add,
                      &(struct addition){batch, input});
}

quarry_status quarry_batch_add_file(quarry_batch *batch, const char *path) {
    return add_queries(batch, (struct input){.name = path});
}

quarry_status quarry_batch_add_text(quarry_batch *batch, const char *name, const char *text,
                                    size_t length) {
    return add_queries(batch, (struct input){.name = text ? name : NULL, .given = {text, length}});
}

static void seal(void *context) {
    quarry_batch *batch = context;
    reader_finish(batch->document);
    const struct document *owner = batch->has_own_queries ? batch->document : batch->base->document;
    bindings_find(&batch->caller.arena, &batch->bindings, owner);
    batch->queries = &owner->queries;
}

/* It is short, and cancelling it would break the batch. */
static void seal_unwatched(quarry_batch *batch) {
    quarry_progress_callback *on_progress = batch->caller.monitor.on_progress;
    batch->caller.monitor.on_progress = NULL;
    caller_run(&batch->caller, CALL_BREAKS_ON_FAILURE, seal, batch);
    batch->caller.monitor.on_progress = on_progress;
}

struct call {
    quarry_batch *batch;
    enum data_need need;
    void (*body)(void *context);
    void *context;
};

static void require_data(quarry_batch *batch, enum data_need need) {
    quarry *base = batch->base;
    struct job *job = &batch->caller.job;
    if (base->caller.is_broken)
        job_inherit(job, &base->caller.job);
    if (!base->is_loaded)
        job_throw(job, QUARRY_INPUT, "error: the data is not loaded; call quarry_load first");
    if (base->is_partial && (need == NEEDS_ALL_DATA || !batch->is_served))
        job_throw(job, QUARRY_INPUT, "error: the data was loaded only for answering one batch");
    batch->edition = editions_hold(&base->editions, job);
    require_matching_arities(&batch->caller.scratch, batch->edition->knowledge.database,
                             batch->document->signature);
}

static void check_and_run(void *context) {
    const struct call *call = context;
    arena_release(&call->batch->returned);
    if (call->need != NEEDS_NO_DATA)
        require_data(call->batch, call->need);
    call->body(call->context);
}

quarry_status batch_call(quarry_batch *batch, enum data_need need, void (*body)(void *context),
                         void *context) {
    if (!batch || batch->caller.is_busy)
        return QUARRY_INPUT;
    if (!batch->queries)
        seal_unwatched(batch);
    quarry_status status = caller_run(&batch->caller, CALL_HARMLESS, check_and_run,
                                      &(struct call){batch, need, body, context});
    editions_release(&batch->base->editions, batch->edition);
    batch->edition = NULL;
    return status;
}

struct team *batch_team(quarry_batch *batch) {
    const quarry *base = batch->base;
    struct placement placement = batch->caller.options.settings.placement;
    struct arena *scratch = &batch->caller.scratch;
    if (base->is_loaded)
        return caller_team(&batch->caller, topology_vary(scratch, base->topology, placement));
    /* The memory is the base's to place. */
    placement.numa = NUMA_FIRST_TOUCH;
    return caller_team(&batch->caller, topology_create(scratch, placement));
}

struct settings batch_settings(const quarry_batch *batch) {
    struct settings settings = batch->caller.options.settings;
    settings.una |= batch->base->document->una || batch->document->una;
    return settings;
}

struct batch batch_request(quarry_batch *batch, const query_list *queries) {
    return (struct batch){.knowledge = &batch->edition->knowledge,
                          .signature = batch->document->signature,
                          .queries = queries,
                          .settings = batch_settings(batch),
                          .model = batch->edition->model,
                          .team = batch_team(batch)};
}

void batch_require_queries(quarry_batch *batch) {
    if (batch->queries->count == 0)
        job_throw(&batch->caller.job, QUARRY_INPUT,
                  "error: there is no query; give one with --query FILE or --ask TEXT");
}

void batch_require_served(quarry_batch *batch, size_t index) {
    if (batch->base->is_partial && !batch->is_served[index])
        job_throw(&batch->caller.job, QUARRY_INPUT,
                  "error: no data was loaded for %s, which was then answered already or in "
                  "another shard",
                  batch->queries->items[index].name);
}
