/* The files are loaded in waves of bounded size. In each, some workers fetch the next portion of
 * each open file, and all parse the pieces of the portions before; then the rows are appended. */
#include "storage/io/rdf/rdf.h"

#include <stdio.h>

#include "base/sizes.h"
#include "storage/io/rdf/rows.h"
#include "storage/io/rdf/source.h"

enum {
    PIECE_BYTES = 128 << 10, /* with its marks and statements, it stays in a core's own cache */
    LEAST_PIECE_BYTES = 8,
    PORTION_PIECES = 16, /* at least */
    WORKER_PIECES = 4,   /* of one portion, for each worker */
    PLAIN_FACTOR = 16,   /* text that is read in place takes no memory, and only its rows do */
    VERBOSITY = 4,       /* beside the same values in CSV */
    MOST_WAVE_WORKERS = 64,
    MOST_OPEN_FILES = 256,
    MEMORY_SHARE = 32, /* of the limit, for the text of one wave */
    MOST_WARNINGS = 5
};

struct reading {
    struct rdf_source source;
    size_t number, weight;
    char scope[2 * sizeof "18446744073709551615"];
    const char *origin;
    bool has_warned;
};

struct task {
    struct reading *reading;
    const struct rdf_piece *piece;
    const struct term_buffer *buffer; /* set once it is done */
    struct rdf_rows rows;
    struct sightings sightings;
};

struct worker {
    alignas(CACHE_LINE) struct job job;
    struct arena results; /* of one wave */
    struct line_reader lines;
    struct rdf_statements statements;
    struct row_maker maker;
    struct task *task;
    size_t done_bytes;
};

struct rdf_loading {
    struct arena *arena;
    struct team *team;
    struct rdf_routes routes;
    const struct rdf_file *files;
    struct input_forecast *forecasts;
    size_t next_file, forecast_bytes;
    struct rdf_sizes sizes;
    size_t most_weight;
    struct worker *workers;
    uint32_t worker_count; /* after a throw, the team may be gone before the arena */

    VECTOR(struct reading *) readings; /* the open ones first, in the order of their files */
    size_t open_count;
    VECTOR(struct task) tasks;
    VECTOR(struct task *) round;
    size_t done_tasks;
    struct morsels morsels;
    _Atomic size_t next_fetch;
    atomic_bool is_paused;
    unsigned warnings;

    /* Once a file has failed, those before it are still read: they may hold an earlier error. */
    size_t file_limit;
    struct reading *failed;
    const char *message; /* unless its own job has one */
};

static void release_loading(void *object) {
    struct rdf_loading *loading = object;
    for (size_t i = 0; i < loading->readings.count; i++)
        source_close(&loading->readings.items[i]->source);
    for (uint32_t i = 0; i < loading->worker_count; i++) {
        struct worker *worker = &loading->workers[i];
        arena_release(&worker->results);
        line_reader_free(&worker->lines);
        statements_free(&worker->statements);
        row_maker_free(&worker->maker);
    }
}

static void open_next_file(struct rdf_loading *loading, size_t weight) {
    if (loading->open_count == loading->readings.count) {
        struct reading *spare = arena_new(loading->arena, struct reading);
        vector_push(loading->arena, &loading->readings, spare);
    }
    struct reading *reading = loading->readings.items[loading->open_count++];
    struct rdf_file file = loading->files[loading->next_file];
    *reading = (struct reading){.number = loading->next_file++,
                                .weight = weight,
                                .origin = arena_format(loading->arena, "%s:1:1", file.input.name)};
    /* A snapshot's blank nodes were named when the dictionary was smaller. */
    snprintf(reading->scope, sizeof reading->scope, "%u.%zu",
             loading->routes.loader->database->dictionary.frozen.term_limit, reading->number);
    source_start(&reading->source, loading->team->job, file, loading->sizes,
                 slice_of(reading->scope));
}

/* A pipe waits until all before it is read, since one program may be writing those first. */
static void open_files(struct rdf_loading *loading) {
    size_t weight = 0;
    for (size_t i = 0; i < loading->open_count; i++)
        weight += loading->readings.items[i]->weight;
    while (loading->next_file < loading->file_limit && loading->open_count < MOST_OPEN_FILES &&
           weight < loading->most_weight) {
        struct input_forecast forecast = loading->forecasts[loading->next_file];
        if (forecast.is_pipe && loading->open_count)
            break;
        size_t more = smaller(forecast.bytes, loading->sizes.portion);
        open_next_file(loading, more);
        weight += more;
    }
}

static struct sightings sight_types(const struct import_uses *uses,
                                    const struct rdf_statements *read) {
    struct sightings sightings = {0};
    for (const struct rdf_statement *at = read->items; at < read->items + read->count; at++) {
        sightings_add(&sightings, uses, at->values[RDF_SUBJECT], LITERAL_OTHER, at->offset);
        sightings_add(&sightings, uses, at->values[RDF_OBJECT], at->written, at->offset);
    }
    return sightings;
}

/* Haste makes the offsets rough, so a fault or a warning has the piece read again.
 * NOLINTNEXTLINE(misc-no-recursion): only once */
static struct rdf_rows read_rows(struct worker *worker, bool is_hasty) {
    const struct rdf_source *source = &worker->task->reading->source;
    statements_reset(&worker->statements, &worker->job, source->scope);
    struct rdf_statements read =
        source_read(source, worker->task->piece, is_hasty, &worker->lines, &worker->statements);
    if (source->file.uses && read.count)
        worker->task->sightings = sight_types(source->file.uses, &read);
    if (is_hasty &&
        import_types_lack(&worker->maker.routes->loader->import_types, &worker->task->sightings))
        return read_rows(worker, false);
    struct rdf_rows rows = rows_make(&worker->maker, read.items, read.count, source->file.table);
    if (!rows.fault.cause && read.fault.cause)
        rows.fault = (struct rdf_fault){arena_format(&worker->results, "%s", read.fault.cause),
                                        read.fault.offset};
    return rows;
}

static void run_task(void *context) {
    struct worker *worker = context;
    struct task *task = worker->task;
    task->rows = read_rows(worker, true);
    if (task->rows.fault.cause)
        task->rows = read_rows(worker, false);
    if (task->rows.lacks_room || task->rows.new_names.count)
        return;
    const struct rdf_portion *portion = task->reading->source.ready;
    task->buffer = worker->maker.buffer;
    worker->done_bytes += portion->bytes / portion->pieces.count;
}

/* Fetching comes first, since it cannot be shared. */
static void work(void *context, uint32_t number) {
    struct rdf_loading *loading = context;
    struct worker *worker = &loading->workers[number];
    struct job *job = loading->team->job;
    for (size_t i = 0; (i = loading->next_fetch++) < loading->open_count;)
        if (!loading->readings.items[i]->source.has_ended)
            source_fetch(&loading->readings.items[i]->source);
    size_t morsel = 0;
    while (!loading->is_paused && job_poll(job) &&
           morsels_take(&loading->morsels, number, &morsel)) {
        worker->task = loading->round.items[morsel];
        if (job_try(&worker->job, run_task, worker) != QUARRY_OK)
            job_fail(job, worker->job.status, "%s", worker->job.message);
        else if (worker->task->rows.lacks_room)
            loading->is_paused = true;
    }
}

/* Runs each of these tasks until it is done or has listed its new names. */
static void run_tasks(struct rdf_loading *loading, size_t begin, size_t end) {
    struct team *team = loading->team, solo = team_solo(team->job);
    do {
        loading->round.count = 0;
        for (size_t i = begin; i < end; i++) {
            struct task *task = &loading->tasks.items[i];
            if (!task->buffer && !task->rows.new_names.count)
                vector_push(loading->arena, &loading->round, task);
        }
        size_t fetches = loading->open_count - smaller(loading->next_fetch, loading->open_count);
        bool is_small = loading->forecast_bytes < loading->sizes.piece;
        struct team *readers = is_small || loading->round.count + fetches < 2 ? &solo : team;
        loading->morsels.share_count = readers->size;
        morsels_deal(&loading->morsels, loading->round.count);
        loading->is_paused = false;
        if (!team_run(readers, work, loading))
            job_unwind(team->job);
        size_t done_bytes = 1;
        for (uint32_t worker = 0; worker < team->size; worker++)
            done_bytes += loading->workers[worker].done_bytes;
        interning_grow(loading->routes.loader->interning,
                       (double)loading->forecast_bytes / (double)done_bytes);
    } while (loading->is_paused);
}

/* Routes are added in the order of the text. Returns whether any task must run again. */
static bool add_routes(struct rdf_loading *loading, size_t begin, size_t end) {
    bool has_new_names = false;
    for (size_t i = begin; i < end; i++) {
        struct task *task = &loading->tasks.items[i];
        for (size_t name = 0; name < task->rows.new_names.count; name++)
            routes_add(&loading->routes, task->rows.new_names.items[name], task->reading->origin);
        has_new_names |= task->rows.new_names.count > 0;
        task->rows.new_names.count = 0;
    }
    return has_new_names;
}

/* At first all names are new, so the tasks run in groups that double. */
static void run_wave(struct rdf_loading *loading) {
    loading->tasks.count = 0;
    for (size_t i = 0; i < loading->open_count; i++) {
        struct reading *reading = loading->readings.items[i];
        const struct rdf_portion *portion = reading->source.ready;
        for (size_t piece = 0; portion && piece < portion->pieces.count; piece++)
            vector_push(loading->arena, &loading->tasks,
                        (struct task){reading, .piece = &portion->pieces.items[piece]});
    }
    for (uint32_t i = 0; i < loading->worker_count; i++) {
        arena_reset(&loading->workers[i].results);
        loading->workers[i].maker.buffer->count = 0;
    }
    loading->next_fetch = 0;
    size_t begin = 0;
    do {
        size_t end = smaller(begin + loading->done_tasks + 1, loading->tasks.count);
        run_tasks(loading, begin, end);
        if (add_routes(loading, begin, end))
            run_tasks(loading, begin, end);
        loading->done_tasks += end - begin;
        begin = end;
    } while (begin < loading->tasks.count);
}

static const char *place_of(struct rdf_loading *loading, const struct reading *reading,
                            struct rdf_fault fault) {
    return input_place(loading->arena, reading->source.ready->text, fault.offset);
}

static void note_failure(struct rdf_loading *loading, struct reading *reading,
                         struct rdf_fault fault) {
    if (reading->number >= loading->file_limit)
        return;
    loading->file_limit = reading->number;
    loading->failed = reading;
    if (fault.cause)
        loading->message = arena_format(loading->arena, "%s: error: %s",
                                        place_of(loading, reading, fault), fault.cause);
}

static void review(struct rdf_loading *loading, struct reading *reading) {
    const struct rdf_portion *portion = reading->source.ready;
    if (portion && portion->warning.cause && !reading->has_warned) {
        reading->has_warned = true;
        if (loading->warnings++ < MOST_WARNINGS)
            job_say(loading->arena->job, QUARRY_WARNING, "%s: warning: %s",
                    place_of(loading, reading, portion->warning), portion->warning.cause);
    }
    if (portion && portion->statements.fault.cause)
        note_failure(loading, reading, portion->statements.fault);
    if (job_failed(&reading->source.job))
        note_failure(loading, reading, (struct rdf_fault){0});
}

static void collect_rows(struct rdf_loading *loading) {
    struct loader *loader = loading->routes.loader;
    for (size_t i = 0; i < loading->tasks.count; i++) {
        const struct task *task = &loading->tasks.items[i];
        struct reading *reading = task->reading;
        if (task->rows.fault.cause)
            note_failure(loading, reading, task->rows.fault);
        import_types_note(&loader->import_types, loader->arena, reading->source.ready->text,
                          &task->sightings);
        if (!loading->failed)
            routes_queue_rows(&loading->routes, &task->rows, task->buffer,
                              reading->source.file.table, reading->origin);
    }
    loader_append_queued(loader);
}

/* The failed file stays open, but behind the others; no file is opened after it. */
static void close_files(struct rdf_loading *loading) {
    struct reading **readings = loading->readings.items;
    size_t kept = 0;
    for (size_t i = 0; i < loading->open_count; i++) {
        struct reading *reading = readings[i];
        review(loading, reading);
        source_advance(&reading->source);
        if (reading->source.ready && reading->number < loading->file_limit) {
            readings[i] = readings[kept];
            readings[kept++] = reading;
        } else if (reading != loading->failed) {
            source_close(&reading->source);
        }
    }
    loading->open_count = kept;
}

static void choose_sizes(struct rdf_loading *loading) {
    const struct team *team = loading->team;
    size_t workers = smaller(team->size, MOST_WAVE_WORKERS), limit = team->job->memory->limit;
    size_t piece = larger(team_grain(team, PIECE_BYTES), LEAST_PIECE_BYTES);
    size_t most = limit ? larger(limit / MEMORY_SHARE, piece) : SIZE_MAX;
    size_t portion = smaller(larger(PORTION_PIECES, WORKER_PIECES * workers), most / piece) * piece;
    loading->sizes = (struct rdf_sizes){piece, portion, PLAIN_FACTOR * portion};
    /* One file keeps all workers busy if it is plain, but only one if it is hard to unpack. */
    loading->most_weight = smaller(2 * workers * portion, most);
}

static struct rdf_loading *start_loading(struct loader *loader, const struct rdf_file *files,
                                         size_t count) {
    struct team *team = loader->team;
    struct arena *arena = arena_child(loader->arena);
    struct rdf_loading *loading = arena_new(arena, struct rdf_loading);
    *loading = (struct rdf_loading){.arena = arena,
                                    .team = team,
                                    .routes = {loader, .arena = arena},
                                    .files = files,
                                    .forecasts = arena_array(arena, struct input_forecast, count),
                                    .workers = arena_array(arena, struct worker, team->size),
                                    .worker_count = team->size,
                                    .morsels = morsels_create(arena, team),
                                    .file_limit = count};
    struct term_buffer *buffers = term_buffers_create(arena, team);
    for (uint32_t i = 0; i < team->size; i++) {
        struct worker *worker = &loading->workers[i];
        job_init(&worker->job, team->job->memory, team->job->monitor);
        worker->results = arena_for(&worker->job);
        worker->lines.scan = rdf_best_scanner();
        worker->maker = (struct row_maker){&loading->routes, i, &buffers[i], &worker->results,
                                           .scratch = &worker->statements.arena};
    }
    size_t certain_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        loading->forecasts[i] = input_forecast(&files[i].input);
        loading->forecast_bytes += loading->forecasts[i].bytes;
        certain_bytes += loading->forecasts[i].is_pipe ? 0 : loading->forecasts[i].bytes;
        if (!files[i].table)
            loading->routes.triples = loader_table(loader, slice_of("triple"));
    }
    interning_expect(loader->interning, certain_bytes / VERBOSITY);
    choose_sizes(loading);
    return loading;
}

void rdf_load(struct loader *loader, const struct rdf_file *files, size_t count) {
    if (count == 0)
        return;
    struct rdf_loading *loading = start_loading(loader, files, count);
    arena_defer(loading->arena, release_loading, loading);
    for (open_files(loading); loading->open_count; open_files(loading)) {
        run_wave(loading);
        collect_rows(loading);
        close_files(loading);
    }
    struct job *job = loader->team->job;
    if (loading->failed) {
        job_inherit(job, &loading->failed->source.job);
        input_verify_rest(&loading->failed->source.file.input, job);
        job_throw(job, QUARRY_INPUT, "%s", loading->message);
    }
    arena_release(loading->arena);
}
