#include "storage/io/csv.h"

#include <sys/stat.h>

#include "storage/io/csv_chunk.h"
#include "storage/io/directory.h"

enum {
    CHUNK_BYTES = 128 << 10, /* with its marks and terms, it stays in a core's own cache */
    LEAST_CHUNK_BYTES = 8,
    GROUP_ARCHIVE_BYTES = 32 << 20, /* for each worker; a group is unpacked in memory */
    FILE_OVERHEAD_BYTES = 2 << 10,
    MOST_WARNINGS = 5,
    QUOTED_BYTES = 40
};

struct source {
    struct csv_file file;
    struct csv_layout layout;
    bool is_open;
};

/* Files that are loaded together. */
struct group {
    struct loader *loader;
    struct arena *arena;
    struct source *sources;
    size_t source_count;
    struct job *jobs; /* by worker: holds its failure on the earliest file */
    size_t *failed_at;
    struct csv_reader *readers;
    VECTOR(struct csv_chunk) chunks;
    size_t *retries; /* by worker: a chunk plus one */
    struct morsels morsels;
    size_t total_bytes;
    _Atomic size_t done_bytes;
    atomic_bool is_paused;
    unsigned *warnings;
};

static void release_group(void *object) {
    struct group *group = object;
    for (size_t i = 0; i < group->source_count; i++)
        input_close(&group->sources[i].file.input);
    for (uint32_t worker = 0; worker < group->loader->team->size; worker++)
        csv_reader_free(&group->readers[worker]);
}

static void open_sources(void *context, uint32_t worker, size_t begin, size_t end) {
    struct group *group = context;
    const struct job *parent = group->loader->team->job;
    for (size_t i = begin; i < end && i < group->failed_at[worker]; i++) {
        struct source *source = &group->sources[i];
        struct job job;
        job_init(&job, parent->memory, parent->monitor);
        source->is_open = input_open(&source->file.input, &job) &&
                          csv_find_layout(&source->file, &job, &source->layout);
        if (!source->is_open) {
            group->failed_at[worker] = i;
            job_init(&group->jobs[worker], parent->memory, parent->monitor);
            job_fail(&group->jobs[worker], job.status, "%s", job.message);
        }
    }
}

static const char *width_advice(const struct source *source, size_t offset) {
    if (offset != source->layout.start)
        return "; if a value has the delimiter in it, put it in quotes, or see --delimiter";
    return source->layout.has_other_delimiter
               ? "; see --delimiter, or if this is a title, --skip-rows"
               : "; if this is a title or a header, see --skip-rows and --header, or else "
                 "--delimiter";
}

static void warn(struct group *group, const char *where, const char *text) {
    if ((*group->warnings)++ < MOST_WARNINGS)
        job_say(group->arena->job, QUARRY_WARNING, "%s: warning: %s", where, text);
}

static void admit(struct group *group, struct source *source) {
    struct table *table = source->file.table;
    const struct input *input = &source->file.input;
    const struct csv_layout *layout = &source->layout;
    if (layout->width == 0)
        return;
    const char *where = input_place(group->arena, input, layout->start);
    uint32_t arity = table->declared.arity == 0 && layout->width == 1 ? 0 : layout->width;
    loader_require_arity(group->loader, table, arity, where, width_advice(source, layout->start));
    if (layout->may_have_header)
        warn(group, where,
             "this row looks like a header, but is read as data; say --header to skip it, or "
             "--no-header");
    if (layout->may_need_trimming)
        warn(group, where,
             "the spaces after the delimiters are part of the values; --trim drops them");

    size_t size = team_grain(group->loader->team, CHUNK_BYTES);
    size = size < LEAST_CHUNK_BYTES ? LEAST_CHUNK_BYTES : size;
    for (size_t begin = layout->start; begin < input->size; begin += size)
        vector_push(
            group->arena, &group->chunks,
            (struct csv_chunk){.file = &source->file,
                               .layout = layout,
                               .begin = begin,
                               .end = input->size - begin < size ? input->size : begin + size,
                               .begins_row = begin == layout->start});
    group->total_bytes += input->size;
}

/* Each worker keeps to neighbouring chunks, so that values that are near each other in a file get
 * terms that are near each other. */
static void read_chunks(void *context, uint32_t worker) {
    struct group *group = context;
    size_t number = group->retries[worker] - 1;
    while (!group->is_paused && job_poll(group->loader->team->job) &&
           (group->retries[worker] || morsels_take(&group->morsels, worker, &number))) {
        struct csv_chunk *chunk = &group->chunks.items[number];
        csv_read_chunk(&group->readers[worker], group->loader, worker, chunk);
        group->retries[worker] = chunk->fault == FAULT_NO_ROOM ? number + 1 : 0;
        if (group->retries[worker])
            group->is_paused = true;
        else
            group->done_bytes += chunk->end - chunk->begin;
    }
}

static void read_all_chunks(struct group *group) {
    struct team *team = group->loader->team, solo = team_solo(team->job);
    size_t effort = group->total_bytes + group->chunks.count * FILE_OVERHEAD_BYTES;
    struct team *readers = effort < team_grain(team, 2UL * CHUNK_BYTES) ? &solo : team;
    group->morsels = morsels_create(group->arena, readers);
    morsels_deal(&group->morsels, group->chunks.count);
    do {
        group->is_paused = false;
        if (!team_run(readers, read_chunks, group))
            job_unwind(team->job);
        interning_grow(group->loader->interning,
                       (double)group->total_bytes / (double)(group->done_bytes + 1));
    } while (group->is_paused);
}

static const char *quote_cell(struct arena *arena, const struct csv_chunk *chunk) {
    const struct input *input = &chunk->file->input;
    size_t left = input->size - chunk->fault_offset;
    char *text = arena_allocate(arena, QUOTED_BYTES + 1, 1);
    if (!input_read(input, arena->job, chunk->fault_offset,
                    left < QUOTED_BYTES ? left : QUOTED_BYTES, text))
        job_unwind(arena->job);
    text[strcspn(text, (char[]){text[0] == '"' ? '\n' : chunk->layout->delimiter, '\r', '\n', 0})] =
        '\0';
    return text;
}

static const char *describe_fault(struct arena *arena, const struct csv_chunk *chunk) {
    const struct table *table = chunk->file->table;
    const struct declaration *declared = &table->declared;
    switch (chunk->fault) {
    case FAULT_OPEN_QUOTE:
        return "this quote is never closed; inside quotes, write a quote twice";
    case FAULT_TEXT_AFTER_QUOTE:
        return "text follows a closing quote; inside quotes, write a quote twice, or see --trim "
               "and --delimiter";
    case FAULT_ENCODING:
        return INPUT_NOT_UTF8;
    case FAULT_NOT_A_NUMBER:
        return arena_format(
            arena, "column %u of %s is declared %s, but holds %s%s", chunk->fault_column + 1,
            table->name,
            declared->column_types[chunk->fault_column] == COLUMN_INTEGER ? "INTEGER" : "DOUBLE",
            quote_cell(arena, chunk),
            chunk->fault_offset < chunk->first_row + QUOTED_BYTES * 4UL && chunk->begins_row
                ? "; if this row is a header, say --header"
                : "");
    case FAULT_NOT_A_TRUTH_VALUE:
        return arena_format(arena, "%s has no arguments at %s, so its file must say true or false",
                            table->name, declared->origin);
    default:
        return arena_format(arena,
                            "a value is longer than %d MiB, or a row longer than %d MiB; is a "
                            "closing quote missing?",
                            MAX_VALUE_BYTES >> 20, MAX_ROW_BYTES >> 20);
    }
}

static void throw_fault(struct group *group, const struct csv_chunk *chunk) {
    const char *where = input_place(group->arena, &chunk->file->input, chunk->fault_offset);
    if (chunk->fault == FAULT_WIDTH)
        loader_require_arity(group->loader, chunk->file->table, chunk->fault_column, where,
                             width_advice((const struct source *)chunk->file, chunk->fault_offset));
    job_throw(group->arena->job, QUARRY_INPUT, "%s: error: %s", where,
              describe_fault(group->arena, chunk));
}

static void read_again_from(struct group *group, struct csv_chunk *chunk, size_t row) {
    chunk->begin = row;
    chunk->begins_row = true;
    do {
        interning_grow(group->loader->interning, 2);
        csv_read_chunk(group->readers, group->loader, 0, chunk);
        job_check(group->arena->job);
    } while (chunk->fault == FAULT_NO_ROOM);
}

static void collect_rows(struct group *group) {
    size_t stop = 0;
    for (size_t i = 0; i < group->chunks.count; i++) {
        struct csv_chunk *chunk = &group->chunks.items[i];
        if (!chunk->begins_row && stop >= chunk->end)
            continue;
        if (!chunk->begins_row && chunk->first_row != stop)
            read_again_from(group, chunk, stop);
        if (chunk->fault != FAULT_NONE)
            throw_fault(group, chunk);
        loader_add_segment(group->loader, chunk->file->table, chunk->rows);
        stop = chunk->stop;
    }
}

static void load_group(struct loader *loader, const struct csv_file *files, size_t count,
                       unsigned *warnings) {
    struct team *team = loader->team;
    struct arena *arena = arena_child(loader->arena);
    struct group *group = arena_new(arena, struct group);
    *group = (struct group){.loader = loader,
                            .arena = arena,
                            .sources = arena_array(arena, struct source, count),
                            .source_count = count,
                            .jobs = arena_array(arena, struct job, team->size),
                            .failed_at = arena_array(arena, size_t, team->size),
                            .readers = arena_array(arena, struct csv_reader, team->size),
                            .retries = arena_array(arena, size_t, team->size),
                            .warnings = warnings};
    arena_defer(arena, release_group, group);
    for (size_t i = 0; i < count; i++)
        group->sources[i].file = files[i];
    for (uint32_t worker = 0; worker < team->size; worker++)
        group->failed_at[worker] = SIZE_MAX;
    if (!team_for(team, count, 1, open_sources, group))
        job_unwind(team->job);
    for (size_t i = 0; i < count; i++) {
        for (uint32_t worker = 0; !group->sources[i].is_open && worker < team->size; worker++)
            if (group->failed_at[worker] == i)
                job_inherit(team->job, &group->jobs[worker]);
        admit(group, &group->sources[i]);
    }
    read_all_chunks(group);
    collect_rows(group);
    arena_release(arena);
}

static size_t archive_bytes(const struct input *input) {
    struct stat status;
    bool is_archive = name_uncompressed_length(input->name) < strlen(input->name);
    return is_archive && stat(input->name, &status) == 0 ? (size_t)status.st_size : 0;
}

void csv_load(struct loader *loader, const struct csv_file *files, size_t count) {
    unsigned warnings = 0;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        for (size_t bytes = 0;
             end < count && bytes < (size_t)GROUP_ARCHIVE_BYTES * loader->team->size; end++)
            bytes += archive_bytes(&files[end].input);
        load_group(loader, files + begin, end - begin, &warnings);
    }
    if (warnings > MOST_WARNINGS)
        job_say(loader->team->job, QUARRY_WARNING, "warning: and %u more like these",
                warnings - MOST_WARNINGS);
}
