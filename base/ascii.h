/* Classes of ASCII characters that, unlike those of <ctype.h>, do not depend on the locale.
 * Any int may be given, so a negative char is safe: it is in no class. */
#ifndef BASE_ASCII_H
#define BASE_ASCII_H

#include <stdbool.h>
#include <string.h>

enum { ASCII_CASE_BIT = 0x20 };

static inline bool ascii_is_digit(int byte) {
    return byte >= '0' && byte <= '9';
}

static inline bool ascii_is_letter(int byte) {
    return (byte | ASCII_CASE_BIT) >= 'a' && (byte | ASCII_CASE_BIT) <= 'z';
}

static inline bool ascii_is_one_of(int byte, const char *bytes) {
    return byte > 0 && strchr(bytes, byte);
}

static inline char ascii_lower(char byte) {
    return (char)(ascii_is_letter(byte) ? byte | ASCII_CASE_BIT : byte);
}

static inline char ascii_upper(char byte) {
    return (char)(ascii_is_letter(byte) ? byte & ~ASCII_CASE_BIT : byte);
}

#endif
