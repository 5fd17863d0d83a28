/* The one spelling of a number. It is exact: no digit is lost to floating point. */
#ifndef BASE_NUMBER_H
#define BASE_NUMBER_H

#include "base/arena.h"
#include "base/value.h"

/* A canonical spelling is at most this much longer than any other. */
enum { NUMBER_GROWTH = 64 };

/* Writes the spelling that 7, 007, 7.0 and 0.7e1 share to `out`, which has room for the text and
 * NUMBER_GROWTH more. Returns its length, or 0 if the text is no number of that type. */
size_t number_canonical(struct slice text, enum column_type type, char *out);

/* The same in an arena. Returns a slice without bytes if the text is no number of that type. */
struct slice number_respell(struct arena *arena, struct slice text, enum column_type type);

/* A quick test for the most common canonical spelling. */
static inline bool number_is_plain(struct slice text) {
    enum { SURELY_PLAIN_DIGITS = 18 };
    bool digits = text.length && text.length <= SURELY_PLAIN_DIGITS &&
                  (text.bytes[0] != '0' || text.length == 1);
    for (size_t i = 0; digits && i < text.length; i++)
        digits = text.bytes[i] >= '0' && text.bytes[i] <= '9';
    return digits;
}

#endif
