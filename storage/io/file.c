#include "storage/io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum { WAIT_MILLISECONDS = 100 };

/* Without O_NONBLOCK, a pipe that has no writer yet would put us beyond the reach of limits. */
static const int OPEN_FLAGS = O_RDONLY | O_CLOEXEC | O_NONBLOCK;

static bool fail_to_read(struct job *job, const char *name) {
    quarry_status status = errno == EIO || errno == EMFILE || errno == ENFILE || errno == ESTALE
                               ? QUARRY_SYSTEM
                               : QUARRY_INPUT;
    return job_fail(job, status, "%s:1:1: error: cannot read this file: %s", name, strerror(errno));
}

static bool fail_as_changed(const struct file *file, struct job *job, const char *how) {
    return job_fail(job, QUARRY_SYSTEM,
                    "%s:1:1: error: the file %s while it was read; try again once it is written",
                    file->name, how);
}

bool file_open(struct file *file, struct job *job, const char *name) {
    bool is_standard_input = strcmp(name, "-") == 0;
    int descriptor =
        is_standard_input ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(name, OPEN_FLAGS);
    *file = (struct file){.name = name, .is_open = descriptor >= 0, .descriptor = descriptor};
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        return fail_to_read(job, name);
    file->bytes = S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
    file->is_seekable = file->bytes && !is_standard_input;
    file->device = status.st_dev;
    file->inode = status.st_ino;
    file->modified = status.st_mtim;
    return true;
}

/* A writer sets the time before the bytes, so this follows a read. The time of the last change of
 * status is no guide, since renaming or replacing the file sets it too. */
static bool require_unchanged(const struct file *file, struct job *job, int descriptor) {
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return fail_to_read(job, file->name);
    if (status.st_dev != file->device || status.st_ino != file->inode)
        return fail_as_changed(file, job, "was replaced");
    if ((size_t)status.st_size < file->bytes)
        return fail_as_changed(file, job, "shrank");
    return ((size_t)status.st_size == file->bytes &&
            status.st_mtim.tv_sec == file->modified.tv_sec &&
            status.st_mtim.tv_nsec == file->modified.tv_nsec) ||
           fail_as_changed(file, job, "changed");
}

static bool read_fully(const struct file *file, struct job *job, int descriptor, size_t offset,
                       size_t length, char *out) {
    for (size_t done = 0; done < length;) {
        ssize_t got = pread(descriptor, out + done, length - done, (off_t)(offset + done));
        if (got == 0)
            return require_unchanged(file, job, descriptor) && fail_as_changed(file, job, "shrank");
        if (got < 0 && errno != EINTR)
            return fail_to_read(job, file->name);
        done += got > 0 ? (size_t)got : 0;
    }
    return require_unchanged(file, job, descriptor);
}

bool file_read_at(const struct file *file, struct job *job, size_t offset, size_t length,
                  char *out) {
    if (file->is_open)
        return read_fully(file, job, file->descriptor, offset, length, out);
    int descriptor = open(file->name, OPEN_FLAGS);
    if (descriptor < 0)
        return fail_to_read(job, file->name);
    bool succeeded = read_fully(file, job, descriptor, offset, length, out);
    close(descriptor);
    return succeeded;
}

ssize_t file_read_next(const struct file *file, struct job *job, size_t most, char *out) {
    if (poll(&(struct pollfd){file->descriptor, POLLIN, 0}, 1, WAIT_MILLISECONDS) <= 0)
        return -1;
    ssize_t got = read(file->descriptor, out, most);
    if (got < 0 && errno != EINTR && errno != EAGAIN)
        fail_to_read(job, file->name);
    return got >= 0 && file->bytes && !require_unchanged(file, job, file->descriptor) ? -1 : got;
}

struct file file_keep(struct file *file) {
    /* A descriptor is the lowest free number, so it tells how many are taken. */
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && (rlim_t)file->descriptor >= limit.rlim_cur / 2)
        file_close(file);
    struct file kept = *file;
    file->is_open = false;
    return kept;
}

void file_close(struct file *file) {
    if (file->is_open)
        close(file->descriptor);
    file->is_open = false;
}
