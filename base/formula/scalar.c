#include "base/formula/scalar.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/ascii.h"
#include "base/number.h"
#include "base/sizes.h"

enum {
    SAFE_INTEGER_DIGITS = 18,   /* so many always fit in 64 bits */
    SAFE_DOUBLE_DIGITS = 15,    /* so many survive the trip through a double */
    ENOUGH_DOUBLE_DIGITS = 17,  /* so many tell all doubles apart */
    DECIDING_DIGITS = 800,      /* of later digits, rounding asks only whether all are 0 */
    LARGEST_EXACT_POWER = 22,   /* of ten, in a double */
    LARGEST_POWER_OF_FIVE = 27, /* in 63 bits */
    LARGEST_EXPONENT = 100000000,
    INTEGER_SIZE = 24
};

static const double POWERS[LARGEST_EXACT_POWER + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* Returns the end. */
static char *write_integer(int64_t integer, char *out) {
    char digits[INTEGER_SIZE], *end = digits + sizeof digits, *first = end;
    uint64_t rest = integer < 0 ? -(uint64_t)integer : (uint64_t)integer;
    do
        *--first = (char)('0' + rest % 10);
    while (rest /= 10);
    if (integer < 0)
        *--first = '-';
    return mempcpy(out, first, (size_t)(end - first));
}

/* Digits times a power of ten. Without a point, it reads the same in every locale. */
struct numeral {
    size_t count;
    int64_t exponent;
    char digits[DECIDING_DIGITS + 2 * INTEGER_SIZE];
};

static uint64_t numeral_significand(const struct numeral *numeral) {
    uint64_t significand = 0;
    for (size_t i = 0; i < numeral->count; i++)
        significand = 10 * significand + (uint64_t)(numeral->digits[i] - '0');
    return significand;
}

/* Ends the digits with the exponent. */
static struct slice numeral_text(struct numeral *numeral) {
    numeral->digits[numeral->count] = 'e';
    char *end = write_integer(numeral->exponent, numeral->digits + numeral->count + 1);
    *end = '\0';
    return (struct slice){numeral->digits, (size_t)(end - numeral->digits)};
}

static uint64_t power_of_five(int64_t exponent) {
    uint64_t power = 1;
    for (uint64_t square = 5; exponent; exponent /= 2, square *= square)
        power *= exponent % 2 ? square : 1;
    return power;
}

/* The quotient has more bits than a double, so its last can stand for the remainder. */
static double divide_by_power_of_ten(uint64_t significand, int exponent) {
    uint64_t divisor = power_of_five(exponent);
    int shift = 62 + __builtin_clzll(significand) - __builtin_clzll(divisor);
    unsigned __int128 dividend = (unsigned __int128)significand << shift;
    uint64_t quotient = (uint64_t)(dividend / divisor);
    quotient |= (unsigned __int128)quotient * divisor != dividend;
    return ldexp((double)(int64_t)quotient, -shift - exponent);
}

/* The numeral is not 0. */
static double numeral_to_double(struct numeral *numeral) {
    int64_t exponent = numeral->exponent;
    if (numeral->count > SAFE_DOUBLE_DIGITS || llabs(exponent) > LARGEST_EXACT_POWER)
        return numeral->count <= SAFE_INTEGER_DIGITS && exponent <= 0 &&
                       exponent >= -LARGEST_POWER_OF_FIVE
                   ? divide_by_power_of_ten(numeral_significand(numeral), (int)-exponent)
                   : strtod(numeral_text(numeral).bytes, NULL);
    double significand = (double)numeral_significand(numeral);
    return exponent < 0 ? significand / POWERS[-exponent] : significand * POWERS[exponent];
}

static bool read_exponent(const char *at, const char *end, int64_t *exponent) {
    if (ascii_lower(*at++) != 'e' || at == end)
        return false;
    bool is_negative = *at == '-';
    at += is_negative || *at == '+';
    const char *first = at;
    int64_t size = 0;
    for (; at < end && ascii_is_digit(*at) && size < LARGEST_EXPONENT; at++)
        size = 10 * size + (*at - '0');
    *exponent += is_negative ? -size : size;
    return at > first && at == end;
}

/* Leaves out the zeros at both ends. */
static bool read_numeral(const char *at, const char *end, struct numeral *numeral) {
    bool has_digit = false, is_fraction = false;
    size_t count = 0;
    int64_t exponent = 0;
    for (; at < end && (ascii_is_digit(*at) || (*at == '.' && !is_fraction)); at++) {
        if (*at == '.') {
            is_fraction = true;
            continue;
        }
        has_digit = true;
        exponent -= is_fraction;
        if (count == DECIDING_DIGITS) {
            exponent++;
            if (*at != '0')
                numeral->digits[count - 1] = '1';
        } else if (count || *at != '0') {
            numeral->digits[count++] = *at;
        }
    }
    for (; count && numeral->digits[count - 1] == '0'; count--)
        exponent++;
    numeral->count = count;
    numeral->exponent = exponent;
    return has_digit && (at == end || read_exponent(at, end, &numeral->exponent));
}

/* Text without bytes if no double can hold it. */
static struct scalar numeral_value(struct numeral *numeral, bool is_negative) {
    if (numeral->count == 0)
        return scalar_integer(0);
    if (numeral->exponent >= 0 &&
        (int64_t)numeral->count + numeral->exponent <= SAFE_INTEGER_DIGITS + 1) {
        uint64_t size = numeral_significand(numeral) * (uint64_t)POWERS[numeral->exponent];
        if (size <= (uint64_t)INT64_MAX + is_negative)
            return scalar_integer((int64_t)(is_negative ? -size : size));
    }
    double size = numeral_to_double(numeral);
    if (size == 0 || isinf(size))
        return (struct scalar){.kind = SCALAR_TEXT};
    return scalar_real(is_negative ? -size : size);
}

/* Out of line, so that plain integers do not pay for its frame. */
__attribute__((noinline)) static struct scalar read_any_number(struct slice value) {
    bool is_negative = value.bytes[0] == '-', has_sign = is_negative || value.bytes[0] == '+';
    struct numeral numeral;
    struct scalar scalar = {.kind = SCALAR_TEXT};
    if (read_numeral(value.bytes + has_sign, value.bytes + value.length, &numeral))
        scalar = numeral_value(&numeral, is_negative);
    scalar.text = value;
    return scalar;
}

struct scalar scalar_of(struct slice value) {
    if (value.length == 0)
        return (struct scalar){.text = {"", 0}};
    char first = value.bytes[0];
    if (!ascii_is_digit(first) && first != '-' && first != '+' && first != '.')
        return (struct scalar){.text = value};
    size_t start = first == '-', at = start;
    int64_t size = 0;
    if (value.length <= SAFE_INTEGER_DIGITS)
        for (; at < value.length && ascii_is_digit(value.bytes[at]); at++)
            size = 10 * size + (value.bytes[at] - '0');
    if (at < value.length || at == start)
        return read_any_number(value);
    return (struct scalar){.kind = SCALAR_INTEGER, .integer = start ? -size : size, .text = value};
}

static void numeral_set(struct numeral *numeral, int64_t significand, int64_t exponent) {
    numeral->count = (size_t)(write_integer(significand, numeral->digits) - numeral->digits);
    numeral->exponent = exponent;
}

/* Finds the digits of most prices and measures without printing. */
static bool find_few_digits(double size, struct numeral *numeral) {
    int places = LARGEST_EXACT_POWER;
    while (places >= 0 && size * POWERS[places] >= POWERS[SAFE_DOUBLE_DIGITS])
        places--;
    if (places < 0)
        return false;
    int64_t significand = llrint(size * POWERS[places]);
    numeral_set(numeral, significand, -places);
    return (double)significand / POWERS[places] == size;
}

/* Rounds as printf does, in integers. Returns false for a size that is too far from 1 for that. */
static bool round_in_integers(double size, int count, struct numeral *numeral) {
    int bits = 0;
    uint64_t significand = (uint64_t)(frexp(size, &bits) * 0x1p53);
    /* These are the places for `count` digits, or for one more. */
    for (int places = count - 1 - (int)floor((bits - 1) * log10(2));; places--) {
        int shift = 53 - bits - places;
        if (places < 0 || places > LARGEST_POWER_OF_FIVE || shift <= 0)
            return false;
        unsigned __int128 scaled = (unsigned __int128)significand * power_of_five(places);
        uint64_t whole = (uint64_t)(scaled >> shift);
        if (whole >= (uint64_t)POWERS[count])
            continue;
        unsigned __int128 half = (unsigned __int128)1 << (shift - 1),
                          rest = scaled & (2 * half - 1);
        numeral_set(numeral, (int64_t)whole + (rest > half || (rest == half && whole % 2)),
                    -places);
        return true;
    }
}

static void round_to_digits(double size, int count, struct numeral *numeral) {
    if (round_in_integers(size, count, numeral))
        return;
    char text[2 * INTEGER_SIZE];
    snprintf(text, sizeof text, "%.*e", count - 1, size);
    const char *exponent = strrchr(text, 'e');
    numeral->count = 0;
    for (const char *at = text; at < exponent; at++)
        if (ascii_is_digit(*at))
            numeral->digits[numeral->count++] = *at;
    numeral->exponent = strtol(exponent + 1, NULL, 10) - (count - 1);
}

static void find_shortest_digits(double size, struct numeral *numeral) {
    if (find_few_digits(size, numeral))
        return;
    int ignored = 0;
    bool is_power_of_two = frexp(size, &ignored) == 0.5;
    for (int count = isnormal(size) ? SAFE_DOUBLE_DIGITS : 1;; count++) {
        round_to_digits(size, count, numeral);
        if (count == ENOUGH_DOUBLE_DIGITS || numeral_to_double(numeral) == size)
            return;
        /* Doubles lie twice as far apart above a power of two, so the farther numeral may do. */
        numeral_set(numeral, (int64_t)numeral_significand(numeral) + 1, numeral->exponent);
        if (is_power_of_two && numeral_to_double(numeral) == size)
            return;
    }
}

static size_t write_double(double real, char *out) {
    struct numeral numeral;
    find_shortest_digits(fabs(real), &numeral);
    size_t sign = real < 0;
    out[0] = '-';
    return sign + number_canonical(numeral_text(&numeral), COLUMN_DOUBLE, out + sign);
}

struct slice scalar_spell(const struct scalar *scalar, char buffer[SCALAR_SPELLING_SIZE]) {
    if (scalar->text.bytes || scalar->kind == SCALAR_TEXT)
        return scalar->text;
    if (scalar->kind == SCALAR_INTEGER)
        return (struct slice){buffer, (size_t)(write_integer(scalar->integer, buffer) - buffer)};
    return (struct slice){buffer, write_double(scalar->real, buffer)};
}

struct slice scalar_inner_text(struct slice value) {
    if (!value_is_marked(value) || !text_starts_like_rdf(value_display(value)))
        return value_display(value);
    const char *first = value.bytes + 2;
    const char *end = memrchr(first, first[-1] == '<' ? '>' : '"', value.length - 2);
    return end ? (struct slice){first, (size_t)(end - first)} : value_display(value);
}

static int compare_bytes(struct slice left, struct slice right) {
    int order = memcmp(left.bytes, right.bytes, smaller(left.length, right.length));
    return order ? order : (left.length > right.length) - (left.length < right.length);
}

/* The double is a fraction, and so below 2^52, or is at least as far from 0 as any integer. */
static int compare_mixed(int64_t integer, double real) {
    if (real >= 0x1p63)
        return -1;
    if (real <= -0x1p63)
        return real < -0x1p63 || integer > INT64_MIN;
    return (double)integer < real ? -1 : 1;
}

int scalar_compare(const struct scalar *left, const struct scalar *right) {
    if (left->kind == SCALAR_TEXT && right->kind == SCALAR_TEXT) {
        int order = compare_bytes(scalar_inner_text(left->text), scalar_inner_text(right->text));
        return order ? order : compare_bytes(left->text, right->text);
    }
    if (left->kind == SCALAR_TEXT || right->kind == SCALAR_TEXT)
        return left->kind == SCALAR_TEXT ? 1 : -1;
    if (left->kind != right->kind)
        return left->kind == SCALAR_INTEGER ? compare_mixed(left->integer, right->real)
                                            : -compare_mixed(right->integer, left->real);
    if (left->kind == SCALAR_INTEGER)
        return (left->integer > right->integer) - (left->integer < right->integer);
    return (left->real > right->real) - (left->real < right->real);
}
