/* The text of one input, as UTF-8: unpacked, decoded, and without a byte-order mark.
 * A large plain file is read in place, piece by piece. Anything else is held in memory.
 * Threads: open from any one; then read from any. */
#ifndef STORAGE_IO_INPUT_H
#define STORAGE_IO_INPUT_H

#include "base/interner.h"
#include "storage/io/bytes.h"

struct input {
    const char *name;     /* the path, "-" for standard input, or just a name if `given` is set */
    struct slice given;   /* the contents, if the caller has them */
    const char *encoding; /* for iconv; NULL to go by the byte-order mark, else UTF-8 */

    size_t size;
    struct bytes held; /* the start of the text; all of it unless is_in_place */
    bool is_in_place;
    size_t skipped; /* bytes of the file before the text */
};

/* These fail the job and return false; they never throw. The UTF-8 is not yet validated. */
bool input_open(struct input *input, struct job *job);
bool input_read(const struct input *input, struct job *job, size_t offset, size_t length,
                char *out);

void input_close(struct input *input);

/* "FILE:LINE:COLUMN" of an offset. It reads the text up to there. Throws. */
const char *input_place(struct arena *arena, const struct input *input, size_t offset);

/* The message's end for bytes that are not UTF-8. */
extern const char INPUT_NOT_UTF8[];

/* The whole text of an input that is not yet open, validated, and ending in a NUL. Throws. */
struct slice input_text(struct arena *arena, struct input input);

#endif
