#include "base/number.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/ascii.h"

enum { MOST_PADDING_ZEROS = 40, LARGEST_EXPONENT = 1000000000 };

/* The value is 0.DIGITS times ten to the power of `point`. */
struct decimal {
    bool negative;
    char *digits; /* the first and the last are not 0 */
    size_t count;
    long point;
};

static bool is_digit(const char *at, const char *end) {
    return at < end && ascii_is_digit(*at);
}

static bool take_sign(const char **at, const char *end) {
    bool negative = *at < end && **at == '-';
    *at += negative || (*at < end && **at == '+');
    return negative;
}

static bool read_exponent(const char *at, const char *end, long *point) {
    if (at == end)
        return true;
    if (*at != 'e' && *at != 'E')
        return false;
    at++;
    bool negative = take_sign(&at, end);
    if (!is_digit(at, end))
        return false;
    long exponent = 0;
    for (; is_digit(at, end) && exponent < LARGEST_EXPONENT; at++)
        exponent = 10 * exponent + (*at - '0');
    *point += negative ? -exponent : exponent;
    return at == end;
}

static bool read_decimal(const char *at, const char *end, struct decimal *number) {
    bool has_digit = false, is_fraction = false;
    for (; is_digit(at, end) || (at < end && *at == '.' && !is_fraction); at++) {
        is_fraction |= *at == '.';
        has_digit |= *at != '.';
        if (*at == '.')
            continue;
        if (*at == '0' && number->count == 0) {
            number->point -= is_fraction;
        } else {
            number->digits[number->count++] = *at;
            number->point += !is_fraction;
        }
    }
    while (number->count && number->digits[number->count - 1] == '0')
        number->count--;
    return has_digit && read_exponent(at, end, &number->point);
}

static size_t write_decimal(const struct decimal *number, char *out) {
    char *at = out;
    long count = (long)number->count, point = number->point;
    if (count == 0)
        *at++ = '0';
    if (count && number->negative)
        *at++ = '-';
    bool is_scientific = point - count > MOST_PADDING_ZEROS || -point > MOST_PADDING_ZEROS;
    long whole = is_scientific ? 1 : point;
    if (count && whole <= 0)
        *at++ = '0';
    for (long i = whole < 0 ? whole : 0; count && (i < count || i < whole); i++) {
        if (i == whole)
            *at++ = '.';
        *at++ = (char)(i >= 0 && i < count ? number->digits[i] : '0');
    }
    if (count && is_scientific) {
        char exponent[24];
        int length = snprintf(exponent, sizeof exponent, "e%ld", point - 1);
        at = mempcpy(at, exponent, (size_t)length);
    }
    return (size_t)(at - out);
}

static bool is_word(const char *at, const char *end, const char *word) {
    return (size_t)(end - at) == strlen(word) && strncasecmp(at, word, strlen(word)) == 0;
}

size_t number_canonical(struct slice text, enum column_type type, char *out) {
    const char *at = text.bytes, *end = at + text.length;
    while (at < end && *at == ' ')
        at++;
    while (at < end && end[-1] == ' ')
        end--;
    /* The digits wait at the far end of `out`, which writing never overtakes. */
    struct decimal number = {.negative = take_sign(&at, end), .digits = out + NUMBER_GROWTH};
    if (type == COLUMN_DOUBLE && is_word(at, end, "nan"))
        return (size_t)(stpcpy(out, "NaN") - out);
    if (type == COLUMN_DOUBLE && (is_word(at, end, "inf") || is_word(at, end, "infinity")))
        return (size_t)(stpcpy(out, number.negative ? "-INF" : "INF") - out);
    if (!read_decimal(at, end, &number) ||
        (type == COLUMN_INTEGER && number.count && number.point < (long)number.count))
        return 0;
    return write_decimal(&number, out);
}

struct slice number_respell(struct arena *arena, struct slice text, enum column_type type) {
    char *spelling = arena_allocate(arena, text.length + NUMBER_GROWTH, 1);
    size_t length = number_canonical(text, type, spelling);
    return (struct slice){length ? spelling : NULL, length};
}
