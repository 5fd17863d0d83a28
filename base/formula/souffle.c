/* The operations of Soufflé's language that differ from the native ones. Each is named for the type
 * that it works on, as in number_add and float_add. */
#include "base/formula/souffle.h"

#include "base/ascii.h"
#include "base/formula/operations.h"
#include "base/sizes.h"

static const char NO_INTEGER[] = "a value that is no integer";

/* ---- Integers have 32 bits, and wrap. ---- */

static inline int64_t narrow(int64_t integer, bool is_signed) {
    return is_signed ? (int64_t)(int32_t)(uint32_t)integer : (int64_t)(uint32_t)integer;
}

/* `a` and `b` are the first and the last argument. */
#define INTEGER_OPERATIONS(name, fault, value)                                                     \
    static inline undefined integer_##name(const struct scalar *first, const struct scalar *last,  \
                                           bool is_signed, struct scalar *result) {                \
        if (first->kind != SCALAR_INTEGER || last->kind != SCALAR_INTEGER)                         \
            return NO_INTEGER;                                                                     \
        __attribute__((unused)) int64_t a = narrow(first->integer, is_signed),                     \
                                        b = narrow(last->integer, is_signed);                      \
        undefined why = (fault);                                                                   \
        return why ? why : give_integer(result, narrow((int64_t)(value), is_signed));              \
    }                                                                                              \
    OPERATION(number_##name) {                                                                     \
        return integer_##name(arguments, &arguments[count - 1], true, result);                     \
    }                                                                                              \
    OPERATION(unsigned_##name) {                                                                   \
        return integer_##name(arguments, &arguments[count - 1], false, result);                    \
    }

/* Their sizes fit in 32 bits, in which processors divide much faster. */
static inline int64_t quotient(int64_t a, int64_t b) {
    int64_t size = (uint32_t)(a < 0 ? -a : a) / (uint32_t)(b < 0 ? -b : b);
    return (a < 0) == (b < 0) ? size : -size;
}

/* Soufflé's interpreter and compiler agree on these, which programs use to write 2^31 - 1. */
static undefined check_power(double power, bool is_signed) {
    return fabs(power) <= (is_signed ? 0x1p31 : 0x1p62) ? NULL : UNDEFINED_OVERFLOW;
}

/* clang-format off */
INTEGER_OPERATIONS(wrap, NULL, a)
INTEGER_OPERATIONS(negate, NULL, -a)
INTEGER_OPERATIONS(add, NULL, a + b)
INTEGER_OPERATIONS(subtract, NULL, a - b)
INTEGER_OPERATIONS(multiply, NULL, (uint64_t)a * (uint64_t)b)
INTEGER_OPERATIONS(div, b ? NULL : UNDEFINED_DIVISION, quotient(a, b))
INTEGER_OPERATIONS(mod, b ? NULL : UNDEFINED_DIVISION, a - quotient(a, b) * b)
INTEGER_OPERATIONS(power, check_power(pow((double)a, (double)b), is_signed), pow((double)a, (double)b))
INTEGER_OPERATIONS(band, NULL, a & b)
INTEGER_OPERATIONS(bor, NULL, a | b)
INTEGER_OPERATIONS(bxor, NULL, a ^ b)
INTEGER_OPERATIONS(bnot, NULL, ~a)
INTEGER_OPERATIONS(bshl, NULL, (uint64_t)a << (b & 31))
INTEGER_OPERATIONS(bshr, NULL, a >> (b & 31))
INTEGER_OPERATIONS(bshru, NULL, (uint32_t)a >> (b & 31))
INTEGER_OPERATIONS(land, NULL, a && b)
INTEGER_OPERATIONS(lor, NULL, a || b)
INTEGER_OPERATIONS(lxor, NULL, !a != !b)
INTEGER_OPERATIONS(lnot, NULL, !a)
/* clang-format on */

/* ---- Floats ---- */

static bool read_float(const struct scalar *scalar, float *value) {
    bool has_minus = scalar->text.length && scalar->text.bytes[0] == '-';
    if (scalar_is_number(scalar)) {
        *value = (float)scalar_to_double(scalar);
        *value = has_minus && *value == 0 ? -0.0F : *value;
        return true;
    }
    struct slice word = {scalar->text.bytes + has_minus, scalar->text.length - has_minus};
    bool is_infinite = slices_equal(word, slice_of("inf"));
    *value = copysignf(is_infinite ? INFINITY : NAN, has_minus ? -1.0F : 1.0F);
    return is_infinite || slices_equal(word, slice_of("nan"));
}

static undefined give_float(struct calculator *calculator, float value, bool is_fixed,
                            struct scalar *result) {
    char *buffer = calculator_allocate(calculator, SOUFFLE_SPELLING_SIZE);
    return buffer ? give_text(result, souffle_spell_float(value, is_fixed, buffer))
                  : UNDEFINED_STOPPED;
}

/* C++ leaves the conversion undefined if the value does not fit. */
static undefined give_truncated(float value, bool is_signed, struct scalar *result) {
    bool fits = is_signed ? value >= -0x1p31F && value < 0x1p31F : value > -1 && value < 0x1p32F;
    return fits ? give_integer(result, (int64_t)value) : UNDEFINED_OVERFLOW;
}

/* Turns the bits of a float into an integer that has the same order, and back. */
static int32_t flip(int32_t bits) {
    return bits < 0 ? bits ^ INT32_MAX : bits;
}

union float_bits {
    float value;
    int32_t bits;
};

#define FLOAT_OPERATION(name, outcome)                                                             \
    OPERATION(float_##name) {                                                                      \
        float a = 0, b = 0;                                                                        \
        if (!read_float(arguments, &a) || !read_float(&arguments[count - 1], &b))                  \
            return UNDEFINED_TEXT;                                                                 \
        return outcome;                                                                            \
    }
#define FLOAT(value) give_float(calculator, value, false, result)

/* clang-format off */
FLOAT_OPERATION(wrap, FLOAT(a))
FLOAT_OPERATION(negate, FLOAT(-a))
FLOAT_OPERATION(add, FLOAT(a + b))
FLOAT_OPERATION(subtract, FLOAT(a - b))
FLOAT_OPERATION(multiply, FLOAT(a * b))
FLOAT_OPERATION(div, FLOAT(a / b))
FLOAT_OPERATION(power, FLOAT(powf(a, b)))
FLOAT_OPERATION(less, give_truth(result, a < b))
FLOAT_OPERATION(at_most, give_truth(result, a <= b))
FLOAT_OPERATION(equal, give_truth(result, a == b))
FLOAT_OPERATION(to_number, give_truncated(a, true, result))
FLOAT_OPERATION(to_unsigned, give_truncated(a, false, result))
FLOAT_OPERATION(to_string, give_float(calculator, a, true, result))
FLOAT_OPERATION(rank, give_integer(result, flip((union float_bits){.value = a}.bits)))
/* clang-format on */

OPERATION(float_of_rank) {
    if (arguments->kind != SCALAR_INTEGER)
        return NO_INTEGER;
    return FLOAT((union float_bits){.bits = flip((int32_t)narrow(arguments->integer, true))}.value);
}

/* ---- Symbols are bytes, even if they look like numbers. ---- */

#define SYMBOL_OPERATION(name, outcome)                                                            \
    OPERATION(symbol_##name) {                                                                     \
        struct slice texts[2];                                                                     \
        undefined why = calculator_letters(calculator, arguments, count == 2 ? 2 : 1, texts);      \
        return why ? why : (outcome);                                                              \
    }

static bool precedes(struct slice left, struct slice right) {
    int order = memcmp(left.bytes, right.bytes, smaller(left.length, right.length));
    return order ? order < 0 : left.length < right.length;
}

static undefined give_parsed(struct calculator *calculator, struct slice text,
                             enum souffle_type type, struct scalar *result) {
    char *buffer = calculator_allocate(calculator, SOUFFLE_SPELLING_SIZE);
    if (!buffer)
        return UNDEFINED_STOPPED;
    struct slice number = souffle_respell(text, type, NUMERAL_IN_SYMBOL, buffer);
    return number.bytes ? give_text(result, number) : "a symbol that is no number";
}

/* A negative length reaches to the end, and a start outside the text gives the empty one. */
static undefined give_part(struct slice text, const struct scalar *bounds, struct scalar *result) {
    if (!both_integers(bounds))
        return NO_INTEGER;
    size_t start = smaller((size_t)bounds[0].integer, text.length);
    size_t end = start + smaller((size_t)bounds[1].integer, text.length - start);
    if (start < end && (!text_starts_character(text.bytes[start]) ||
                        (end < text.length && !text_starts_character(text.bytes[end]))))
        return "a substring that splits a character";
    return give_text(result, (struct slice){text.bytes + start, end - start});
}

/* Makes each byte beyond ASCII a character for private use, which is in no class. */
static bool widen(struct calculator *calculator, const char *prefix, struct slice *text) {
    char *start = calculator_allocate(calculator, strlen(prefix) + 3 * text->length + 1);
    if (!start)
        return false;
    char *out = stpcpy(start, prefix);
    for (size_t i = 0; i < text->length; i++) {
        unsigned char byte = (unsigned char)text->bytes[i];
        if (byte >= 0x80) {
            *out++ = (char)0xEE;
            *out++ = (char)(0x80 | byte >> 6);
        }
        *out++ = (char)(byte >= 0x80 ? byte & 0xBF : byte);
    }
    *text = (struct slice){start, (size_t)(out - start)};
    return true;
}

/* Whether it has what PCRE2 would accept and Soufflé does not: a brace that starts no count, or a
 * group with options. */
static bool is_beyond_ecmascript(struct slice pattern) {
    bool is_in_class = false;
    for (const char *at = pattern.bytes, *end = at + pattern.length; at < end; at++) {
        int next = end - at > 1 ? at[1] : 0, third = end - at > 2 ? at[2] : 0;
        if (!is_in_class && ((*at == '{' && !ascii_is_digit(next)) ||
                             (*at == '(' && next == '?' && !ascii_is_one_of(third, ":=!"))))
            return true;
        is_in_class = *at == '[' || (is_in_class && *at != ']');
        at += *at == '\\' && next;
    }
    return false;
}

/* As in ECMAScript, a dot matches neither kind of line end. */
static undefined translate_pattern(struct calculator *calculator, unsigned variant,
                                   struct slice *pattern) {
    (void)variant;
    if (is_beyond_ecmascript(*pattern))
        return "a pattern that is wrong";
    return widen(calculator, "(*ANYCRLF)", pattern) ? NULL : UNDEFINED_STOPPED;
}

static undefined give_match(struct calculator *calculator, struct slice pattern, struct slice text,
                            struct scalar *result) {
    if (!widen(calculator, "", &text))
        return UNDEFINED_STOPPED;
    bool matches = false;
    undefined why = regex_match(
        calculator, (struct regex){pattern, REGEX_WHOLE, translate_pattern, 0}, text, &matches);
    return why ? why : give_truth(result, matches);
}

SYMBOL_OPERATION(less, give_truth(result, precedes(texts[0], texts[1])))
SYMBOL_OPERATION(at_most, give_truth(result, !precedes(texts[1], texts[0])))
SYMBOL_OPERATION(strlen, give_integer(result, (int64_t)texts[0].length))
SYMBOL_OPERATION(substr, give_part(texts[0], arguments + 1, result))
SYMBOL_OPERATION(match, give_match(calculator, texts[0], texts[1], result))
SYMBOL_OPERATION(to_number, give_parsed(calculator, texts[0], SOUFFLE_NUMBER, result))
SYMBOL_OPERATION(to_unsigned, give_parsed(calculator, texts[0], SOUFFLE_UNSIGNED, result))
SYMBOL_OPERATION(to_float, give_parsed(calculator, texts[0], SOUFFLE_FLOAT, result))

/* ---- The functors min, max and range ---- */

/* Takes each argument in turn that `less` puts before the best so far, or after it. */
static undefined choose(struct calculator *calculator, const struct scalar *arguments,
                        uint32_t count, bool wants_least, struct scalar *result,
                        undefined (*less)(struct calculator *, const struct scalar *, uint32_t,
                                          struct scalar *)) {
    *result = arguments[0];
    for (uint32_t i = 1; i < count; i++) {
        struct scalar pair[2], verdict;
        pair[wants_least] = *result;
        pair[!wants_least] = arguments[i];
        undefined why = less(calculator, pair, 2, &verdict);
        if (why)
            return why;
        *result = scalar_is_true(&verdict) ? arguments[i] : *result;
    }
    return NULL;
}

#define EXTREME_OPERATIONS(type)                                                                   \
    OPERATION(type##_min) {                                                                        \
        return choose(calculator, arguments, count, true, result, type##_less);                    \
    }                                                                                              \
    OPERATION(type##_max) {                                                                        \
        return choose(calculator, arguments, count, false, result, type##_less);                   \
    }

EXTREME_OPERATIONS(float)
EXTREME_OPERATIONS(symbol)

/* Of a range from the first argument to the second. */
OPERATION(range_step) {
    if (!both_numbers(arguments))
        return UNDEFINED_TEXT;
    return give_integer(result, scalar_compare(&arguments[0], &arguments[1]) <= 0 ? 1 : -1);
}

/* Whether a range with that end and step has not ended before the first argument. */
OPERATION(range_reaches) {
    if (!both_numbers(arguments) || !scalar_is_number(&arguments[2]))
        return UNDEFINED_TEXT;
    int order = scalar_compare(&arguments[0], &arguments[1]);
    double step = scalar_to_double(&arguments[2]);
    return give_truth(result, step > 0 ? order < 0 : step < 0 ? order > 0 : order != 0);
}

/* clang-format off */
#define CALL(name, count) {#name, NOTATION_CALL, count, count, false, name}
#define TEST(name, count) {#name, NOTATION_CALL, count, count, true, name}
#define SERIES(name) {#name, NOTATION_CALL, 1, MOST_ARGUMENTS, false, name}
#define INTEGRAL(name, count) CALL(number_##name, count), CALL(unsigned_##name, count)
#define NUMERIC(name, count) INTEGRAL(name, count), CALL(float_##name, count)

const struct operation SOUFFLE_OPERATIONS[] = {
    NUMERIC(wrap, 1), NUMERIC(negate, 1), NUMERIC(add, 2), NUMERIC(subtract, 2),
    NUMERIC(multiply, 2), NUMERIC(div, 2), NUMERIC(power, 2), INTEGRAL(mod, 2),
    INTEGRAL(band, 2), INTEGRAL(bor, 2), INTEGRAL(bxor, 2), INTEGRAL(bnot, 1),
    INTEGRAL(bshl, 2), INTEGRAL(bshr, 2), INTEGRAL(bshru, 2),
    INTEGRAL(land, 2), INTEGRAL(lor, 2), INTEGRAL(lxor, 2), INTEGRAL(lnot, 1),

    TEST(float_less, 2), TEST(float_at_most, 2), TEST(float_equal, 2),
    SERIES(float_min), SERIES(float_max), CALL(float_rank, 1), CALL(float_of_rank, 1),
    CALL(float_to_number, 1), CALL(float_to_unsigned, 1), CALL(float_to_string, 1),

    TEST(symbol_less, 2), TEST(symbol_at_most, 2), TEST(symbol_match, 2),
    SERIES(symbol_min), SERIES(symbol_max), CALL(symbol_strlen, 1), CALL(symbol_substr, 3),
    CALL(symbol_to_number, 1), CALL(symbol_to_unsigned, 1), CALL(symbol_to_float, 1),

    CALL(range_step, 2), TEST(range_reaches, 3),
    {0}};
/* clang-format on */
