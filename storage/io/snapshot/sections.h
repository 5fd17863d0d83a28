/* Appends arrays to a snapshot that is being written, each with the checksums of its blocks.
 * Threads: any, each with streams of its own. Nothing here throws. */
#ifndef STORAGE_IO_SNAPSHOT_SECTIONS_H
#define STORAGE_IO_SNAPSHOT_SECTIONS_H

#include "storage/io/atomic_file.h"
#include "storage/io/snapshot/format.h"

struct section_file {
    struct job *job;
    const struct atomic_file *file;
    uint64_t salt;
    _Atomic size_t end; /* of the room given out so far; it starts a block */
};

/* Once the job has failed, a stream does nothing. */
struct section_stream {
    struct section_file *to;
    struct section section;
    size_t written, waiting;
    char *buffer;
    uint64_t *checksums;
};

/* Exactly `bytes` must be appended before the stream is closed. */
struct section_stream section_open(struct section_file *to, size_t bytes);
void section_append(struct section_stream *stream, const void *bytes, size_t length);
struct section section_close(struct section_stream *stream);

/* All three at once. */
struct section section_write(struct section_file *to, const void *bytes, size_t length);

#endif
