#include "storage/io/arrow/cells.h"

#include <endian.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base/utf8.h"

enum { DAY = 86400, MILLI = 1000, MICRO = 1000000, NANO = 1000000000, DIGITS_ROOM = 64 };

static const struct {
    const char *format; /* if it ends in a colon, more may follow */
    struct arrow_type type;
} TYPES[] = {{"n", {.kind = ARROW_NULL}},
             {"b", {.kind = ARROW_BOOLEAN}},
             {"c", {ARROW_SIGNED, .width = 1}},
             {"s", {ARROW_SIGNED, .width = 2}},
             {"i", {ARROW_SIGNED, .width = 4}},
             {"l", {ARROW_SIGNED, .width = 8}},
             {"C", {ARROW_UNSIGNED, .width = 1}},
             {"S", {ARROW_UNSIGNED, .width = 2}},
             {"I", {ARROW_UNSIGNED, .width = 4}},
             {"L", {ARROW_UNSIGNED, .width = 8}},
             {"f", {ARROW_FLOAT, .width = 4}},
             {"g", {ARROW_FLOAT, .width = 8}},
             {"d:", {ARROW_DECIMAL, .width = 16}},
             {"u", {ARROW_TEXT, .width = 4}},
             {"U", {ARROW_TEXT, .width = 8}},
             {"vu", {ARROW_TEXT_VIEW, .width = 16}},
             {"tdD", {ARROW_DATE, 4, .scale = 1}},
             {"tdm", {ARROW_DATE, 8, .scale = (int64_t)DAY * MILLI}},
             {"tts", {ARROW_TIME, 4, .scale = 1}},
             {"ttm", {ARROW_TIME, 4, .scale = MILLI}},
             {"ttu", {ARROW_TIME, 8, .scale = MICRO}},
             {"ttn", {ARROW_TIME, 8, .scale = NANO}},
             {"tss:", {ARROW_TIMESTAMP, 8, .scale = 1}},
             {"tsm:", {ARROW_TIMESTAMP, 8, .scale = MILLI}},
             {"tsu:", {ARROW_TIMESTAMP, 8, .scale = MICRO}},
             {"tsn:", {ARROW_TIMESTAMP, 8, .scale = NANO}}};

/* "PRECISION,SCALE" and perhaps ",BITS". */
static bool read_decimal_format(struct arrow_type *type, const char *details) {
    char *rest = strchr(details, ',');
    if (!rest)
        return false;
    type->scale = strtol(rest + 1, &rest, 10);
    if (*rest == ',')
        type->width = (uint32_t)strtol(rest + 1, NULL, 10) / 8;
    return (type->width == 4 || type->width == 8 || type->width == 16) &&
           llabs(type->scale) < DIGITS_ROOM;
}

static struct arrow_type *plain_type(struct arena *arena, const char *format) {
    for (size_t i = 0; i < sizeof TYPES / sizeof *TYPES; i++) {
        size_t length = strlen(TYPES[i].format);
        if (strncmp(format, TYPES[i].format, length) != 0 ||
            (format[length] && format[length - 1] != ':'))
            continue;
        struct arrow_type *type = arena_copy(arena, &TYPES[i].type, 1, sizeof *type);
        type->has_zone = type->kind == ARROW_TIMESTAMP && format[length];
        return type->kind != ARROW_DECIMAL || read_decimal_format(type, format + length) ? type
                                                                                         : NULL;
    }
    return NULL;
}

const struct arrow_type *arrow_type_of(struct arena *arena, const struct ArrowSchema *schema) {
    struct arrow_type *type = plain_type(arena, schema->format);
    if (!type || !schema->dictionary)
        return type;
    type->entries =
        schema->dictionary->dictionary ? NULL : plain_type(arena, schema->dictionary->format);
    return type->entries ? type : NULL;
}

static bool bit_at(const void *bits, int64_t at) {
    return ((const uint8_t *)bits)[at / 8] >> (at % 8) & 1;
}

/* Buffers need not be aligned. */
#define READ(type, from) (*(type *)memcpy(&(type){0}, from, sizeof(type)))

static inline __int128 integer_at(const struct arrow_type *type, const void *values, int64_t at) {
    const char *from = (const char *)values + at * type->width;
    bool is_signed = type->kind != ARROW_UNSIGNED;
    switch (type->width) {
    case 1:
        return is_signed ? READ(int8_t, from) : READ(uint8_t, from);
    case 2:
        return is_signed ? READ(int16_t, from) : READ(uint16_t, from);
    case 4:
        return is_signed ? (int64_t)READ(int32_t, from) : (int64_t)READ(uint32_t, from);
    case 8:
        return is_signed ? (__int128)READ(int64_t, from) : (__int128)READ(uint64_t, from);
    default:
        return READ(__int128, from);
    }
}

/* The digits of a number below 10^8, one in each byte, with the first in the lowest. Each step
 * divides all parts of the word at once. */
static inline uint64_t split_digits(uint64_t number) {
    uint64_t fours = number / 10000 | number % 10000 << 32;
    uint64_t hundreds = fours * 10486 >> 20 & 0x0000007F0000007F;
    uint64_t pairs = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = pairs * 103 >> 10 & 0x000F000F000F000F;
    return tens | (pairs - 10 * tens) << 8;
}

/* The digits end at `end`. Up to seven bytes before them are overwritten. */
static inline struct slice spell_integer(__int128 number, char *end) {
    enum { EIGHT_DIGITS = 100000000 };
    unsigned __int128 wide = number < 0 ? -(unsigned __int128)number : (unsigned __int128)number;
    char *first = end;
    for (; wide > UINT64_MAX; wide /= 10)
        *--first = (char)('0' + (int)(wide % 10));
    uint64_t rest = (uint64_t)wide, digits = 0;
    do {
        digits = split_digits(rest % EIGHT_DIGITS);
        uint64_t letters = htole64(digits | 0x3030303030303030);
        memcpy(first -= sizeof letters, &letters, sizeof letters);
        rest /= EIGHT_DIGITS;
    } while (rest);
    first += __builtin_ctzll(digits | (uint64_t)1 << 56) / 8;
    if (number < 0)
        *--first = '-';
    return (struct slice){first, (size_t)(end - first)};
}

static struct slice canonical(const char *number, char *room) {
    return (struct slice){room, number_canonical(slice_of(number), COLUMN_DOUBLE, room)};
}

static struct slice spell_decimal(__int128 number, int64_t scale, char *room) {
    char text[DIGITS_ROOM];
    struct slice digits = spell_integer(number, room + ARROW_CELL_ROOM);
    snprintf(text, sizeof text, "%.*se%d", (int)digits.length, digits.bytes, (int)-scale);
    return canonical(text, room);
}

/* With the fewest digits that give the number back. Data frames use NaN for a missing value. */
static struct slice spell_float(double number, bool is_single, char *room) {
    if (isnan(number))
        return (struct slice){0};
    if (isinf(number))
        return slice_of(number < 0 ? "-INF" : "INF");
    if (fabs(number) < (is_single ? 1e7 : 1e15) && number == floor(number))
        return spell_integer((int64_t)number, room + ARROW_CELL_ROOM);
    char text[DIGITS_ROOM];
    for (int digits = is_single ? 6 : 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, number);
        if ((is_single ? strtof(text, NULL) : strtod(text, NULL)) == number)
            break;
    }
    char *comma = strchr(text, ','); /* the application's locale may have one */
    if (comma)
        *comma = '.';
    return canonical(text, room);
}

static struct slice spell_moment(const struct arrow_type *type, int64_t units, char *room) {
    int64_t part = units % type->scale, whole = units / type->scale - (part < 0);
    part += part < 0 ? type->scale : 0;
    time_t seconds = type->kind == ARROW_DATE ? whole * DAY : whole;
    struct tm civil;
    if (!gmtime_r(&seconds, &civil))
        return spell_integer(units, room + ARROW_CELL_ROOM);
    char *end = room;
    if (type->kind != ARROW_TIME)
        end += snprintf(end, DIGITS_ROOM, "%04ld-%02d-%02d%s", civil.tm_year + 1900L,
                        civil.tm_mon + 1, civil.tm_mday, type->kind == ARROW_DATE ? "" : " ");
    if (type->kind != ARROW_DATE) {
        end += snprintf(end, DIGITS_ROOM, "%02d:%02d:%02d.%09" PRId64, civil.tm_hour, civil.tm_min,
                        civil.tm_sec, part * (NANO / type->scale));
        while (end[-1] == '0')
            end--;
        end -= end[-1] == '.';
    }
    if (type->has_zone)
        *end++ = 'Z';
    return (struct slice){room, (size_t)(end - room)};
}

static struct slice text_at(const struct arrow_type *type, const struct ArrowArray *array,
                            int64_t at) {
    int64_t begin = (int64_t)integer_at(type, array->buffers[1], at);
    size_t length = (size_t)((int64_t)integer_at(type, array->buffers[1], at + 1) - begin);
    return (struct slice){length ? (const char *)array->buffers[2] + begin : "", length};
}

/* A view is a length, and then either the text, or its start, a buffer's number and an offset. */
static struct slice view_at(const struct ArrowArray *array, int64_t at) {
    enum { VIEW_BYTES = 16, MOST_INLINE = 12 };
    const char *view = (const char *)array->buffers[1] + at * VIEW_BYTES;
    uint32_t length = READ(uint32_t, view);
    if (length <= MOST_INLINE)
        return (struct slice){view + 4, length};
    const char *buffer = array->buffers[2 + READ(int32_t, view + 8)];
    return (struct slice){buffer + READ(int32_t, view + 12), length};
}

static bool is_missing(const struct arrow_type *type, const struct ArrowArray *array, int64_t at) {
    return type->kind == ARROW_NULL ||
           (array->null_count && array->buffers[0] && !bit_at(array->buffers[0], at));
}

static inline struct slice spell_cell(const struct arrow_type *type, const struct ArrowArray *array,
                                      int64_t row, char *room) {
    int64_t at = array->offset + row;
    if (type->entries && !is_missing(type, array, at)) {
        at = array->dictionary->offset + (int64_t)integer_at(type, array->buffers[1], at);
        array = array->dictionary;
        type = type->entries;
    }
    if (is_missing(type, array, at))
        return (struct slice){0};
    const char *values = array->buffers[1];
    switch (type->kind) {
    case ARROW_TEXT:
        return text_at(type, array, at);
    case ARROW_TEXT_VIEW:
        return view_at(array, at);
    case ARROW_BOOLEAN:
        return slice_of(bit_at(values, at) ? "true" : "false");
    case ARROW_SIGNED:
    case ARROW_UNSIGNED:
        return spell_integer(integer_at(type, values, at), room + ARROW_CELL_ROOM);
    case ARROW_DECIMAL:
        return spell_decimal(integer_at(type, values, at), type->scale, room);
    case ARROW_FLOAT:
        return type->width == 4 ? spell_float(READ(float, values + at * 4), true, room)
                                : spell_float(READ(double, values + at * 8), false, room);
    default:
        return spell_moment(type, (int64_t)integer_at(type, values, at), room);
    }
}

static bool is_valid(struct slice text) {
    return utf8_valid_length(text.bytes, text.length) == text.length;
}

/* Short texts are checked much faster as one stretch, which no cell may enter within a character.
 */
static bool are_valid_together(const struct slice *values, uint32_t count) {
    const char *begin = NULL, *end = NULL;
    for (uint32_t i = 0; i < count; i++) {
        if (values[i].length == 0)
            continue;
        if ((end && values[i].bytes != end) || (values[i].bytes[0] & 0xC0) == 0x80)
            return false;
        begin = begin ? begin : values[i].bytes;
        end = values[i].bytes + values[i].length;
    }
    return is_valid((struct slice){begin, (size_t)(end - begin)});
}

uint32_t arrow_cells(const struct arrow_type *type, const struct ArrowArray *array, int64_t first,
                     uint32_t count, struct slice *values, arrow_room *rooms) {
    const struct arrow_type own = *type;
    bool is_plain = !own.entries && !(array->null_count && array->buffers[0]);
    int64_t at = array->offset + first;
    /* The commonest columns decide once what spell_cell does for each cell. */
    if (is_plain && own.kind == ARROW_TEXT) {
        for (uint32_t i = 0; i < count; i++)
            values[i] = text_at(&own, array, at + i);
    } else if (is_plain && own.kind == ARROW_SIGNED && own.width == sizeof(int64_t)) {
        const char *numbers = (const char *)array->buffers[1] + at * own.width;
        for (size_t i = 0; i < count; i++)
            values[i] = spell_integer(READ(int64_t, numbers + i * sizeof(int64_t)),
                                      rooms[i] + ARROW_CELL_ROOM);
    } else {
        for (uint32_t i = 0; i < count; i++)
            values[i] = spell_cell(&own, array, first + i, rooms[i]);
    }
    enum arrow_kind kind = (type->entries ? type->entries : type)->kind;
    if ((kind != ARROW_TEXT && kind != ARROW_TEXT_VIEW) || are_valid_together(values, count))
        return count;
    uint32_t valid = 0;
    while (valid < count && is_valid(values[valid]))
        valid++;
    return valid;
}
