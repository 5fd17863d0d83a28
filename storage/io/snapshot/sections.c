#include "storage/io/snapshot/sections.h"

#include <string.h>

#include "base/memory.h"
#include "storage/guard.h"

/* Small enough to be still in the cache when it is written, after its checksums. */
enum { PIECE_BYTES = 512 * GUARD_BLOCK };

struct section_stream section_open(struct section_file *to, size_t bytes) {
    if (bytes == 0)
        return (struct section_stream){.to = to};
    size_t room = guard_block_count(guard_extent(bytes)) * GUARD_BLOCK;
    return (struct section_stream){
        .to = to,
        .section = {atomic_fetch_add(&to->end, room), bytes},
        .buffer = memory_allocate(to->job, bytes < PIECE_BYTES ? bytes : PIECE_BYTES, 1),
        .checksums = memory_allocate(to->job, guard_block_count(bytes), sizeof(uint64_t))};
}

static void put(const struct section_stream *stream, size_t at, const void *bytes, size_t length) {
    const struct atomic_file *file = stream->to->file;
    write_fully(stream->to->job, file->descriptor, file->path, bytes, length,
                (int64_t)(stream->section.offset + at));
}

static void put_piece(struct section_stream *stream, const char *bytes, size_t length) {
    guard_checksums(stream->to->salt, stream->section.offset + stream->written, bytes, length,
                    stream->checksums + stream->written / GUARD_BLOCK);
    put(stream, stream->written, bytes, length);
    stream->written += length;
    stream->waiting = 0;
    job_poll(stream->to->job);
}

void section_append(struct section_stream *stream, const void *bytes, size_t length) {
    for (size_t done = 0, taken = 0; done < length && !job_failed(stream->to->job); done += taken) {
        const char *next = (const char *)bytes + done;
        size_t left = stream->section.bytes - stream->written;
        size_t piece = left < PIECE_BYTES ? left : PIECE_BYTES;
        taken = length - done < piece - stream->waiting ? length - done : piece - stream->waiting;
        if (taken == piece) {
            put_piece(stream, next, piece);
            continue;
        }
        memcpy(stream->buffer + stream->waiting, next, taken);
        stream->waiting += taken;
        if (stream->waiting == piece)
            put_piece(stream, stream->buffer, piece);
    }
}

struct section section_close(struct section_stream *stream) {
    size_t bytes = stream->section.bytes;
    if (bytes && !job_failed(stream->to->job))
        put(stream, guard_checksums_at(bytes), stream->checksums,
            guard_block_count(bytes) * sizeof(uint64_t));
    memory_free(stream->buffer);
    memory_free(stream->checksums);
    return stream->section;
}

struct section section_write(struct section_file *to, const void *bytes, size_t length) {
    struct section_stream stream = section_open(to, length);
    section_append(&stream, bytes, length);
    return section_close(&stream);
}
