/* A file that is read as it was when it was opened, or not at all. Its descriptor outlasts a
 * replacement or removal, and a change in place fails the read that could have seen it.
 * Functions that return false have failed the job; none throws.
 * Threads: file_read_at from any number; the rest from one. */
#ifndef STORAGE_IO_FILE_H
#define STORAGE_IO_FILE_H

#include <sys/types.h>
#include <time.h>

#include "base/job.h"

/* Zeroed, it is closed. */
struct file {
    const char *name;
    bool is_open;
    bool is_seekable; /* not a pipe, standard input, or a special file that claims to be empty */
    int descriptor;
    size_t bytes; /* 0 unless it is a regular file */
    dev_t device;
    ino_t inode;
    struct timespec modified;
};

/* "-" is standard input. Close the file even if this fails. */
bool file_open(struct file *file, struct job *job, const char *name);

bool file_read_at(const struct file *file, struct job *job, size_t offset, size_t length,
                  char *out);

/* For a file that is not seekable. Returns the number of bytes, which is 0 at the end, or -1 if
 * none came within a short wait or the job has failed. */
ssize_t file_read_next(const struct file *file, struct job *job, size_t most, char *out);

/* Moves a seekable file to an owner who may have thousands. Once half of the descriptors that the
 * process may have are taken, the file gives up its own: it is then opened for each read, which
 * fails if it was replaced. */
struct file file_keep(struct file *file);

void file_close(struct file *file);

#endif
