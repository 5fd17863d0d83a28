#include "engine/output/folder.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "storage/io/atomic_file.h"
#include "storage/io/directory.h"

enum { GROUP_FILES = 128, STAMP_ROOM = 128 };

/* A file waits for its group no longer than this, unless the next query takes longer. */
static const double GROUP_SECONDS = 1;
static const char STAMP_ATTRIBUTE[] = "user.quarry.inputs";

struct folder {
    const char *directory;
    enum output_format format;
    struct arena *group, *scratch;
    struct atomic_file *files[2 * GROUP_FILES];
    size_t count, group_size;
    double group_started;
};

struct folder *folder_open(struct arena *arena, const char *directory, enum output_format format) {
    directory_create(arena, directory);
    struct folder *folder = arena_new(arena, struct folder);
    folder->directory = directory;
    folder->format = format;
    /* Each waiting file holds a descriptor. */
    long descriptors = sysconf(_SC_OPEN_MAX) / 4;
    folder->group_size =
        descriptors > 0 && descriptors < GROUP_FILES ? (size_t)descriptors : GROUP_FILES;
    folder->group = arena_child(arena);
    folder->scratch = arena_child(arena);
    return folder;
}

static const char *path_of(struct arena *arena, const struct folder *folder, const char *name,
                           bool of_stamp) {
    static const char *const suffixes[] = {"csv", "tsv", "jsonl", "txt", "csv", "csv"};
    return arena_format(arena, of_stamp ? "%s/.%s.%s.inputs" : "%s/%s.%s", folder->directory,
                        path_encode_name(arena, name), suffixes[folder->format]);
}

/* The size and time tie the stamp to the file as it was written. */
static const char *seal(struct arena *arena, const char *stamp, size_t row_count,
                        const struct stat *status) {
    return arena_format(arena, "%zu %s %lld %lld", row_count, stamp, (long long)status->st_size,
                        (long long)status->st_mtime);
}

static void stamp_file(struct folder *folder, const struct atomic_file *file, const char *name,
                       const char *stamp, size_t row_count) {
    struct stat status;
    if (file->is_direct || fstat(file->descriptor, &status) != 0)
        return;
    const char *text = seal(folder->scratch, stamp, row_count, &status);
    if (fsetxattr(file->descriptor, STAMP_ATTRIBUTE, text, strlen(text), 0) == 0)
        return;
    struct atomic_file *beside =
        atomic_file_create(folder->group, path_of(folder->group, folder, name, true));
    unlink(beside->path);
    if (!write_fully(file->job, beside->descriptor, beside->path, text, strlen(text), 0))
        job_unwind(file->job);
    folder->files[folder->count++] = beside;
}

/* `name` is only for the stamp. */
static void write_file(struct folder *folder, struct team *team, const char *path, const char *name,
                       const struct rows *rows, const char *stamp) {
    struct atomic_file *file = atomic_file_create(folder->group, path);
    struct destination destination = {file->descriptor, file->path, file->is_direct ? -1 : 0,
                                      false};
    rows_write(folder->scratch, team, rows, folder->format, &destination);
    if (folder->count == 0)
        folder->group_started = clock_seconds();
    folder->files[folder->count++] = file;
    if (stamp)
        stamp_file(folder, file, name, stamp, rows->count);
    arena_reset(folder->scratch);
    if (folder->count >= folder->group_size ||
        clock_seconds() > folder->group_started + GROUP_SECONDS)
        folder_commit(folder);
}

void folder_write(struct folder *folder, struct team *team, const char *name,
                  const struct rows *rows, const char *stamp) {
    write_file(folder, team, path_of(folder->group, folder, name, false), name, rows, stamp);
}

void folder_transfer(struct folder *folder, struct team *team, const struct transfer *transfer,
                     struct rows rows) {
    const char *path = arena_format(folder->group, "%s/%s", folder->directory, transfer->path);
    if (strchr(transfer->path, '/'))
        directory_create(folder->scratch,
                         arena_text(folder->scratch, path, (size_t)(strrchr(path, '/') - path)));
    rows.transfers = &(transfer_list){(struct transfer *)transfer, 1, 1};
    write_file(folder, team, path, NULL, &rows, NULL);
}

void folder_remove_transfer(struct folder *folder, const struct transfer *transfer) {
    file_remove(folder->scratch->job,
                arena_format(folder->scratch, "%s/%s", folder->directory, transfer->path));
    arena_reset(folder->scratch);
}

void folder_remove(struct folder *folder, const char *name) {
    file_remove(folder->scratch->job, path_of(folder->scratch, folder, name, false));
    arena_reset(folder->scratch);
}

static ssize_t read_beside(const char *path, char *text) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? -1 : read(file, text, STAMP_ROOM);
    if (file >= 0)
        close(file);
    return length;
}

bool folder_has(struct folder *folder, const char *name, const char *stamp, size_t *row_count) {
    const char *path = path_of(folder->scratch, folder, name, false);
    char found[STAMP_ROOM + 1];
    struct stat status;
    ssize_t length = getxattr(path, STAMP_ATTRIBUTE, found, STAMP_ROOM);
    if (length < 0)
        length = read_beside(path_of(folder->scratch, folder, name, true), found);
    found[length < 0 ? 0 : length] = '\0';
    *row_count = strtoull(found, NULL, 10);
    bool matches = stat(path, &status) == 0 &&
                   strcmp(found, seal(folder->scratch, stamp, *row_count, &status)) == 0;
    arena_reset(folder->scratch);
    return matches;
}

void folder_commit(struct folder *folder) {
    size_t count = folder->count;
    folder->count = 0;
    atomic_files_commit(folder->files, count);
    arena_reset(folder->group);
}
