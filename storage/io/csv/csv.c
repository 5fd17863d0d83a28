/* The files are loaded in waves of bounded size, so that neither unpacked text nor rows on their
 * way to a table pile up. A wave has three parallel steps: its files are opened or unpacked
 * further, the chunks of all of them are read, and the rows are appended to the tables. */
#include "storage/io/csv/csv.h"

#include "base/sizes.h"
#include "storage/io/csv/doubts.h"
#include "storage/io/csv/fault.h"

enum {
    CHUNK_BYTES = 128 << 10, /* with its marks and terms, it stays in a core's own cache */
    LEAST_CHUNK_BYTES = 8,
    WINDOW_CHUNKS = 32,     /* of one stream in one wave */
    WAVE_CHUNKS = 512,      /* for each worker */
    MOST_WAVE_WORKERS = 32, /* bounds the memory and the descriptors of a wave */
    STREAM_WEIGHT = 4,      /* its text is held in memory, unlike that of a plain file */
    FILE_OVERHEAD_BYTES = 2 << 10,
    FORECAST_GRAIN = 64
};

struct source {
    struct csv_file file;
    struct input_forecast forecast;
    uint32_t known_arity; /* before any file was read, so that waves do not change the layout */
    struct csv_layout layout;
    bool is_open, is_admitted, is_done;
    bool said[DOUBT_COUNT];
    size_t next_row;
    size_t allowance; /* in this wave, rows are read that start within so many bytes */
    size_t long_row;  /* the next row has at least so many bytes */
};

struct worker {
    struct csv_reader reader;
    size_t retry;         /* a chunk plus one */
    size_t failed_source; /* the earliest that it could not open or unpack */
    struct job failure;
};

struct csv_loading {
    struct loader *loader;
    struct arena *arena;
    struct source *sources;
    size_t source_count;
    struct worker *workers;
    uint32_t worker_count; /* after a throw, the team may be gone before the arena */
    struct term_buffer *buffers;
    size_t chunk_bytes, forecast_bytes;
    _Atomic size_t done_bytes;
    struct csv_doubts doubts;

    /* Once a source has failed, those before it are still read: they may hold an earlier error. */
    size_t failed_source;
    struct csv_chunk faulty;

    VECTOR(struct source *) wave;
    VECTOR(struct csv_chunk) chunks;
    VECTOR(struct csv_chunk *) unread;
    struct morsels morsels;
    atomic_bool is_paused;
};

static void release_loading(void *object) {
    struct csv_loading *loading = object;
    for (size_t i = 0; i < loading->source_count; i++) {
        input_close(&loading->sources[i].file.input);
        bytes_free(&loading->sources[i].layout.cells);
    }
    for (uint32_t worker = 0; worker < loading->worker_count; worker++)
        csv_reader_free(&loading->workers[worker].reader);
}

static void forecast_sources(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct source *sources = context;
    for (size_t i = begin; i < end; i++)
        sources[i].forecast = input_forecast(&sources[i].file.input);
}

/* A pipe waits until all before it is read, since one program may be writing those first. */
static void choose_wave(struct csv_loading *loading, size_t first) {
    size_t window = WINDOW_CHUNKS * loading->chunk_bytes;
    size_t left = WAVE_CHUNKS * loading->chunk_bytes *
                  smaller(loading->loader->team->size, MOST_WAVE_WORKERS);
    loading->wave.count = 0;
    for (size_t i = first; i < loading->failed_source && left; i++) {
        struct source *source = &loading->sources[i];
        if (source->is_done)
            continue;
        if (source->forecast.is_pipe && i > first)
            break;
        const struct input *input = &source->file.input;
        bool is_plain = source->is_open ? input->is_in_place : source->forecast.is_plain;
        size_t bytes = !source->is_open ? source->forecast.bytes
                       : input->stream  ? window
                                        : input->size - source->next_row;
        source->allowance = is_plain ? left : window;
        left -= smaller(left, is_plain ? bytes : STREAM_WEIGHT * smaller(bytes, window));
        vector_push(loading->arena, &loading->wave, source);
    }
}

static bool fetch_source(struct source *source, struct job *job, size_t window) {
    struct input *input = &source->file.input;
    if (source->is_open) {
        input_drop(input, source->next_row);
    } else {
        if (!input_open(input, job) ||
            !csv_find_layout(&source->file, job, source->known_arity, &source->layout))
            return false;
        source->is_open = true;
        source->next_row = source->layout.start;
    }
    return input_extend(input, job, source->next_row + window + 2 * source->long_row);
}

static void fetch_sources(void *context, uint32_t worker, size_t begin, size_t end) {
    struct csv_loading *loading = context;
    struct worker *self = &loading->workers[worker];
    const struct job *parent = loading->loader->team->job;
    for (size_t i = begin; i < end; i++) {
        struct source *source = loading->wave.items[i];
        size_t number = (size_t)(source - loading->sources);
        struct job job;
        job_init(&job, parent->memory, parent->monitor);
        if (number < self->failed_source &&
            !fetch_source(source, &job, WINDOW_CHUNKS * loading->chunk_bytes)) {
            self->failed_source = number;
            job_init(&self->failure, parent->memory, parent->monitor);
            job_fail(&self->failure, job.status, "%s", job.message);
        }
    }
}

static struct source *source_of(const struct csv_chunk *chunk) {
    return (struct source *)chunk->file;
}

static void note_fault(struct csv_loading *loading, struct csv_chunk chunk) {
    loading->failed_source = (size_t)(source_of(&chunk) - loading->sources);
    loading->faulty = chunk;
}

/* Settles the table's arity. Rows of another width are left to the chunks. */
static bool admit(struct csv_loading *loading, struct source *source) {
    struct table *table = source->file.table;
    const struct csv_layout *layout = &source->layout;
    uint32_t arity = table->declared.arity == ARITY_UNKNOWN ? layout->width : table->declared.arity;
    bool is_too_wide = table->declared.arity == ARITY_UNKNOWN && arity > MAX_COLUMNS;
    if (is_too_wide || layout->doubled_name != NO_ID || layout->has_title) {
        enum csv_fault fault = is_too_wide         ? FAULT_WIDTH
                               : layout->has_title ? FAULT_TITLE
                                                   : FAULT_DOUBLED_NAME;
        size_t offset = fault == FAULT_DOUBLED_NAME ? layout->header_start : layout->start;
        note_fault(loading,
                   (struct csv_chunk){&source->file, layout, .fault = fault, .fault_offset = offset,
                                      .fault_column = arity, .doubts = {SIZE_MAX, SIZE_MAX}});
        return false;
    }
    const char *where = input_place(loading->arena, &source->file.input, layout->start);
    loader_require_arity(loading->loader, table, arity, where);
    if (layout->width == (layout->named_width ? layout->named_width : arity))
        doubts_of_layout(&loading->doubts, &source->file, layout);
    source->is_admitted = true;
    return true;
}

static void cut_into_chunks(struct csv_loading *loading) {
    size_t size = loading->chunk_bytes;
    loading->chunks.count = 0;
    for (size_t i = 0; i < loading->wave.count; i++) {
        struct source *source = loading->wave.items[i];
        if (source >= loading->sources + loading->failed_source ||
            (source->layout.width && !source->is_admitted && !admit(loading, source)))
            break;
        size_t end = smaller(source->file.input.size, source->next_row + source->allowance);
        for (size_t begin = source->next_row; begin < end; begin += size)
            vector_push(loading->arena, &loading->chunks,
                        (struct csv_chunk){.file = &source->file,
                                           .layout = &source->layout,
                                           .begin = begin,
                                           .end = smaller(begin + size, end),
                                           .is_told = begin == source->next_row,
                                           .first_row = begin});
    }
    loading->unread.count = 0;
    for (size_t i = 0; i < loading->chunks.count; i++)
        vector_push(loading->arena, &loading->unread, &loading->chunks.items[i]);
}

/* Each worker keeps to neighbouring chunks, so that values that are near each other in a file get
 * terms that are near each other. */
static void read_chunks(void *context, uint32_t worker) {
    struct csv_loading *loading = context;
    size_t *retry = &loading->workers[worker].retry, number = *retry - 1, bytes = 0;
    while (!loading->is_paused && job_poll(loading->loader->team->job) &&
           (*retry || morsels_take(&loading->morsels, worker, &number))) {
        struct csv_chunk *chunk = loading->unread.items[number];
        csv_read_chunk(&loading->workers[worker].reader, loading->loader, worker,
                       &loading->buffers[worker], chunk);
        *retry = chunk->fault == FAULT_NO_ROOM ? number + 1 : 0;
        if (*retry)
            loading->is_paused = true;
        else if (!chunk->was_read_again)
            bytes += chunk->end - chunk->begin;
    }
    loading->done_bytes += bytes;
}

static void read_unread_chunks(struct csv_loading *loading) {
    struct team *team = loading->loader->team, solo = team_solo(team->job);
    size_t effort = 0;
    for (size_t i = 0; i < loading->unread.count; i++)
        effort +=
            loading->unread.items[i]->end - loading->unread.items[i]->begin + FILE_OVERHEAD_BYTES;
    struct team *readers = effort < team_grain(team, 2UL * CHUNK_BYTES) ? &solo : team;
    loading->morsels.share_count = readers->size;
    morsels_deal(&loading->morsels, loading->unread.count);
    do {
        loading->is_paused = false;
        if (!team_run(readers, read_chunks, loading))
            job_unwind(team->job);
        interning_grow(loading->loader->interning,
                       (double)loading->forecast_bytes / (double)(loading->done_bytes + 1));
    } while (loading->is_paused);
}

/* Finds the chunks that do not start where the one before them stops, and tells them. After the
 * first of a file, that is itself a guess, though a good one: a reading that starts inside quotes
 * soon falls into step. A chunk is read on such a guess only once, which bounds the waste. */
static void find_misread_chunks(struct csv_loading *loading) {
    loading->unread.count = 0;
    const struct source *source = NULL;
    size_t next_row = 0;
    bool is_sure = true;
    for (size_t i = 0; i < loading->chunks.count; i++) {
        struct csv_chunk *chunk = &loading->chunks.items[i];
        if (source != source_of(chunk)) {
            source = source_of(chunk);
            next_row = source->next_row;
            is_sure = true;
        }
        if (!is_sure && next_row < chunk->begin)
            next_row = chunk->first_row;
        if (next_row < chunk->begin || next_row >= chunk->end)
            continue;
        bool is_misread = chunk->first_row != next_row;
        if (is_misread && (is_sure || !chunk->was_read_again)) {
            chunk->first_row = next_row;
            chunk->is_told = chunk->was_read_again = true;
            vector_push(loading->arena, &loading->unread, chunk);
        }
        is_sure &= !is_misread;
        next_row = chunk->fault == FAULT_NONE ? chunk->stop : 0;
    }
}

/* Follows each file's chunks from row to row. */
static void collect_rows(struct csv_loading *loading) {
    for (size_t i = 0; i < loading->chunks.count; i++) {
        struct csv_chunk *chunk = &loading->chunks.items[i];
        struct source *source = source_of(chunk);
        if (source->next_row < chunk->begin || source->next_row >= chunk->end)
            continue;
        if (chunk->fault != FAULT_NONE) {
            note_fault(loading, *chunk);
            break;
        }
        doubts_of_chunk(&loading->doubts, chunk, source->said);
        import_types_note(&loading->loader->import_types, loading->loader->arena,
                          &source->file.input, &chunk->sightings);
        loader_queue_rows(loading->loader, source->file.table, &loading->buffers[chunk->worker],
                          chunk->first_cell, chunk->cell_count);
        source->next_row = chunk->stop;
        source->long_row = chunk->stop < chunk->end ? source->file.input.size - chunk->stop : 0;
    }
    loader_append_queued(loading->loader);
}

static void load_wave(struct csv_loading *loading) {
    struct team *team = loading->loader->team;
    if (!team_for(team, loading->wave.count, 1, fetch_sources, loading))
        job_unwind(team->job);
    for (uint32_t worker = 0; worker < team->size; worker++)
        loading->failed_source =
            smaller(loading->failed_source, loading->workers[worker].failed_source);
    for (uint32_t worker = 0; worker < team->size; worker++)
        loading->buffers[worker].count = 0;
    for (cut_into_chunks(loading); loading->unread.count; find_misread_chunks(loading))
        read_unread_chunks(loading);
    collect_rows(loading);
    for (size_t i = 0; i < loading->wave.count; i++) {
        struct source *source = loading->wave.items[i];
        struct input *input = &source->file.input;
        source->is_done = source < loading->sources + loading->failed_source && !input->stream &&
                          source->next_row >= input->size;
        if (source->is_done)
            input_close(input);
    }
}

static void throw_failure(struct csv_loading *loading) {
    struct team *team = loading->loader->team;
    for (uint32_t worker = 0; worker < team->size; worker++)
        if (loading->workers[worker].failed_source == loading->failed_source)
            job_inherit(team->job, &loading->workers[worker].failure);
    csv_throw_fault(loading->loader, &source_of(&loading->faulty)->file.input, &loading->faulty);
}

static struct csv_loading *start_loading(struct loader *loader, const struct csv_file *files,
                                         size_t count) {
    struct team *team = loader->team;
    struct arena *arena = arena_child(loader->arena);
    size_t chunk_bytes = team_grain(team, CHUNK_BYTES);
    struct csv_loading *loading = arena_new(arena, struct csv_loading);
    *loading = (struct csv_loading){
        .loader = loader,
        .arena = arena,
        .sources = arena_array(arena, struct source, count),
        .source_count = count,
        .workers = arena_array(arena, struct worker, team->size),
        .worker_count = team->size,
        .buffers = term_buffers_create(arena, team),
        .chunk_bytes = chunk_bytes < LEAST_CHUNK_BYTES ? LEAST_CHUNK_BYTES : chunk_bytes,
        .doubts = {arena, 0},
        .failed_source = count,
        .morsels = morsels_create(arena, team)};
    arena_defer(arena, release_loading, loading);
    for (size_t i = 0; i < count; i++)
        loading->sources[i] =
            (struct source){.file = files[i], .known_arity = files[i].table->declared.arity};
    for (uint32_t worker = 0; worker < team->size; worker++)
        loading->workers[worker].failed_source = count;
    if (!team_for(team, count, FORECAST_GRAIN, forecast_sources, loading->sources))
        job_unwind(team->job);
    size_t certain_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        struct input_forecast forecast = loading->sources[i].forecast;
        loading->forecast_bytes += forecast.bytes;
        certain_bytes += forecast.is_pipe ? 0 : forecast.bytes;
    }
    interning_expect(loader->interning, certain_bytes);
    return loading;
}

void csv_load(struct loader *loader, const struct csv_file *files, size_t count) {
    struct csv_loading *loading = start_loading(loader, files, count);
    for (size_t first = 0; first < loading->failed_source; first++) {
        while (first < loading->failed_source && !loading->sources[first].is_done) {
            choose_wave(loading, first);
            load_wave(loading);
        }
    }
    if (loading->failed_source < count)
        throw_failure(loading);
    doubts_conclude(&loading->doubts);
    arena_release(loading->arena);
}
