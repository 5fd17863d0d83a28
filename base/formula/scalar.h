/* A constant as built-ins see it: a number if it is spelled as one, and else text.
 *
 * A number is a sign, digits with a point, and an exponent, of which only a digit is needed. It has
 * no spaces, and a double can hold it: NaN, INF and 1e999 are text. Its kind depends on its value
 * alone: it is an integer if it is whole and fits in 64 bits, as 007, 7.0 and 0.7e1 do. */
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

static inline struct scalar scalar_integer(int64_t integer) {
    return (struct scalar){.kind = SCALAR_INTEGER, .integer = integer};
}

/* The number is finite. */
static inline struct scalar scalar_real(double real) {
    bool is_integer = real > -0x1p63 && real < 0x1p63 && (double)(int64_t)real == real;
    return is_integer ? scalar_integer((int64_t)real)
                      : (struct scalar){.kind = SCALAR_DOUBLE, .real = real};
}

static inline struct scalar scalar_truth(bool holds) {
    return (struct scalar){.text = holds ? (struct slice){"true", 4} : (struct slice){"false", 5}};
}

static inline bool scalar_is_number(const struct scalar *scalar) {
    return scalar->kind != SCALAR_TEXT;
}

/* The double nearest to a number. */
static inline double scalar_to_double(const struct scalar *number) {
    return number->kind == SCALAR_INTEGER ? (double)number->integer : number->real;
}

/* Negative, zero or positive. Numbers come first, by their exact values, so 7 ties with 007. Texts
 * are ordered by their bytes: of an RDF term, first by those between its brackets or quotes. */
int scalar_compare(const struct scalar *left, const struct scalar *right);

/* What lies between an RDF term's brackets or quotes, with its escapes. Any other value is whole.
 */
struct slice scalar_inner_text(struct slice value);

/* Its text. A computed number is written to `buffer`, in the canonical spelling, and a double
 * with the fewest digits that give it back. */
struct slice scalar_spell(const struct scalar *scalar, char buffer[SCALAR_SPELLING_SIZE]);

/* Whether it is what a comparison gives when it holds: the text `true`. */
static inline bool scalar_is_true(const struct scalar *scalar) {
    return scalar->text.length == 4 && memcmp(scalar->text.bytes, "true", 4) == 0;
}

#endif
