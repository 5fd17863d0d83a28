#include "bench/gen/scenario.h"

#include <errno.h>
#include <ftw.h>
#include <stdalign.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "storage/io/bytes.h"
#include "storage/io/directory.h"

enum { PARTS_PER_WORKER = 16, OPEN_DIRECTORIES = 4, USUAL_ROW_BYTES = 256 };

struct scenario {
    struct arena *arena;
    struct team *team;
    const char *path;
    const char *draft; /* where the files are until the commit; NULL if there is none */
};

/* Workers fill them side by side. */
struct buffer {
    alignas(CACHE_LINE) struct bytes text;
};

struct part {
    struct job *job;
    struct buffer *buffers; /* by table */
};

/* The parts that are in memory together. */
struct wave {
    struct job *job;
    struct tables tables;
    const char **paths;
    struct buffer *buffers; /* by part, then by table */
    size_t capacity, count;
    uint64_t first;
};

static bool fail_to_write(struct job *job, const char *path) {
    return job_fail(job, QUARRY_SYSTEM, "error: cannot write %s: %s", path, strerror(errno));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void discard_draft(void *object) {
    const struct scenario *scenario = object;
    if (scenario->draft)
        nftw(scenario->draft, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
}

struct scenario *scenario_create(struct arena *arena, struct team *team, const char *path) {
    if (access(path, F_OK) == 0 && (!path_is_directory(path) || directory_list(arena, path).count))
        job_throw(arena->job, QUARRY_INPUT, "error: %s exists; name a new directory", path);
    size_t length = strlen(path);
    while (length > 1 && path[length - 1] == '/')
        length--;
    struct scenario *scenario = arena_new(arena, struct scenario);
    *scenario = (struct scenario){arena, team, path, NULL};
    const char *draft = arena_format(arena, "%.*s.partial-%d", (int)length, path, getpid());
    arena_defer(arena, discard_draft, scenario);
    if (mkdir(draft, ACCESSPERMS) != 0)
        fail_to_write(arena->job, path);
    job_check(arena->job);
    scenario->draft = draft;
    return scenario;
}

void scenario_commit(struct scenario *scenario) {
    if (rename(scenario->draft, scenario->path) != 0)
        fail_to_write(scenario->arena->job, scenario->path);
    job_check(scenario->arena->job);
    scenario->draft = NULL;
}

static const char *prepare_path(struct scenario *scenario, const char *folder, const char *name) {
    const char *directory = arena_format(scenario->arena, "%s/%s", scenario->draft, folder);
    if (mkdir(directory, ACCESSPERMS) != 0 && errno != EEXIST)
        fail_to_write(scenario->arena->job, directory);
    job_check(scenario->arena->job);
    return arena_format(scenario->arena, "%s/%s", directory, name);
}

/* Appends `count` buffers that lie `stride` apart. The file is not kept open: a rule set may have
 * more relations than a process has descriptors. */
static bool append(struct job *job, const char *path, const struct buffer *buffers, size_t count,
                   size_t stride) {
    FILE *file = fopen(path, "a");
    if (!file)
        return fail_to_write(job, path);
    bool written = true;
    for (size_t i = 0; i < count && written; i++) {
        const struct bytes *buffer = &buffers[i * stride].text;
        written = !buffer->length || fwrite(buffer->data, buffer->length, 1, file) == 1;
    }
    return (fclose(file) == 0 && written) || fail_to_write(job, path);
}

void scenario_write_file(struct scenario *scenario, const char *folder, const char *name,
                         const char *text) {
    struct buffer buffer = {{.data = (char *)text, .length = strlen(text)}};
    append(scenario->arena->job, prepare_path(scenario, folder, name), &buffer, 1, 0);
    job_check(scenario->arena->job);
}

void part_write(struct part *part, size_t table, const char *format, ...) {
    struct bytes *buffer = &part->buffers[table].text;
    for (size_t needed = USUAL_ROW_BYTES; bytes_reserve(buffer, part->job, needed);) {
        size_t room = buffer->capacity - buffer->length;
        va_list arguments;
        va_start(arguments, format);
        size_t length = (size_t)vsnprintf(buffer->data + buffer->length, room, format, arguments);
        va_end(arguments);
        if (length < room) {
            buffer->length += length;
            return;
        }
        needed = length + 1;
    }
}

static void generate_parts(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct wave *wave = context;
    for (size_t i = begin; i < end; i++) {
        struct part part = {wave->job, &wave->buffers[i * wave->tables.count]};
        for (size_t table = 0; table < wave->tables.count; table++)
            part.buffers[table].text.length = 0;
        wave->tables.generate(wave->tables.context, wave->first + i, &part);
    }
}

static void append_tables(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct wave *wave = context;
    for (size_t table = begin; table < end; table++)
        append(wave->job, wave->paths[table], &wave->buffers[table], wave->count,
               wave->tables.count);
}

static void free_buffers(void *object) {
    const struct wave *wave = object;
    for (size_t i = 0; i < wave->capacity * wave->tables.count; i++)
        bytes_free(&wave->buffers[i].text);
}

void scenario_write_tables(struct scenario *scenario, struct tables tables) {
    struct arena *arena = scenario->arena;
    struct wave *wave = arena_new(arena, struct wave);
    *wave = (struct wave){.job = arena->job,
                          .tables = tables,
                          .paths = arena_array(arena, const char *, tables.count),
                          .capacity = (size_t)scenario->team->size * PARTS_PER_WORKER};
    wave->buffers = arena_array(arena, struct buffer, wave->capacity * tables.count);
    arena_defer(arena, free_buffers, wave);
    for (size_t table = 0; table < tables.count; table++)
        wave->paths[table] =
            prepare_path(scenario, "data", arena_format(arena, "%s.csv", tables.names[table]));
    do {
        uint64_t left = tables.part_count - wave->first;
        wave->count = left < wave->capacity ? left : wave->capacity;
        if (team_for(scenario->team, wave->count, 1, generate_parts, wave))
            team_for(scenario->team, tables.count, 1, append_tables, wave);
        job_check(arena->job);
        wave->first += wave->count;
    } while (wave->first < tables.part_count);
}
