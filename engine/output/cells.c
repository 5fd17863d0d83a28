#include "engine/output/cells.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/utf8.h"

/* Whether any byte of the word is below '-', as all that give CSV its structure are. */
static inline bool has_low_byte(uint64_t word) {
    const uint64_t ones = UINT64_MAX / 255;
    return (word - ones * '-') & ~word & ones * 0x80;
}

static bool has_structure(struct slice text, char delimiter, bool is_alone) {
    size_t at = 0;
    bool is_suspect = text.length < sizeof(uint64_t);
    for (uint64_t word = 0; !is_suspect && at < text.length; at += sizeof word) {
        memcpy(&word,
               text.bytes + (at + sizeof word < text.length ? at : text.length - sizeof word),
               sizeof word);
        is_suspect = has_low_byte(word);
    }
    for (at = 0; is_suspect && at < text.length; at++) {
        char byte = text.bytes[at];
        if (byte == delimiter || byte == '"' || byte == '\n' || byte == '\r' || byte == '\t')
            return true;
    }
    /* A reader that does not know the arity would take it for the delimiter. */
    return is_alone && memchr(text.bytes, ';', text.length);
}

/* Unquoted, these would read back as something else, or look like an IRI. */
static bool has_special_start(struct slice text) {
    switch (text.bytes[0]) {
    case '_':
        return text.length > 1 && text.bytes[1] == ':';
    case 's':
    case 'S':
        return text.length > 3 && strncasecmp(text.bytes, "sep=", 4) == 0;
    default:
        return text.bytes[0] == ' ' || text.bytes[0] == '<' || text.bytes[0] == '\x1F' ||
               text.bytes[0] == '\xEF';
    }
}

static char *write_quoted(char *out, const char *prefix, struct slice text) {
    *out++ = '"';
    out = stpcpy(out, prefix);
    for (size_t i = 0; i < text.length; i++) {
        if (text.bytes[i] == '"')
            *out++ = '"';
        *out++ = text.bytes[i];
    }
    *out++ = '"';
    return out;
}

static char *write_delimited(char *out, struct slice value, char delimiter, bool is_alone) {
    struct slice text = value_display(value);
    if (text.length == 0 || text.bytes[text.length - 1] == ' ' ||
        has_structure(text, delimiter, is_alone) ||
        (!value_is_marked(value) && has_special_start(text)))
        return write_quoted(out, "", text);
    return mempcpy(out, text.bytes, text.length);
}

/* A spreadsheet would run it as a formula. A negative number is no danger. */
static bool looks_like_formula(struct slice text) {
    size_t start = 0;
    while (start < text.length && text.bytes[start] == ' ')
        start++;
    if (start == text.length || !strchr("=+-@\t\r\n", text.bytes[start]))
        return false;
    bool is_number = text.bytes[start] == '-' && text.length > start + 1;
    for (size_t i = start + 1; is_number && i < text.length; i++)
        is_number = strchr("0123456789.", text.bytes[i]) != NULL;
    return !is_number;
}

static char *write_escaped(char *out, struct slice text, bool escapes_quotes) {
    for (size_t at = 0, size = 0; at < text.length; at += size ? size : 1) {
        uint32_t code_point = 0xFFFD;
        size = utf8_decode(text.bytes + at, text.length - at, &code_point);
        if (code_point == '\n' || code_point == '\t' || code_point == '\r')
            out = stpcpy(out, code_point == '\n' ? "\\n" : code_point == '\t' ? "\\t" : "\\r");
        else if (size == 0 || utf8_is_unsafe(code_point))
            out += snprintf(out, sizeof "\\u0000", "\\u%04x", code_point & 0xFFFF);
        else if (code_point == '\\' || (code_point == '"' && escapes_quotes))
            out = stpcpy(out, code_point == '"' ? "\\\"" : "\\\\");
        else
            out = mempcpy(out, text.bytes + at, size);
    }
    return out;
}

char *cell_write(char *out, struct slice value, enum output_format format, bool is_alone) {
    struct slice text = value_display(value);
    if (format == FORMAT_SOUFFLE)
        return mempcpy(out, text.bytes, text.length);
    if (format == FORMAT_TABLE)
        return write_escaped(out, text, false);
    if (format == FORMAT_JSONL) {
        const char *opening = value_sort(value) == SORT_NULL ? "{\"null\":\""
                              : value_is_marked(value)       ? "{\"rdf\":\""
                                                             : "\"";
        out = write_escaped(stpcpy(out, opening), text, true);
        return stpcpy(out, value_is_marked(value) ? "\"}" : "\"");
    }
    if (format == FORMAT_SPREADSHEET && looks_like_formula(text))
        return write_quoted(out, "'", text);
    /* Where the list separator is the semicolon, a spreadsheet splits an unquoted cell there. */
    return write_delimited(out, value, format == FORMAT_TSV ? '\t' : ',',
                           is_alone || format == FORMAT_SPREADSHEET);
}

char *cell_write_souffle_quoted(char *out, struct slice value) {
    struct slice text = value_display(value);
    *out++ = '"';
    for (size_t i = 0; i < text.length; i++) {
        out = text.bytes[i] == '"' ? stpcpy(out, "\\\"") : out;
        *out++ = text.bytes[i];
    }
    *out++ = '"';
    return out;
}

size_t cell_width(struct slice written) {
    size_t width = 0;
    for (size_t at = 0, size = 1; at < written.length && size; at += size) {
        uint32_t code = 0;
        size = utf8_decode(written.bytes + at, written.length - at, &code);
        bool is_wide = (code >= 0x2E80 && code <= 0xD7A3) || (code >= 0xFF00 && code <= 0xFF60) ||
                       code >= 0x1F300;
        bool is_combining = code >= 0x300 && code <= 0x36F;
        width += is_wide ? 2 : !is_combining;
    }
    return width;
}
