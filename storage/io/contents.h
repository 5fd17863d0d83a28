/* Tells from a file's first bytes whether it is text, and in which encoding. */
#ifndef STORAGE_IO_CONTENTS_H
#define STORAGE_IO_CONTENTS_H

#include "base/interner.h"

enum { LONGEST_ENCODING = 63 };

struct contents {
    const char *binary; /* what it is instead of text, and the way out; NULL for text */
    char encoding[LONGEST_ENCODING + 1]; /* for iconv; empty for UTF-8 */
    bool is_declared;                    /* by an XML declaration */
    size_t mark_length;                  /* of the byte-order mark */
};

/* `stated` is the user's encoding, or NULL. What the file says of itself outranks it, since it
 * applies to many files at once. */
struct contents contents_recognise(struct slice head, const char *stated);

#endif
