#include "storage/io/input.h"

#include <sys/stat.h>

#include "base/utf8.h"
#include "storage/io/directory.h"
#include "storage/io/stream.h"

enum { COUNTED_BYTES = 16 << 10, USUAL_COMPRESSION = 8, PIPE_FORECAST = 64 << 20 };

const char INPUT_NOT_UTF8[] = "this is not UTF-8 text; name its encoding, as in "
                              "--encoding windows-1252, or save it as UTF-8";

const char *input_describe_bad_byte(char byte) {
    return byte ? INPUT_NOT_UTF8
                : "text cannot hold this NUL character; remove it or, if the file is UTF-16 or "
                  "UTF-32, see --encoding";
}

struct input_forecast input_forecast(const struct input *input) {
    if (input->given.bytes)
        return (struct input_forecast){.bytes = input->given.length};
    struct stat status;
    if (strcmp(input->name, "-") == 0 || stat(input->name, &status) != 0 ||
        !S_ISREG(status.st_mode))
        return (struct input_forecast){.bytes = PIPE_FORECAST, .is_pipe = true};
    bool is_plain = name_uncompressed_length(input->name) == strlen(input->name);
    return (struct input_forecast){
        .bytes = (size_t)status.st_size * (is_plain ? 1 : USUAL_COMPRESSION), .is_plain = is_plain};
}

static void close_stream(struct input *input) {
    stream_close(input->stream);
    input->stream = NULL;
}

static void note_progress(struct input *input) {
    input->size = input->dropped.offset + input->held.length;
    if (stream_has_ended(input->stream))
        close_stream(input);
}

bool input_open_window(struct input *input, struct job *job) {
    input->stream = stream_open(job, input->name, input->given, input->encoding, &input->held);
    if (!input->stream)
        return false;
    note_progress(input);
    return true;
}

bool input_open(struct input *input, struct job *job) {
    if (!input_open_window(input, job))
        return false;
    struct stream *stream = input->stream;
    input->is_in_place = stream && stream->file.is_seekable && !stream_is_decoded(stream);
    if (input->is_in_place) {
        input->skipped = stream->contents.mark_length;
        input->size = stream->file.bytes - input->skipped;
        input->file = file_keep(&stream->file);
        close_stream(input);
    }
    return true;
}

bool input_extend(struct input *input, struct job *job, size_t end) {
    if (!input->stream || end <= input->size)
        return true;
    if (!stream_read(input->stream, job, &input->held, end - input->dropped.offset))
        return false;
    note_progress(input);
    return true;
}

bool input_read(const struct input *input, struct job *job, size_t offset, size_t length,
                char *out) {
    if (offset + length > input->dropped.offset + input->held.length)
        return file_read_at(&input->file, job, input->skipped + offset, length, out);
    if (length)
        memcpy(out, input->held.data + (offset - input->dropped.offset), length);
    return true;
}

/* CR, LF and CRLF each end a line. Every byte of a stream comes by here, so the first loop is
 * written for the compiler to vectorise. */
static void pass_over(struct text_position *position, const char *text, size_t length) {
    if (length == 0)
        return;
    position->line += text[0] == '\r' || (text[0] == '\n' && !position->follows_return);
    for (size_t at = 1; at < length;) {
        size_t end = length - at < UINT8_MAX ? length : at + UINT8_MAX / 16UL * 16;
        uint8_t lines = 0;
        for (; at < end; at++)
            lines += (text[at] == '\r') | ((text[at] == '\n') & (text[at - 1] != '\r'));
        position->line += lines;
    }
    size_t start = length, characters = 0;
    for (; start && text[start - 1] != '\n' && text[start - 1] != '\r'; start--)
        characters += (text[start - 1] & 0xC0) != 0x80;
    position->column = (start ? 0 : position->column) + characters;
    position->follows_return = text[length - 1] == '\r';
    position->offset += length;
}

void input_drop(struct input *input, size_t offset) {
    if (!input->stream)
        return;
    size_t count = offset - input->dropped.offset;
    pass_over(&input->dropped, input->held.data, count);
    bytes_drop(&input->held, count);
}

bool input_split(struct input *input, struct job *job, size_t offset, struct input *front) {
    size_t count = offset - input->dropped.offset;
    struct bytes rest = front->held;
    rest.length = 0;
    bool has_room = bytes_reserve(&rest, job, input->held.length - count);
    front->held = rest;
    if (!has_room)
        return false;
    rest.length = input->held.length - count;
    if (rest.length)
        memcpy(rest.data, input->held.data + count, rest.length);
    *front = (struct input){
        .name = input->name, .size = offset, .dropped = input->dropped, .held = input->held};
    front->held.length = count;
    pass_over(&input->dropped, front->held.data, count);
    input->held = rest;
    return true;
}

void input_verify_rest(struct input *input, struct job *job) {
    while (input->stream && input->stream->decompressor) {
        input_drop(input, input->size);
        if (!input_extend(input, job, input->size + COUNTED_BYTES))
            job_unwind(job);
    }
}

void input_close(struct input *input) {
    close_stream(input);
    file_close(&input->file);
    bytes_free(&input->held);
    *input =
        (struct input){.name = input->name, .given = input->given, .encoding = input->encoding};
}

const char *input_place(struct arena *arena, const struct input *input, size_t offset) {
    struct text_position position = input->dropped;
    while (position.offset < offset) {
        char block[COUNTED_BYTES] = {0};
        size_t left = offset - position.offset, length = left < sizeof block ? left : sizeof block;
        if (!input_read(input, arena->job, position.offset, length, block))
            job_unwind(arena->job);
        pass_over(&position, block, length);
        job_check(arena->job);
    }
    return arena_format(arena, "%s:%zu:%zu", input->name, position.line + 1, position.column + 1);
}

static void close_input(void *input) {
    input_close(input);
}

struct slice input_text(struct arena *arena, struct input input) {
    struct input *open = arena_copy(arena, &input, 1, sizeof input);
    arena_defer(arena, close_input, open);
    if (!input_open(open, arena->job) || !input_extend(open, arena->job, SIZE_MAX))
        job_unwind(arena->job);
    size_t size = open->size;
    char *text = arena_allocate(arena, size + 1, 1);
    if (!input_read(open, arena->job, 0, size, text))
        job_unwind(arena->job);
    size_t valid = utf8_valid_length(text, size);
    if (valid < size)
        job_throw(arena->job, QUARRY_INPUT, "%s: error: %s", input_place(arena, open, valid),
                  input_describe_bad_byte(text[valid]));
    input_close(open);
    return (struct slice){text, size};
}
