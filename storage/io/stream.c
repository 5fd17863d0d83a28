#include "storage/io/stream.h"

#include <errno.h>
#include <string.h>

#include "base/sizes.h"
#include "storage/io/directory.h"

enum {
    HEAD_BYTES = 16 << 10,
    STEP = 256 << 10,
    LONGEST_MAGIC = 4,
    MOST_EXPANSION = 16 /* of one byte in UTF-8, in any encoding */
};

static bool open_file(struct stream *stream, struct job *job) {
    if (!file_open(&stream->file, job, stream->name))
        return false;
    stream->unread = stream->file.is_seekable ? stream->file.bytes : SIZE_MAX;
    return true;
}

/* Each stage appends some bytes, perhaps none, for each call. */
static bool read_raw(struct stream *stream, struct job *job, struct bytes *out, size_t most) {
    size_t length = smaller(stream->unread, most);
    if (!bytes_reserve(out, job, length))
        return false;
    if (stream->given) {
        memcpy(out->data + out->length, stream->given, length);
        stream->given += length;
    } else if (stream->file.is_seekable) {
        if (!file_read_at(&stream->file, job, stream->file.bytes - stream->unread, length,
                          out->data + out->length))
            return false;
    } else {
        ssize_t got = file_read_next(&stream->file, job, length, out->data + out->length);
        if (got < 0)
            return !job_failed(job);
        length = (size_t)got;
    }
    out->length += length;
    stream->unread = length ? stream->unread - length : 0;
    return true;
}

static bool read_unpacked(struct stream *stream, struct job *job, struct bytes *out, size_t most) {
    if (!stream->decompressor) {
        bool succeeded = read_raw(stream, job, out, most);
        stream->is_unpacked = stream->unread == 0;
        return succeeded;
    }
    size_t before = out->length;
    if (!decompressor_step(stream->decompressor, job, &stream->waiting, out, most))
        return false;
    if (out->length > before || stream->waiting.length)
        return true;
    stream->is_unpacked = stream->unread == 0;
    if (stream->is_unpacked)
        return decompressor_finish(stream->decompressor, job);
    stream->packed.length = 0;
    bool succeeded = read_raw(stream, job, &stream->packed, STEP);
    stream->waiting = bytes_slice(&stream->packed);
    return succeeded;
}

static bool read_converted(struct stream *stream, struct job *job, struct bytes *out) {
    struct bytes *encoded = &stream->encoded;
    if ((!stream->is_unpacked && !read_unpacked(stream, job, encoded, HEAD_BYTES)) ||
        !bytes_reserve(out, job, MOST_EXPANSION * (encoded->length + 1)))
        return false;
    char *from = encoded->data, *to = out->data + out->length;
    size_t left = encoded->length, room = out->capacity - out->length;
    /* A character that is cut in two waits for its other half. */
    bool is_valid = left == 0 || iconv(stream->converter, &from, &left, &to, &room) != (size_t)-1 ||
                    (errno == EINVAL && !stream->is_unpacked);
    /* Some converters hold a letter back in case an accent follows. */
    if (stream->is_unpacked)
        iconv(stream->converter, NULL, NULL, &to, &room);
    for (; out->data + out->length < to; out->length++)
        stream->converted_lines += out->data[out->length] == '\n';
    bytes_drop(encoded, encoded->length - left);
    return is_valid ||
           job_fail(job, QUARRY_INPUT, "%s:%zu:1: error: this is not %s text; see --encoding",
                    stream->name, stream->converted_lines + 1, stream->encoding);
}

bool stream_read(struct stream *stream, struct job *job, struct bytes *text, size_t length) {
    while (text->length < length && !stream_has_ended(stream)) {
        /* Growing by doubling keeps the memory of a short stream small. */
        size_t most = text->length < HEAD_BYTES ? HEAD_BYTES
                      : text->length < STEP     ? text->length
                                                : STEP;
        if (!job_poll(job) || !(stream->encoding ? read_converted(stream, job, text)
                                                 : read_unpacked(stream, job, text, most)))
            return false;
    }
    return true;
}

static bool start_unpacking(struct stream *stream, struct job *job, struct bytes *head) {
    if (!is_compressed(bytes_slice(head)))
        return head->length >= LONGEST_MAGIC ||
               name_uncompressed_length(stream->name) == strlen(stream->name) ||
               job_fail(job, QUARRY_INPUT, "%s:1:1: error: this archive is cut short",
                        stream->name);
    stream->decompressor = decompressor_create(job, stream->name, bytes_slice(head));
    stream->packed = *head;
    stream->waiting = bytes_slice(head);
    stream->is_unpacked = false;
    *head = (struct bytes){0};
    return stream->decompressor && stream_read(stream, job, head, HEAD_BYTES);
}

static bool start_converting(struct stream *stream, struct job *job, const char *stated,
                             struct bytes *head) {
    stream->contents = contents_recognise(bytes_slice(head), stated);
    if (stream->contents.binary)
        return job_fail(job, QUARRY_INPUT, "%s:1:1: error: this %s %s", stream->name,
                        stream->decompressor ? "archive holds" : "is", stream->contents.binary);
    const char *encoding = stream->contents.encoding;
    bytes_drop(head, stream->contents.mark_length);
    if (!encoding[0])
        return true;
    stream->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)stream->converter == -1 && stream->contents.is_declared)
        return job_fail(job, QUARRY_INPUT,
                        "%s:1:1: error: this file declares the unknown encoding \"%s\"",
                        stream->name, encoding);
    if ((intptr_t)stream->converter == -1)
        return job_fail(job, QUARRY_INPUT, "error: unknown encoding \"%s\"; `iconv -l` lists them",
                        encoding);
    stream->encoding = encoding;
    stream->encoded = *head;
    *head = (struct bytes){0};
    return read_converted(stream, job, head);
}

struct stream *stream_open(struct job *job, const char *name, struct slice given,
                           const char *encoding, struct bytes *text) {
    struct stream *stream = memory_allocate(job, 1, sizeof *stream);
    if (!stream)
        return NULL;
    *stream = (struct stream){.name = name, .given = given.bytes, .unread = given.length};
    if ((given.bytes || open_file(stream, job)) && stream_read(stream, job, text, HEAD_BYTES) &&
        start_unpacking(stream, job, text) && start_converting(stream, job, encoding, text))
        return stream;
    stream_close(stream);
    return NULL;
}

void stream_close(struct stream *stream) {
    if (!stream)
        return;
    file_close(&stream->file);
    if (stream->encoding)
        iconv_close(stream->converter);
    decompressor_free(stream->decompressor);
    bytes_free(&stream->packed);
    bytes_free(&stream->encoded);
    memory_free(stream);
}
