#include "base/json.h"

#include "base/utf8.h"

enum { REPLACEMENT_CHARACTER = 0xFFFD };

void json_append_string(struct arena *arena, struct text *text, struct slice value) {
    text_append(arena, text, "\"", 1);
    for (size_t at = 0; at < value.length;) {
        uint32_t code_point = 0;
        size_t length = utf8_decode(value.bytes + at, value.length - at, &code_point);
        if (length == 0 || utf8_is_unsafe(code_point))
            text_format(arena, text, "\\u%04X", length ? code_point : REPLACEMENT_CHARACTER);
        else if (code_point == '"' || code_point == '\\')
            text_format(arena, text, "\\%c", (char)code_point);
        else
            text_append(arena, text, value.bytes + at, length);
        at += length ? length : 1;
    }
    text_append(arena, text, "\"", 1);
}
