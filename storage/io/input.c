#include "storage/io/input.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/utf8.h"
#include "storage/io/decompress.h"

enum { HEAD_BYTES = 16 << 10, STEP = 1 << 20, WAIT_MILLISECONDS = 100 };

const char INPUT_NOT_UTF8[] = "this is not UTF-8 text; name its encoding, as in "
                              "--encoding windows-1252, or save it as UTF-8";

static bool fail_to_read(const struct input *input, struct job *job) {
    quarry_status status =
        errno == EIO || errno == EMFILE || errno == ENFILE ? QUARRY_SYSTEM : QUARRY_INPUT;
    return job_fail(job, status, "%s:1:1: error: cannot read this file: %s", input->name,
                    strerror(errno));
}

/* Without O_NONBLOCK, a pipe that has no writer yet would put us beyond the reach of limits. */
static int open_file(const struct input *input) {
    return strcmp(input->name, "-") == 0 ? dup(STDIN_FILENO)
                                         : open(input->name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
}

/* Appends to what is held until that has `wanted` bytes, or the input ends. */
static bool read_on(struct input *input, struct job *job, int file, bool is_regular,
                    size_t wanted) {
    struct bytes *held = &input->held;
    while (held->length < wanted) {
        size_t step = wanted - held->length < STEP ? wanted - held->length : STEP;
        if (!job_poll(job) || !bytes_reserve(held, job, step))
            return false;
        if (!is_regular && poll(&(struct pollfd){file, POLLIN, 0}, 1, WAIT_MILLISECONDS) <= 0)
            continue;
        ssize_t got = read(file, held->data + held->length, step);
        if (got == 0)
            break;
        if (got < 0 && errno != EINTR && errno != EAGAIN)
            return fail_to_read(input, job);
        held->length += got > 0 ? (size_t)got : 0;
    }
    return true;
}

static struct slice held_text(const struct input *input) {
    return (struct slice){input->held.data, input->held.length};
}

/* Returns NULL for UTF-8. A mark outranks the option, which applies to many files at once. */
static const char *find_encoding(const struct input *input, size_t *mark_length) {
    static const struct {
        const char *bytes, *encoding;
        size_t length;
    } marks[] = {{"\xEF\xBB\xBF", NULL, 3},
                 {"\xFF\xFE\0\0", "UTF-32LE", 4},
                 {"\0\0\xFE\xFF", "UTF-32BE", 4},
                 {"\xFF\xFE", "UTF-16LE", 2},
                 {"\xFE\xFF", "UTF-16BE", 2}};
    struct slice text = held_text(input);
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
        *mark_length = marks[i].length;
        if (text.length >= marks[i].length &&
            memcmp(text.bytes, marks[i].bytes, marks[i].length) == 0)
            return marks[i].encoding;
    }
    *mark_length = 0;
    if (input->encoding)
        return strcasecmp(input->encoding, "utf-8") && strcasecmp(input->encoding, "utf8")
                   ? input->encoding
                   : NULL;
    /* Text has no NULs, but UTF-16 has one in every ASCII character. */
    const char *nul =
        text.length ? memchr(text.bytes, 0, text.length < 256 ? text.length : 256) : NULL;
    size_t at = nul ? (size_t)(nul - text.bytes) : 0;
    if (!nul || (at > 1 && (at + 2 >= text.length || nul[2] != 0)))
        return NULL;
    return at % 2 ? "UTF-16LE" : "UTF-16BE";
}

static size_t count_lines(struct slice text) {
    size_t line = 1;
    for (size_t i = 0; i < text.length; i++)
        line += text.bytes[i] == '\n';
    return line;
}

static bool convert(const struct input *input, struct job *job, const char *encoding, size_t start,
                    struct bytes *out) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return job_fail(job, QUARRY_INPUT, "error: unknown encoding \"%s\"; `iconv -l` lists them",
                        encoding);
    char *from = input->held.data + start;
    size_t left = input->held.length - start;
    while (left && job_poll(job) && bytes_reserve(out, job, (left < STEP ? left : STEP) + 16)) {
        char *to = out->data + out->length;
        size_t room = (left < STEP ? left : STEP) + 16;
        bool stopped = iconv(converter, &from, &left, &to, &room) == (size_t)-1 && errno != E2BIG;
        out->length = (size_t)(to - out->data);
        if (stopped)
            job_fail(job, QUARRY_INPUT, "%s:%zu:1: error: this is not %s text; see --encoding",
                     input->name, count_lines((struct slice){out->data, out->length}), encoding);
    }
    iconv_close(converter);
    return !job_failed(job);
}

static bool replace_held(struct input *input, struct bytes *replacement, bool succeeded) {
    bytes_free(&input->held);
    input->held = *replacement;
    *replacement = (struct bytes){0};
    return succeeded;
}

static bool decode(struct input *input, struct job *job) {
    struct bytes next = {0};
    if (is_compressed(held_text(input)) &&
        !replace_held(input, &next, decompress(job, input->name, held_text(input), &next)))
        return false;
    const char *encoding = find_encoding(input, &input->skipped);
    if (encoding)
        return replace_held(input, &next, convert(input, job, encoding, input->skipped, &next));
    if (input->skipped) {
        input->held.length -= input->skipped;
        memmove(input->held.data, input->held.data + input->skipped, input->held.length);
    }
    return true;
}

static bool fetch(struct input *input, struct job *job, int file) {
    struct stat status;
    if (file < 0 || fstat(file, &status) != 0)
        return fail_to_read(input, job);
    /* Standard input cannot be opened again, and some special files claim to be empty. */
    if (!S_ISREG(status.st_mode) || status.st_size == 0 || strcmp(input->name, "-") == 0)
        return read_on(input, job, file, S_ISREG(status.st_mode), SIZE_MAX);
    input->size = (size_t)status.st_size;
    if (!read_on(input, job, file, true, input->size < HEAD_BYTES ? input->size : HEAD_BYTES))
        return false;
    size_t mark_length = 0;
    input->is_in_place = input->size > HEAD_BYTES && !is_compressed(held_text(input)) &&
                         !find_encoding(input, &mark_length);
    return input->is_in_place || read_on(input, job, file, true, input->size);
}

bool input_open(struct input *input, struct job *job) {
    if (input->given.bytes) {
        if (!bytes_reserve(&input->held, job, input->given.length))
            return false;
        memcpy(input->held.data, input->given.bytes, input->given.length);
        input->held.length = input->given.length;
    } else {
        int file = open_file(input);
        bool fetched = fetch(input, job, file);
        if (file >= 0)
            close(file);
        if (!fetched)
            return false;
    }
    if (!decode(input, job))
        return false;
    input->size = input->is_in_place ? input->size - input->skipped : input->held.length;
    return true;
}

bool input_read(const struct input *input, struct job *job, size_t offset, size_t length,
                char *out) {
    if (offset + length <= input->held.length) {
        if (length)
            memcpy(out, input->held.data + offset, length);
        return true;
    }
    /* Opened for each piece, so that thousands of inputs need no more descriptors than workers. */
    int file = open_file(input);
    if (file < 0)
        return fail_to_read(input, job);
    for (size_t done = 0; done < length && !job_failed(job);) {
        ssize_t got =
            pread(file, out + done, length - done, (off_t)(input->skipped + offset + done));
        if (got == 0)
            job_fail(job, QUARRY_SYSTEM, "%s:1:1: error: the file shrank while it was read",
                     input->name);
        else if (got < 0 && errno != EINTR)
            fail_to_read(input, job);
        done += got > 0 ? (size_t)got : 0;
    }
    close(file);
    return !job_failed(job);
}

void input_close(struct input *input) {
    bytes_free(&input->held);
}

const char *input_place(struct arena *arena, const struct input *input, size_t offset) {
    size_t line = 1, column = 1;
    char block[HEAD_BYTES], previous = 0;
    for (size_t done = 0; done < offset; done += sizeof block) {
        size_t length = offset - done < sizeof block ? offset - done : sizeof block;
        if (!input_read(input, arena->job, done, length, block))
            job_unwind(arena->job);
        for (size_t i = 0; i < length; previous = block[i++]) {
            bool ends_line = block[i] == '\r' || block[i] == '\n';
            line += ends_line && !(block[i] == '\n' && previous == '\r');
            column = ends_line ? 1 : column + ((block[i] & 0xC0) != 0x80);
        }
    }
    return arena_format(arena, "%s:%zu:%zu", input->name, line, column);
}

static void close_input(void *input) {
    input_close(input);
}

struct slice input_text(struct arena *arena, struct input input) {
    struct input *open = arena_copy(arena, &input, 1, sizeof input);
    arena_defer(arena, close_input, open);
    if (!input_open(open, arena->job))
        job_unwind(arena->job);
    char *text = arena_allocate(arena, open->size + 1, 1);
    if (!input_read(open, arena->job, 0, open->size, text))
        job_unwind(arena->job);
    size_t valid = utf8_valid_length(text, open->size);
    if (valid < open->size)
        job_throw(arena->job, QUARRY_INPUT, "%s: error: %s", input_place(arena, open, valid),
                  INPUT_NOT_UTF8);
    input_close(open);
    return (struct slice){text, open->size};
}
