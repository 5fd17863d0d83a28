#include "base/utf8.h"

#include <string.h>

size_t utf8_decode(const char *text, size_t length, uint32_t *code_point) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (length == 0)
        return 0;
    if (bytes[0] < 0x80) {
        *code_point = bytes[0];
        return 1;
    }
    size_t size = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || size > length)
        return 0;
    uint32_t value = bytes[0] & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        value = value << 6 | (bytes[i] & 0x3FU);
    }
    if (value < smallest[size] || value > 0x10FFFF || (value >= 0xD800 && value <= 0xDFFF))
        return 0;
    *code_point = value;
    return size;
}

size_t utf8_encode(uint32_t code_point, char *out) {
    static const unsigned char LEADS[] = {0, 0xC0, 0xE0, 0xF0};
    size_t followers = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    for (size_t i = followers; i > 0; i--, code_point >>= 6)
        out[i] = (char)(0x80 | (code_point & 0x3F));
    out[0] = (char)(LEADS[followers] | code_point);
    return followers + 1;
}

/* Whether eight bytes are all ASCII and none is a NUL, which would borrow and so gain a top bit. */
static bool is_plain_word(const char *text) {
    uint64_t word = 0;
    memcpy(&word, text, sizeof word);
    return ((word | (word - 0x0101010101010101U)) & 0x8080808080808080U) == 0;
}

size_t utf8_valid_length(const char *text, size_t length) {
    size_t at = 0;
    for (size_t size = 1; at < length && size; at += size) {
        uint32_t code_point = 0;
        size = length - at >= sizeof(uint64_t) && is_plain_word(text + at) ? sizeof(uint64_t)
               : (signed char)text[at] > 0                                 ? 1
               : text[at] ? utf8_decode(text + at, length - at, &code_point)
                          : 0;
    }
    return at;
}

void utf8_make_printable(char *text) {
    const char *end = text + strlen(text);
    while (text < end) {
        uint32_t code_point = 0;
        size_t size = utf8_decode(text, (size_t)(end - text), &code_point);
        if (size == 0 || (utf8_is_unsafe(code_point) && code_point != '\n')) {
            size = size ? size : 1;
            memset(text, '?', size);
        }
        text += size;
    }
}
