/* Reads a file, a pipe or a text in memory from front to back, in three stages: the bytes as they
 * are, unpacked, and converted to UTF-8. The first bytes decide which stages are needed.
 * Functions that return false or NULL have failed the job; none throws.
 * Threads: one at a time. */
#ifndef STORAGE_IO_STREAM_H
#define STORAGE_IO_STREAM_H

#include <iconv.h>

#include "storage/io/contents.h"
#include "storage/io/decompress.h"
#include "storage/io/file.h"

struct stream {
    const char *name;
    struct file file;  /* not open if the contents are given */
    const char *given; /* what is left of them */
    size_t unread;     /* SIZE_MAX if only reading can tell */
    struct contents contents;

    struct decompressor *decompressor; /* may be NULL */
    struct bytes packed;
    struct slice waiting; /* in `packed` */
    bool is_unpacked;

    const char *encoding; /* NULL for UTF-8 */
    iconv_t converter;
    struct bytes encoded;
    size_t converted_lines;
};

/* Fills the empty `text` with the start of the stream. See struct input for the other arguments. */
struct stream *stream_open(struct job *job, const char *name, struct slice given,
                           const char *encoding, struct bytes *text);

/* Appends until `text` has at least `length` bytes, or the stream ends. */
bool stream_read(struct stream *stream, struct job *job, struct bytes *text, size_t length);

static inline bool stream_has_ended(const struct stream *stream) {
    return stream->is_unpacked && stream->encoded.length == 0;
}

/* Whether the text differs from the bytes by more than a byte-order mark. */
static inline bool stream_is_decoded(const struct stream *stream) {
    return stream->decompressor || stream->encoding;
}

void stream_close(struct stream *stream);

#endif
