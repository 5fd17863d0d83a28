/* quarry_answer: runs the batch's share of the queries, and sends each result on. */
#include "engine/api/answer.h"

#include "engine/api/completeness.h"
#include "engine/api/lookups.h"
#include "engine/api/result.h"
#include "engine/api/selection.h"
#include "engine/api/statistics.h"
#include "engine/input/lint/lint.h"
#include "engine/input/lint/missing.h"
#include "storage/io/atomic_file.h"

struct delivery {
    quarry_batch *batch;
    const struct options *options;
    quarry_result_callback *on_result;
    void *context;

    struct arena *arena, *engine_arena;
    struct selection selection;
    struct batch request;
    struct stream stream;
    struct text statistics;
    size_t settled; /* of the share */
    size_t failures;
};

static void warn_of_mistakes(struct delivery *delivery) {
    const quarry *base = delivery->batch->base;
    const struct knowledge *knowledge = delivery->request.knowledge;
    struct arena *scratch = delivery->stream.scratch;
    VECTOR(struct lint_source) offered = {0};
    for (size_t i = 0; i < base->sources.count; i++) {
        const struct data_source *source = &base->sources.items[i];
        if (source->relation)
            vector_push(scratch, &offered,
                        (struct lint_source){source->relation, source->input.name});
    }
    for (size_t i = 0; i < knowledge->database->relations.count; i++)
        vector_push(scratch, &offered,
                    (struct lint_source){knowledge->database->relations.items[i].name, NULL});
    lint(scratch, knowledge, delivery->request.signature, delivery->request.queries, offered.items,
         offered.count);
    if (!delivery->options->settings.with_nulls)
        note_missing_values(scratch, knowledge, delivery->request.signature,
                            delivery->request.queries);
    arena_reset(scratch);
}

static const struct document *owner_of_queries(const quarry_batch *batch) {
    return batch->has_own_queries ? batch->document : batch->base->document;
}

/* Those of the next query of the share. */
static struct query_transfers next_transfers(const struct delivery *delivery) {
    size_t index = delivery->selection.share.items[delivery->settled].index;
    return transfers_of_query(delivery->arena, owner_of_queries(delivery->batch),
                              &delivery->batch->queries->items[index],
                              delivery->selection.folder != NULL);
}

static void remove_files(const struct delivery *delivery, const char *name) {
    if (delivery->options->format != FORMAT_SOUFFLE) {
        folder_remove(delivery->selection.folder, name);
        return;
    }
    transfer_list files = next_transfers(delivery).files;
    for (size_t i = 0; i < files.count; i++)
        folder_remove_transfer(delivery->selection.folder, &files.items[i]);
}

/* Accounts for the next query of the share. */
static void settle(struct delivery *delivery, const quarry_summary *summary) {
    if (summary->status != QUARRY_OK && delivery->selection.folder)
        remove_files(delivery, summary->name);
    if (delivery->options->statistics)
        statistics_add_query(delivery->arena, &delivery->statistics, summary);
    delivery->failures += summary->status != QUARRY_OK;
    delivery->settled++;
}

static void hand_over(struct delivery *delivery, quarry_result *result) {
    struct job *job = delivery->arena->job;
    settle(delivery, &result->summary);
    if (delivery->on_result && delivery->on_result(delivery->context, result))
        job_fail(job, QUARRY_LIMIT, "error: interrupted");
    if (job_failed(job))
        job_unwind(job);
    arena_reset(delivery->stream.scratch);
}

/* The summary of the next query, which this call has not run. */
static quarry_summary summary_without_run(const struct delivery *delivery) {
    const struct selected *selected = &delivery->selection.share.items[delivery->settled];
    const struct query *query = &delivery->batch->queries->items[selected->index];
    return (quarry_summary){.name = query->name,
                            .status = selected->is_resumed ? QUARRY_OK : QUARRY_LIMIT,
                            .error = "",
                            .resumed = selected->is_resumed,
                            .arity = query->arity,
                            .answers = selected->resumed_answers,
                            .mode = "none"};
}

static void deliver_resumed(struct delivery *delivery) {
    const struct selection *selection = &delivery->selection;
    while (delivery->settled < selection->share.count &&
           selection->share.items[delivery->settled].is_resumed)
        hand_over(delivery, &(quarry_result){.summary = summary_without_run(delivery),
                                             .stream = &delivery->stream});
}

/* Writes the files, and leaves what is to be printed to quarry_result_write. */
static void follow_transfers(const struct delivery *delivery, struct rows *rows) {
    struct query_transfers transfers = next_transfers(delivery);
    for (size_t i = 0; i < transfers.files.count; i++)
        folder_transfer(delivery->selection.folder, delivery->request.team,
                        &transfers.files.items[i], *rows);
    rows->transfers =
        arena_copy(delivery->stream.scratch, &transfers.printed, 1, sizeof transfers.printed);
}

static void deliver(void *context, const struct answers *answers) {
    struct delivery *delivery = context;
    const struct selection *selection = &delivery->selection;
    deliver_resumed(delivery);
    quarry_result result = result_create(&delivery->stream, answers, delivery->options->sort);
    if (delivery->options->partial)
        result_add_partial(&result, answers, delivery->options->sort);
    uint64_t limit = delivery->options->row_limit;
    if (limit && result.rows.count > limit) {
        result.summary.omitted = result.rows.count - limit;
        result.summary.answers = result.rows.count = limit;
    }
    if (answers->status == QUARRY_OK && delivery->options->format == FORMAT_SOUFFLE)
        follow_transfers(delivery, &result.rows);
    else if (answers->status == QUARRY_OK && selection->folder)
        folder_write(selection->folder, delivery->request.team, answers->query->name, &result.rows,
                     selection->share.items[delivery->settled].stamp);
    hand_over(delivery, &result);
}

static void answer_open(struct delivery *delivery) {
    quarry_batch *batch = delivery->batch;
    if (lookups_repeat(delivery->engine_arena, batch, &delivery->request))
        return;
    warn_of_mistakes(delivery);
    if (batch->bindings.parameters.count)
        lookups_answer(delivery->engine_arena, batch, &delivery->request);
    else
        batch_answer(delivery->engine_arena, &delivery->request);
}

static void run(void *context) {
    struct delivery *delivery = context;
    if (delivery->selection.open.count)
        answer_open(delivery);
    deliver_resumed(delivery);
}

/* Each shard looks after its own files have appeared, so the last one sees them all. */
static void write_statistics(struct delivery *delivery) {
    query_list missing = {0};
    bool has_stamps = delivery->selection.folder && delivery->options->format != FORMAT_SOUFFLE;
    if (has_stamps)
        missing = completeness_missing(delivery->arena, delivery->batch);
    atomic_file_put(delivery->arena, delivery->options->statistics,
                    statistics_json(delivery->arena, delivery->batch, delivery->request.phases,
                                    has_stamps ? &missing : NULL, &delivery->statistics));
}

/* What is whole is kept, even if the batch was stopped; what it did not reach is marked so. */
static void conclude(struct delivery *delivery) {
    static const char *const phase_names[] = {"analysis", "chase", "output"};
    struct batch *request = &delivery->request;
    double start = clock_seconds(), used = processor_seconds();
    if (delivery->selection.folder)
        folder_commit(delivery->selection.folder);
    request->phases[PHASE_OUTPUT].seconds += clock_seconds() - start;
    request->phases[PHASE_OUTPUT].team.serial_seconds += processor_seconds() - used;
    while (delivery->settled < delivery->selection.share.count) {
        quarry_summary summary = summary_without_run(delivery);
        settle(delivery, &summary);
    }
    for (enum batch_phase phase = 0; phase < BATCH_PHASE_COUNT; phase++)
        delivery->batch->phases[phase] =
            statistics_phase(phase_names[phase], request->team->size, &request->phases[phase]);
    if (delivery->options->statistics)
        write_statistics(delivery);
}

void answer_check_options(quarry_batch *batch) {
    const struct options *options = &batch->caller.options;
    struct job *job = &batch->caller.job;
    if (options->row_limit && options->output)
        job_throw(job, QUARRY_INPUT,
                  "error: a file of answers is always whole, so \"output\" allows no \"limit\"");
    if (options->format != FORMAT_SOUFFLE) {
        batch_require_queries(batch);
        return;
    }
    if (options->resume || options->row_limit)
        job_throw(job, QUARRY_INPUT,
                  "error: --format souffle prints sizes and relations whole on every run, so it "
                  "cannot go with %s",
                  options->resume ? "--resume or --verify" : "\"limit\"");
    if (options->output)
        transfers_require_confined(&batch->caller.scratch, owner_of_queries(batch));
}

static void prepare(struct delivery *delivery) {
    quarry_batch *batch = delivery->batch;
    delivery->options = &batch->caller.options;
    delivery->arena = &batch->caller.scratch;
    answer_check_options(batch);
    if (batch->queries->count == 0)
        job_say(delivery->arena->job, QUARRY_WARNING,
                "warning: there is no .output, .printsize or query, so nothing is computed");
    if (batch->caller.options.verify)
        completeness_require(&batch->caller.scratch, batch);
    delivery->selection = selection_create(delivery->arena, batch);
    for (size_t i = 0; i < delivery->selection.share.count; i++)
        if (!delivery->selection.share.items[i].is_resumed)
            batch_require_served(batch, delivery->selection.share.items[i].index);
    delivery->request = batch_request(batch, &delivery->selection.open);
    delivery->request.deliver = deliver;
    delivery->request.context = delivery;
    delivery->stream = (struct stream){.scratch = arena_child(delivery->arena),
                                       .team = delivery->request.team,
                                       .format = delivery->options->format,
                                       .is_labelled = batch->queries->count > 1,
                                       .destination = {.descriptor = -1}};
    delivery->engine_arena = arena_child(delivery->arena);
}

static void answer(void *context) {
    struct delivery *delivery = context;
    struct job *job = &delivery->batch->caller.job;
    prepare(delivery);
    quarry_status status = job_try(job, run, delivery);
    if (status != QUARRY_OK && status != QUARRY_LIMIT)
        job_unwind(job);
    char cause[JOB_MESSAGE_SIZE];
    memcpy(cause, job->message, sizeof cause);
    arena_release(delivery->stream.scratch);
    arena_release(delivery->engine_arena);
    job_recover(job);
    conclude(delivery);

    size_t total = delivery->selection.share.count;
    if (status != QUARRY_OK)
        job_throw(job, status, "%s", cause);
    if (delivery->failures)
        job_throw(job, QUARRY_LIMIT, "error: %zu of %zu %s reached a limit", delivery->failures,
                  total, total == 1 ? "query" : "queries");
}

quarry_status quarry_answer(quarry_batch *batch, quarry_result_callback *on_result, void *context) {
    struct delivery delivery = {.batch = batch, .on_result = on_result, .context = context};
    return batch_call(batch, NEEDS_OWN_DATA, answer, &delivery);
}
