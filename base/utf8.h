/* The little that the whole project needs to know about UTF-8. */
#ifndef BASE_UTF8_H
#define BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads one character. Returns its length in bytes, or 0 if the bytes are not valid UTF-8. */
size_t utf8_decode(const char *text, size_t length, uint32_t *code_point);

/* The length of the longest prefix that is UTF-8 without a NUL. */
size_t utf8_valid_length(const char *text, size_t length);

static inline bool utf8_is_control(uint32_t code_point) {
    return code_point < 0x20 || (code_point >= 0x7F && code_point < 0xA0);
}

/* Replaces invalid bytes, and control characters other than the newline, with '?'. */
void utf8_make_printable(char *text);

#endif
