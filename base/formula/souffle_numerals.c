#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/formula/souffle.h"
#include "base/sizes.h"

enum { LONGEST_NUMERAL = 255 };

const char *souffle_type_name(enum souffle_type type) {
    static const char *const NAMES[] = {"number", "unsigned", "float", "symbol"};
    return NAMES[type];
}

/* The C library has this one ready, so it cannot fail and need not be freed. */
static locale_t plain_locale(void) {
    return newlocale(LC_ALL_MASK, "C", NULL);
}

struct slice souffle_spell_float(float value, bool is_fixed, char buffer[SOUFFLE_SPELLING_SIZE]) {
    locale_t former = uselocale(plain_locale());
    int length = snprintf(buffer, SOUFFLE_SPELLING_SIZE, is_fixed ? "%f" : "%.9g", (double)value);
    uselocale(former);
    return (struct slice){buffer, (size_t)length};
}

static struct slice respell_float(const char *text, char **end, char *buffer) {
    errno = 0;
    float value = strtof_l(text, end, plain_locale());
    if (*end == text || (errno == ERANGE && (isinf(value) || value == 0)))
        return (struct slice){0};
    return souffle_spell_float(value, false, buffer);
}

static struct slice respell_integer(const char *text, char **end, bool is_signed, bool has_bases,
                                    char *buffer) {
    bool is_negative = text[0] == '-';
    const char *prefix = text + is_negative;
    int base = !has_bases || prefix[0] != '0' ? 10
               : prefix[1] == 'x'             ? 16
               : prefix[1] == 'b'             ? 2
                                              : 10;
    const char *digits = base == 2 ? prefix + 2 : text;
    int64_t value = strtoll(digits, end, base);
    if (base == 2 && is_negative && value > 0)
        value = -value;
    bool fits = is_signed ? value >= INT32_MIN && value <= INT32_MAX
                          : !is_negative && value >= 0 && value <= UINT32_MAX;
    if (*end == digits || !fits)
        return (struct slice){0};
    return (struct slice){buffer,
                          (size_t)snprintf(buffer, SOUFFLE_SPELLING_SIZE, "%" PRId64, value)};
}

struct slice souffle_respell(struct slice numeral, enum souffle_type type,
                             enum souffle_numeral kind, char buffer[SOUFFLE_SPELLING_SIZE]) {
    char text[LONGEST_NUMERAL + 1], *end = NULL;
    size_t length = smaller(numeral.length, LONGEST_NUMERAL);
    *(char *)mempcpy(text, numeral.bytes, length) = '\0';
    bool is_signed = type == SOUFFLE_NUMBER;
    struct slice spelling =
        type == SOUFFLE_FLOAT
            ? respell_float(text, &end, buffer)
            : respell_integer(text, &end, is_signed, !is_signed || kind != NUMERAL_IN_FILE, buffer);
    size_t used = (size_t)(end - text);
    bool may_leave_rest = kind == NUMERAL_IN_SYMBOL && used < length;
    return used == numeral.length || may_leave_rest ? spelling : (struct slice){0};
}
