/* A file that appears whole or not at all, and survives a crash once it has.
 *
 * It is written without a name where the file system allows, so not even kill -9 leaves litter, and
 * is synced before it takes the place of the previous file. A path that is a device or a pipe is
 * written directly.
 * Threads: any may write to the descriptor; the rest is the leader's, and throws. */
#ifndef STORAGE_IO_ATOMIC_FILE_H
#define STORAGE_IO_ATOMIC_FILE_H

#include "base/arena.h"

struct atomic_file {
    struct job *job;
    const char *path, *directory, *temporary;
    int descriptor;
    bool is_direct, has_temporary;
};

/* Unless it is committed, the file goes with the arena. */
struct atomic_file *atomic_file_create(struct arena *arena, const char *path);

/* Files of one directory are cheaper to commit together. */
void atomic_files_commit(struct atomic_file *const *files, size_t count);

/* Writes at `offset`, or at the descriptor's position if that is negative, and lets the disk start
 * on it. Fails the job with `name` in the message, and returns false; never throws. */
bool write_fully(struct job *job, int descriptor, const char *name, const void *bytes,
                 size_t length, int64_t offset);

/* Replaces a small file. */
void atomic_file_put(struct arena *arena, const char *path, const char *text);

/* The file need not exist. */
void file_remove(struct job *job, const char *path);

#endif
