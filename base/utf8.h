/* The little that the whole project needs to know about UTF-8. */
#ifndef BASE_UTF8_H
#define BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads one character. Returns its length in bytes, or 0 if the bytes are not valid UTF-8. */
size_t utf8_decode(const char *text, size_t length, uint32_t *code_point);

/* Writes one character, in at most four bytes, and returns how many. */
size_t utf8_encode(uint32_t code_point, char *out);

/* The length of the longest prefix that is UTF-8 without a NUL. */
size_t utf8_valid_length(const char *text, size_t length);

static inline bool utf8_is_control(uint32_t code_point) {
    return code_point < 0x20 || (code_point >= 0x7F && code_point < 0xA0);
}

/* Besides controls, the marks that reorder the text around them or break its line. */
static inline bool utf8_is_unsafe(uint32_t code_point) {
    return utf8_is_control(code_point) || code_point == 0x61C || code_point == 0x200E ||
           code_point == 0x200F || (code_point >= 0x2028 && code_point <= 0x202E) ||
           (code_point >= 0x2066 && code_point <= 0x2069);
}

/* Replaces invalid bytes, and unsafe characters other than the newline, with '?'. */
void utf8_make_printable(char *text);

#endif
