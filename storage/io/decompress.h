/* gzip, zstd, xz and bzip2, recognised by their first bytes and unpacked piece by piece.
 * Functions that return false or NULL have failed the job; none throws.
 * Threads: one at a time. */
#ifndef STORAGE_IO_DECOMPRESS_H
#define STORAGE_IO_DECOMPRESS_H

#include "storage/io/bytes.h"

struct decompressor;

bool is_compressed(struct slice head);

/* `name` is for messages. */
struct decompressor *decompressor_create(struct job *job, const char *name, struct slice head);

/* Takes bytes from the front of `archive` and appends at most `most`. If it neither takes nor
 * appends any, it needs more of the archive. */
bool decompressor_step(struct decompressor *decompressor, struct job *job, struct slice *archive,
                       struct bytes *out, size_t most);

/* Checks that the archive may end here. */
bool decompressor_finish(const struct decompressor *decompressor, struct job *job);

void decompressor_free(struct decompressor *decompressor);

#endif
