/* The text of one input, as UTF-8: unpacked, decoded, and without a byte-order mark.
 *
 * A large plain file is read in place. Anything else passes through a window in memory, which the
 * reader extends at one end and drops at the other, so it may be larger than memory.
 * Threads: input_read from any number; the rest from one, while none reads. */
#ifndef STORAGE_IO_INPUT_H
#define STORAGE_IO_INPUT_H

#include "storage/io/bytes.h"
#include "storage/io/file.h"

/* Where some text ends, counted from 0. */
struct text_position {
    size_t offset, line, column;
    bool follows_return;
};

struct input {
    const char *name;     /* the path, "-" for standard input, or just a name if `given` is set */
    struct slice given;   /* the contents, if the caller has them */
    const char *encoding; /* for iconv; NULL to go by the byte-order mark, else UTF-8 */

    size_t size;           /* the text can be read up to here */
    struct stream *stream; /* of the text beyond that; NULL if there is none */
    struct text_position dropped;
    struct bytes held; /* from `dropped` to `size`, but only the start if is_in_place */
    bool is_in_place;
    struct file file; /* if is_in_place */
    size_t skipped;   /* bytes of the file before the text */
};

/* What is known before an input is opened. */
struct input_forecast {
    size_t bytes;  /* of the text, roughly */
    bool is_plain; /* it seems to be a file that is not compressed */
    bool is_pipe;  /* it can be read only once, and its writer may be waiting for us elsewhere */
};

struct input_forecast input_forecast(const struct input *input);

/* These fail the job and return false; they never throw. The UTF-8 is not yet validated. */
bool input_open(struct input *input, struct job *job);
bool input_read(const struct input *input, struct job *job, size_t offset, size_t length,
                char *out);

/* Like input_open, but even a plain file passes through the window. */
bool input_open_window(struct input *input, struct job *job);

/* Brings `size` to at least `end`, unless the text ends before. */
bool input_extend(struct input *input, struct job *job, size_t end);

/* The text before `offset` will not be asked for again. */
void input_drop(struct input *input, size_t offset);

/* Moves the window's text before `offset` to `front`, a zeroed or earlier front, which others can
 * read while the input goes on. It keeps its offsets and places, and must be closed. */
bool input_split(struct input *input, struct job *job, size_t offset, struct input *front);

/* Damage to an archive shows as bad text long before its checksum does. Call this before blaming
 * the text: it throws if the rest cannot be decoded. Nothing can be read afterwards. */
void input_verify_rest(struct input *input, struct job *job);

/* Leaves the input as it was before it was opened. */
void input_close(struct input *input);

/* "FILE:LINE:COLUMN" of an offset. It reads the text up to there. Throws. */
const char *input_place(struct arena *arena, const struct input *input, size_t offset);

/* The message's end for bytes that are not UTF-8. */
extern const char INPUT_NOT_UTF8[];

/* The same for the byte at which valid text ends, which may also be a NUL. */
const char *input_describe_bad_byte(char byte);

/* The whole text of an input that is not yet open, validated, and ending in a NUL. Throws. */
struct slice input_text(struct arena *arena, struct input input);

#endif
