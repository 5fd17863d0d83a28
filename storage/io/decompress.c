#include "storage/io/decompress.h"

#include <string.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum { STEP = 1 << 20, GZIP_WINDOW = 16 + MAX_WBITS };

static bool starts_with(struct slice text, const char *magic) {
    return text.length >= strlen(magic) && memcmp(text.bytes, magic, strlen(magic)) == 0;
}

static bool is_gzip(struct slice head) {
    return starts_with(head, "\x1F\x8B");
}

bool is_compressed(struct slice head) {
    /* The last is a frame to skip, which parallel zstd writes first. */
    return is_gzip(head) || starts_with(head, "\x28\xB5\x2F\xFD") || starts_with(head, "P*M\x18");
}

static bool fail(struct job *job, const char *name, const char *format, const char *cause) {
    return job_fail(job, QUARRY_INPUT, "%s:1:1: error: this %s archive is cut short or corrupt: %s",
                    name, format, cause);
}

static bool out_of_memory(struct job *job) {
    return job_fail(job, QUARRY_LIMIT, "error: out of memory");
}

static bool inflate_members(struct job *job, const char *name, z_stream *stream, struct slice rest,
                            struct bytes *out) {
    while (job_poll(job) && bytes_reserve(out, job, STEP / 16)) {
        size_t offered = rest.length < STEP ? rest.length : STEP;
        size_t room = out->capacity - out->length < STEP ? out->capacity - out->length : STEP;
        stream->next_in = (const Bytef *)rest.bytes;
        stream->avail_in = (uInt)offered;
        stream->next_out = (Bytef *)out->data + out->length;
        stream->avail_out = (uInt)room;
        int result = inflate(stream, Z_NO_FLUSH);
        out->length += room - stream->avail_out;
        rest =
            (struct slice){(const char *)stream->next_in, rest.length - offered + stream->avail_in};
        if (result == Z_MEM_ERROR)
            return out_of_memory(job);
        if (result != Z_OK && result != Z_STREAM_END)
            return fail(job, name, "gzip", stream->msg ? stream->msg : "it ends too early");
        if (result == Z_OK)
            continue;
        /* Tape archivers pad the end with zeros. */
        while (rest.length && rest.bytes[0] == '\0')
            rest = (struct slice){rest.bytes + 1, rest.length - 1};
        if (rest.length == 0)
            return true;
        inflateReset(stream);
    }
    return false;
}

static bool unpack_frames(struct job *job, const char *name, ZSTD_DCtx *stream,
                          struct slice archive, struct bytes *out) {
    ZSTD_inBuffer input = {archive.bytes, archive.length, 0};
    while (job_poll(job) && bytes_reserve(out, job, STEP / 4)) {
        ZSTD_outBuffer output = {out->data + out->length, STEP / 4, 0};
        size_t result = ZSTD_decompressStream(stream, &output, &input);
        out->length += output.pos;
        if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
            return out_of_memory(job);
        if (ZSTD_isError(result))
            return fail(job, name, "zstd", ZSTD_getErrorName(result));
        if (input.pos == input.size && (result == 0 || output.pos < output.size))
            return result == 0 || fail(job, name, "zstd", "it ends too early");
    }
    return false;
}

bool decompress(struct job *job, const char *name, struct slice archive, struct bytes *out) {
    bool done = false;
    if (is_gzip(archive)) {
        z_stream stream = {0};
        if (inflateInit2(&stream, GZIP_WINDOW) != Z_OK)
            return out_of_memory(job);
        done = inflate_members(job, name, &stream, archive, out);
        inflateEnd(&stream);
    } else {
        ZSTD_DCtx *stream = ZSTD_createDCtx();
        done = stream ? unpack_frames(job, name, stream, archive, out) : out_of_memory(job);
        ZSTD_freeDCtx(stream);
    }
    return done;
}
