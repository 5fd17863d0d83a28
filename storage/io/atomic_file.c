#include "storage/io/atomic_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"

enum { WAIT_MILLISECONDS = 100, WRITEBACK_BYTES = 4 << 20 };

static bool fail_to_write(struct job *job, const char *name) {
    return job_fail(job, QUARRY_SYSTEM, "error: cannot write %s: %s", name, strerror(errno));
}

static void require(const struct atomic_file *file, bool succeeded) {
    if (!succeeded && !fail_to_write(file->job, file->path))
        job_unwind(file->job);
}

static void discard(void *object) {
    struct atomic_file *file = object;
    if (file->descriptor >= 0)
        close(file->descriptor);
    if (file->has_temporary)
        unlink(file->temporary);
}

/* A link is followed, so that the file that it names is replaced. */
static void resolve(struct arena *arena, struct atomic_file *file) {
    struct stat status;
    char target[PATH_MAX];
    if (lstat(file->path, &status) != 0 || S_ISREG(status.st_mode))
        return;
    if (strncmp(file->path, "/dev/", strlen("/dev/")) != 0 && realpath(file->path, target) &&
        stat(target, &status) == 0 && S_ISREG(status.st_mode))
        file->path = arena_text(arena, target, strlen(target));
    else
        file->is_direct = true;
}

/* A private file must not become public by being replaced. Some file systems have no modes. */
static void keep_permissions(const struct atomic_file *file) {
    struct stat previous;
    if (!file->is_direct && stat(file->path, &previous) == 0)
        fchmod(file->descriptor, previous.st_mode & ACCESSPERMS);
}

struct atomic_file *atomic_file_create(struct arena *arena, const char *path) {
    struct atomic_file *file = arena_new(arena, struct atomic_file);
    *file = (struct atomic_file){.job = arena->job, .path = path, .descriptor = -1};
    arena_defer(arena, discard, file);
    resolve(arena, file);
    const char *slash = strrchr(file->path, '/');
    file->directory =
        slash ? arena_text(arena, file->path, (size_t)(slash - file->path) + 1) : "./";
    /* Processes on other machines may share the directory, and our process number. */
    uint64_t unique = hash_step(hash_step((uint64_t)(clock_seconds() * 1e9), (uintptr_t)file),
                                (uint64_t)getpid());
    file->temporary =
        arena_format(arena, "%s.quarry-%016llx", file->directory, (unsigned long long)unique);

    if (file->is_direct)
        file->descriptor = open(file->path, O_WRONLY | O_APPEND | O_CLOEXEC);
    else if (access("/proc/self/fd", X_OK) == 0)
        file->descriptor = open(file->directory, O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
    if (file->descriptor < 0 && !file->is_direct) {
        file->descriptor = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        file->has_temporary = file->descriptor >= 0;
    }
    require(file, file->descriptor >= 0);
    keep_permissions(file);
    return file;
}

static void publish(struct atomic_file *file) {
    char unnamed[32];
    snprintf(unnamed, sizeof unnamed, "/proc/self/fd/%d", file->descriptor);
    if (!file->has_temporary) {
        if (linkat(AT_FDCWD, unnamed, AT_FDCWD, file->path, AT_SYMLINK_FOLLOW) == 0)
            return;
        require(file, linkat(AT_FDCWD, unnamed, AT_FDCWD, file->temporary, AT_SYMLINK_FOLLOW) == 0);
        file->has_temporary = true;
    }
    require(file, rename(file->temporary, file->path) == 0);
    file->has_temporary = false;
}

static void sync_directory(const struct atomic_file *file) {
    int directory = open(file->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory < 0)
        return;
    bool synced =
        fsync(directory) == 0 || errno == EINVAL || fail_to_write(file->job, file->directory);
    close(directory);
    if (!synced)
        job_unwind(file->job);
}

void atomic_files_commit(struct atomic_file *const *files, size_t count) {
    for (size_t i = 0; i < count; i++)
        sync_file_range(files[i]->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    for (size_t i = 0; i < count; i++)
        require(files[i], files[i]->is_direct || fsync(files[i]->descriptor) == 0);
    for (size_t i = 0; i < count; i++)
        if (!files[i]->is_direct)
            publish(files[i]);
    if (count && !files[0]->is_direct)
        sync_directory(files[0]);
}

bool write_fully(struct job *job, int descriptor, const char *name, const void *bytes,
                 size_t length, int64_t offset) {
    const char *next = bytes, *end = next + length;
    while (next < end) {
        /* A reader that has stopped reading must not put us beyond the reach of limits. */
        if (offset < 0 &&
            poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, WAIT_MILLISECONDS) <= 0) {
            if (!job_poll(job))
                return false;
            continue;
        }
        size_t left = (size_t)(end - next);
        ssize_t written =
            offset < 0 ? write(descriptor, next, left)
                       : pwrite(descriptor, next, left, offset + (next - (const char *)bytes));
        if (written < 0 && errno != EINTR && errno != EAGAIN)
            return fail_to_write(job, name);
        next += written > 0 ? written : 0;
        if (next < end && !job_poll(job))
            return false;
    }
    /* The disk starts on each stretch as soon as it is full, and works while we do. */
    int64_t first = offset / WRITEBACK_BYTES, last = (offset + (int64_t)length) / WRITEBACK_BYTES;
    if (offset >= 0 && first < last)
        sync_file_range(descriptor, first * WRITEBACK_BYTES, (last - first) * WRITEBACK_BYTES,
                        SYNC_FILE_RANGE_WRITE);
    return true;
}

void atomic_file_put(struct arena *arena, const char *path, const char *text) {
    struct atomic_file *file = atomic_file_create(arena, path);
    if (!write_fully(arena->job, file->descriptor, path, text, strlen(text), -1))
        job_unwind(arena->job);
    atomic_files_commit(&file, 1);
}

void file_remove(struct job *job, const char *path) {
    if (unlink(path) != 0 && errno != ENOENT)
        job_throw(job, QUARRY_SYSTEM, "error: cannot remove %s: %s", path, strerror(errno));
}
