#include "storage/io/decompress.h"

#include <bzlib.h>
#include <lzma.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "base/sizes.h"

enum {
    GZIP_WINDOW = 16 + MAX_WBITS,
    SHORTEST_MAGIC = 4, /* of those that a cut archive may have only the start of */
    BZIP2_BYTES = 3700 << 10,
    COUNTING_STEP = 1 << 20
};

/* What a codec may take and fill. It moves both on. */
struct transfer {
    struct slice archive;
    char *out;
    size_t room;
    const char *damage;
};

enum outcome { GOES_ON, MEMBER_ENDS, DAMAGED, NO_MEMORY };

struct codec {
    const char *name;
    bool (*recognises)(struct slice head);
    bool (*start_member)(struct decompressor *decompressor);
    enum outcome (*step)(struct decompressor *decompressor, struct transfer *transfer);
    void (*release)(struct decompressor *decompressor);
};

struct decompressor {
    const char *name;
    const struct codec *codec;
    union {
        z_stream gzip;
        ZSTD_DCtx *zstd;
        lzma_stream xz;
        bz_stream bzip2;
    };
    bool is_in_member;
    bool is_drained; /* the last step gave nothing */
    struct memory *memory;
    size_t unpacked_bytes;
    size_t window_bytes, counted_bytes; /* the most that the library may touch, and what it has */
};

static void advance(struct transfer *transfer, size_t archive_left, size_t room_left) {
    transfer->archive.bytes += transfer->archive.length - archive_left;
    transfer->archive.length = archive_left;
    transfer->out += transfer->room - room_left;
    transfer->room = room_left;
}

static bool starts_like(struct slice head, const char *magic, size_t length) {
    size_t compared = smaller(head.length, length);
    return (compared == length || compared >= SHORTEST_MAGIC) &&
           memcmp(head.bytes, magic, compared) == 0;
}

static bool is_gzip(struct slice head) {
    return starts_like(head, "\x1F\x8B", 2);
}

static bool start_gzip(struct decompressor *decompressor) {
    z_stream *stream = &decompressor->gzip;
    return (stream->state ? inflateReset(stream) : inflateInit2(stream, GZIP_WINDOW)) == Z_OK;
}

static enum outcome step_gzip(struct decompressor *decompressor, struct transfer *transfer) {
    z_stream *stream = &decompressor->gzip;
    stream->next_in = (const Bytef *)transfer->archive.bytes;
    stream->avail_in = (uInt)transfer->archive.length;
    stream->next_out = (Bytef *)transfer->out;
    stream->avail_out = (uInt)transfer->room;
    int result = inflate(stream, Z_NO_FLUSH);
    advance(transfer, stream->avail_in, stream->avail_out);
    transfer->damage = stream->msg ? stream->msg : zError(result);
    if (result == Z_OK || result == Z_BUF_ERROR)
        return GOES_ON;
    return result == Z_STREAM_END ? MEMBER_ENDS : result == Z_MEM_ERROR ? NO_MEMORY : DAMAGED;
}

static void release_gzip(struct decompressor *decompressor) {
    inflateEnd(&decompressor->gzip);
}

/* An archive may start with any of the sixteen kinds of frame that are to be skipped. */
static bool is_zstd(struct slice head) {
    return starts_like(head, "\x28\xB5\x2F\xFD", 4) ||
           (head.length >= 4 && (head.bytes[0] & 0xF0) == 0x50 &&
            memcmp(head.bytes + 1, "\x2A\x4D\x18", 3) == 0);
}

static bool start_zstd(struct decompressor *decompressor) {
    if (decompressor->zstd)
        return true;
    decompressor->zstd = ZSTD_createDCtx();
    return decompressor->zstd && !ZSTD_isError(ZSTD_DCtx_setParameter(
                                     decompressor->zstd, ZSTD_d_windowLogMax,
                                     ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound));
}

static enum outcome step_zstd(struct decompressor *decompressor, struct transfer *transfer) {
    ZSTD_inBuffer input = {transfer->archive.bytes, transfer->archive.length, 0};
    ZSTD_outBuffer output = {transfer->out, transfer->room, 0};
    size_t result = ZSTD_decompressStream(decompressor->zstd, &output, &input);
    advance(transfer, input.size - input.pos, output.size - output.pos);
    decompressor->window_bytes = ZSTD_sizeof_DCtx(decompressor->zstd);
    transfer->damage = ZSTD_getErrorName(result);
    if (!ZSTD_isError(result))
        return result == 0 ? MEMBER_ENDS : GOES_ON;
    return ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation ? NO_MEMORY : DAMAGED;
}

static void release_zstd(struct decompressor *decompressor) {
    ZSTD_freeDCtx(decompressor->zstd);
}

static bool is_xz(struct slice head) {
    return starts_like(head, "\xFD\x37zXZ\0", 6);
}

static bool start_xz(struct decompressor *decompressor) {
    return lzma_stream_decoder(&decompressor->xz, UINT64_MAX, 0) == LZMA_OK;
}

static enum outcome step_xz(struct decompressor *decompressor, struct transfer *transfer) {
    lzma_stream *stream = &decompressor->xz;
    stream->next_in = (const uint8_t *)transfer->archive.bytes;
    stream->avail_in = transfer->archive.length;
    stream->next_out = (uint8_t *)transfer->out;
    stream->avail_out = transfer->room;
    lzma_ret result = lzma_code(stream, LZMA_RUN);
    advance(transfer, stream->avail_in, stream->avail_out);
    decompressor->window_bytes = lzma_memusage(stream);
    transfer->damage = result == LZMA_OPTIONS_ERROR ? "unknown options" : "invalid data";
    if (result == LZMA_OK || result == LZMA_BUF_ERROR)
        return GOES_ON;
    return result == LZMA_STREAM_END ? MEMBER_ENDS : result == LZMA_MEM_ERROR ? NO_MEMORY : DAMAGED;
}

static void release_xz(struct decompressor *decompressor) {
    lzma_end(&decompressor->xz);
}

/* "BZh" and a digit could start a text, so the mark of a block or of the end must follow. */
static bool is_bzip2(struct slice head) {
    char block[] = "BZh91AY&SY", end[] = "BZh9\x17\x72\x45\x38\x50\x90";
    if (head.length < SHORTEST_MAGIC || head.bytes[3] < '1' || head.bytes[3] > '9')
        return false;
    block[3] = end[3] = head.bytes[3];
    return starts_like(head, block, strlen(block)) || starts_like(head, end, strlen(end));
}

static void release_bzip2(struct decompressor *decompressor) {
    BZ2_bzDecompressEnd(&decompressor->bzip2);
}

static bool start_bzip2(struct decompressor *decompressor) {
    release_bzip2(decompressor);
    decompressor->window_bytes = BZIP2_BYTES;
    return BZ2_bzDecompressInit(&decompressor->bzip2, 0, 0) == BZ_OK;
}

static enum outcome step_bzip2(struct decompressor *decompressor, struct transfer *transfer) {
    bz_stream *stream = &decompressor->bzip2;
    stream->next_in = (char *)transfer->archive.bytes;
    stream->avail_in = (unsigned)transfer->archive.length;
    stream->next_out = transfer->out;
    stream->avail_out = (unsigned)transfer->room;
    int result = BZ2_bzDecompress(stream);
    advance(transfer, stream->avail_in, stream->avail_out);
    transfer->damage = "invalid data";
    if (result == BZ_OK)
        return GOES_ON;
    return result == BZ_STREAM_END ? MEMBER_ENDS : result == BZ_MEM_ERROR ? NO_MEMORY : DAMAGED;
}

static const struct codec *find_codec(struct slice head) {
    static const struct codec CODECS[] = {
        {"gzip", is_gzip, start_gzip, step_gzip, release_gzip},
        {"zstd", is_zstd, start_zstd, step_zstd, release_zstd},
        {"xz", is_xz, start_xz, step_xz, release_xz},
        {"bzip2", is_bzip2, start_bzip2, step_bzip2, release_bzip2}};
    for (size_t i = 0; i < sizeof CODECS / sizeof *CODECS; i++)
        if (CODECS[i].recognises(head))
            return &CODECS[i];
    return NULL;
}

bool is_compressed(struct slice head) {
    return find_codec(head) != NULL;
}

static bool fail(const struct decompressor *decompressor, struct job *job, const char *cause) {
    return job_fail(job, QUARRY_INPUT, "%s:1:1: error: this %s archive is cut short or corrupt: %s",
                    decompressor->name, decompressor->codec->name, cause);
}

static bool out_of_memory(const struct decompressor *decompressor, struct job *job) {
    return job_fail(job, QUARRY_LIMIT, "%s:1:1: error: out of memory for unpacking this archive",
                    decompressor->name);
}

struct decompressor *decompressor_create(struct job *job, const char *name, struct slice head) {
    struct decompressor *decompressor = memory_allocate_zeroed(job, 1, sizeof *decompressor);
    if (decompressor) {
        decompressor->name = name;
        decompressor->codec = find_codec(head);
        decompressor->memory = job->memory;
    }
    return decompressor;
}

/* A window may be gigabytes wide, but takes memory only as it fills. */
static bool count_window(struct decompressor *decompressor, struct job *job) {
    size_t filled = smaller(decompressor->unpacked_bytes, decompressor->window_bytes);
    if (filled < decompressor->counted_bytes + COUNTING_STEP)
        return true;
    if (!bytes_are_available(job, COUNTING_STEP))
        return false;
    decompressor->memory->used += COUNTING_STEP;
    decompressor->counted_bytes += COUNTING_STEP;
    return true;
}

bool decompressor_step(struct decompressor *decompressor, struct job *job, struct slice *archive,
                       struct bytes *out, size_t most) {
    /* zstd takes many calls without progress for damage, but a pipe may just be slow. */
    if (decompressor->is_drained && archive->length == 0)
        return true;
    if (!decompressor->is_in_member) {
        /* Tape archivers, and xz itself, pad with zeros. */
        while (archive->length && archive->bytes[0] == '\0')
            *archive = (struct slice){archive->bytes + 1, archive->length - 1};
        if (archive->length == 0)
            return true;
        if (!decompressor->codec->start_member(decompressor))
            return out_of_memory(decompressor, job);
    }
    if (!bytes_reserve(out, job, most))
        return false;
    struct transfer transfer = {*archive, out->data + out->length, most, NULL};
    enum outcome outcome = decompressor->codec->step(decompressor, &transfer);
    *archive = transfer.archive;
    out->length += most - transfer.room;
    decompressor->unpacked_bytes += most - transfer.room;
    decompressor->is_drained = transfer.room == most;
    decompressor->is_in_member = outcome != MEMBER_ENDS;
    if (outcome == NO_MEMORY)
        return out_of_memory(decompressor, job);
    return outcome == DAMAGED ? fail(decompressor, job, transfer.damage)
                              : count_window(decompressor, job);
}

bool decompressor_finish(const struct decompressor *decompressor, struct job *job) {
    return !decompressor->is_in_member || fail(decompressor, job, "it ends too early");
}

void decompressor_free(struct decompressor *decompressor) {
    if (!decompressor)
        return;
    decompressor->codec->release(decompressor);
    decompressor->memory->used -= decompressor->counted_bytes;
    memory_free(decompressor);
}
