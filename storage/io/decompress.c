#include "storage/io/decompress.h"

#include <string.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum { GZIP_WINDOW = 16 + MAX_WBITS };

struct decompressor {
    const char *name;
    ZSTD_DCtx *zstd; /* NULL for gzip */
    z_stream gzip;
    bool is_between_members;
};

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

static bool fail(const struct decompressor *decompressor, struct job *job, const char *cause) {
    return job_fail(job, QUARRY_INPUT, "%s:1:1: error: this %s archive is cut short or corrupt: %s",
                    decompressor->name, decompressor->zstd ? "zstd" : "gzip", cause);
}

static bool out_of_memory(struct job *job) {
    return job_fail(job, QUARRY_LIMIT, "error: out of memory");
}

struct decompressor *decompressor_create(struct job *job, const char *name, struct slice head) {
    struct decompressor *decompressor = memory_allocate_zeroed(job, 1, sizeof *decompressor);
    if (!decompressor)
        return NULL;
    decompressor->name = name;
    decompressor->zstd = is_gzip(head) ? NULL : ZSTD_createDCtx();
    if (decompressor->zstd ||
        (is_gzip(head) && inflateInit2(&decompressor->gzip, GZIP_WINDOW) == Z_OK))
        return decompressor;
    memory_free(decompressor);
    out_of_memory(job);
    return NULL;
}

static bool step_gzip(struct decompressor *decompressor, struct job *job, struct slice *archive,
                      struct bytes *out, size_t most) {
    z_stream *stream = &decompressor->gzip;
    if (decompressor->is_between_members) {
        /* Tape archivers pad the end with zeros. */
        while (archive->length && archive->bytes[0] == '\0')
            *archive = (struct slice){archive->bytes + 1, archive->length - 1};
        if (archive->length == 0)
            return true;
        inflateReset(stream);
    }
    stream->next_in = (const Bytef *)archive->bytes;
    stream->avail_in = (uInt)archive->length;
    stream->next_out = (Bytef *)out->data + out->length;
    stream->avail_out = (uInt)most;
    int result = inflate(stream, Z_NO_FLUSH);
    out->length += most - stream->avail_out;
    *archive = (struct slice){(const char *)stream->next_in, stream->avail_in};
    decompressor->is_between_members = result == Z_STREAM_END;
    if (result == Z_MEM_ERROR)
        return out_of_memory(job);
    return result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR ||
           fail(decompressor, job, stream->msg ? stream->msg : zError(result));
}

static bool step_zstd(struct decompressor *decompressor, struct job *job, struct slice *archive,
                      struct bytes *out, size_t most) {
    if (decompressor->is_between_members && archive->length == 0)
        return true;
    ZSTD_inBuffer input = {archive->bytes, archive->length, 0};
    ZSTD_outBuffer output = {out->data + out->length, most, 0};
    size_t result = ZSTD_decompressStream(decompressor->zstd, &output, &input);
    out->length += output.pos;
    *archive = (struct slice){archive->bytes + input.pos, archive->length - input.pos};
    decompressor->is_between_members = result == 0;
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        return out_of_memory(job);
    return !ZSTD_isError(result) || fail(decompressor, job, ZSTD_getErrorName(result));
}

bool decompressor_step(struct decompressor *decompressor, struct job *job, struct slice *archive,
                       struct bytes *out, size_t most) {
    return bytes_reserve(out, job, most) &&
           (decompressor->zstd ? step_zstd : step_gzip)(decompressor, job, archive, out, most);
}

bool decompressor_finish(const struct decompressor *decompressor, struct job *job) {
    return decompressor->is_between_members || fail(decompressor, job, "it ends too early");
}

void decompressor_free(struct decompressor *decompressor) {
    if (!decompressor)
        return;
    if (decompressor->zstd)
        ZSTD_freeDCtx(decompressor->zstd);
    else
        inflateEnd(&decompressor->gzip);
    memory_free(decompressor);
}
