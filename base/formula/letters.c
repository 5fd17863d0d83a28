/* Values as sequences of Unicode characters. */
#include <utf8proc.h>

#include "base/ascii.h"
#include "base/formula/operations.h"
#include "base/utf8.h"

enum { ESCAPE_DIGITS = 4 };

size_t text_character_count(struct slice text) {
    size_t count = 0;
    for (size_t i = 0; i < text.length; i++)
        count += text_starts_character(text.bytes[i]);
    return count;
}

struct slice text_after(struct slice text, uint64_t characters) {
    size_t at = 0;
    for (; at < text.length; at++)
        if (text_starts_character(text.bytes[at]) && characters-- == 0)
            break;
    return (struct slice){text.bytes + at, text.length - at};
}

uint32_t text_next(struct slice text, size_t *at) {
    uint32_t character = (unsigned char)text.bytes[*at];
    size_t size =
        character < 0x80 ? 1 : utf8_decode(text.bytes + *at, text.length - *at, &character);
    *at += size ? size : 1;
    return character;
}

/* Reads what follows a backslash, as base/rdf_terms.h writes it. */
static int32_t read_escape(struct slice text, size_t *at) {
    char letter = text.bytes[(*at)++];
    if (letter != 'u' || text.length - *at < ESCAPE_DIGITS)
        return letter == 'n' ? '\n' : letter == 'r' ? '\r' : letter == 't' ? '\t' : letter & 0x7F;
    int32_t character = 0;
    for (int i = 0; i < ESCAPE_DIGITS; i++) {
        char digit = text.bytes[(*at)++];
        character = 16 * character + ((digit + (ascii_is_digit(digit) ? 0 : 9)) & 0xF);
    }
    return character;
}

static undefined unescape(struct calculator *calculator, struct slice *text) {
    char *out = calculator_allocate(calculator, text->length);
    if (!out)
        return UNDEFINED_STOPPED;
    size_t length = 0;
    for (size_t at = 0; at < text->length;) {
        char byte = text->bytes[at++];
        if (byte != '\\' || at == text->length) {
            out[length++] = byte;
            continue;
        }
        int32_t character = read_escape(*text, &at);
        if (character == 0)
            return "a NUL character in text";
        length += (size_t)utf8proc_encode_char(character, (utf8proc_uint8_t *)out + length);
    }
    *text = (struct slice){out, length};
    return NULL;
}

undefined calculator_letters(struct calculator *calculator, const struct scalar *values,
                             uint32_t count, struct slice *letters) {
    for (uint32_t i = 0; i < count; i++) {
        letters[i] = values[i].text;
        if (!letters[i].bytes) {
            char *buffer = calculator_allocate(calculator, SCALAR_SPELLING_SIZE);
            if (!buffer)
                return UNDEFINED_STOPPED;
            letters[i] = scalar_spell(&values[i], buffer);
        } else if (value_is_marked(letters[i])) {
            letters[i] = scalar_inner_text(letters[i]);
            bool has_escapes = memchr(letters[i].bytes, '\\', letters[i].length);
            undefined why = has_escapes ? unescape(calculator, &letters[i]) : NULL;
            if (why)
                return why;
        }
        if (!calculator_spend(calculator, letters[i].length))
            return UNDEFINED_STOPPED;
    }
    return NULL;
}
