/* A constant as built-ins see it: a number if it is spelled as one, and else text. */
#ifndef BASE_FORMULA_SCALAR_H
#define BASE_FORMULA_SCALAR_H

#include "base/value.h"

enum scalar_kind { SCALAR_TEXT, SCALAR_INTEGER, SCALAR_DOUBLE };

enum { SCALAR_SPELLING_SIZE = 400 };

struct scalar {
    enum scalar_kind kind;
    union {
        int64_t integer;
        double real;
    };
    struct slice text; /* as base/value.h spells it; without bytes in a number that was computed */
};

/* The value is no null, and must outlive the result. */
struct scalar scalar_of(struct slice value);

/* Its text. A computed number is written to `buffer`, in the canonical spelling. */
struct slice scalar_spell(const struct scalar *scalar, char buffer[SCALAR_SPELLING_SIZE]);

/* Whether it is what a comparison gives when it holds: the text `true`. */
static inline bool scalar_is_true(const struct scalar *scalar) {
    return scalar->text.length == 4 && memcmp(scalar->text.bytes, "true", 4) == 0;
}

#endif
