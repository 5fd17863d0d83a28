/* Appends arrays to a snapshot that is being written, each with the checksums of its blocks.
 * Threads: any number of teams at once. Nothing here throws, or writes once the job has failed. */
#ifndef STORAGE_IO_SNAPSHOT_SECTIONS_H
#define STORAGE_IO_SNAPSHOT_SECTIONS_H

#include "parallel/team.h"
#include "storage/io/atomic_file.h"
#include "storage/io/snapshot/format.h"

struct section_file {
    const struct atomic_file *file;
    uint64_t salt;
    _Atomic size_t end; /* of the room given out so far; it starts a block */
};

/* Gives the array's bytes from `begin` to `end`, which it may put into `buffer`, or NULL after
 * failing the job. `begin` starts a block. Any worker calls it, in any order. */
typedef const void *section_source(const void *context, struct job *job, size_t begin, size_t end,
                                   void *buffer);

struct section section_produce(struct section_file *to, struct team *team, size_t length,
                               section_source *source, const void *context);

/* For an array that is in memory as it is to be stored. */
struct section section_write(struct section_file *to, struct team *team, const void *bytes,
                             size_t length);

#endif
