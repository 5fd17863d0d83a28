#include "base/rdf_terms.h"

#include <string.h>

#include "base/ascii.h"

static const char XSD[] = "http://www.w3.org/2001/XMLSchema#";

bool rdf_has_scheme(struct slice iri) {
    size_t end = 0;
    while (end < iri.length && (ascii_is_letter(iri.bytes[end]) ||
                                (end && ascii_is_one_of(iri.bytes[end], "0123456789+-."))))
        end++;
    return end && end < iri.length && iri.bytes[end] == ':';
}

static bool needs_escape(unsigned char byte, bool in_iri) {
    switch (byte) {
    case '"':
    case '\\':
    case 0x7F:
        return true;
    case ' ':
    case '<':
    case '>':
    case '{':
    case '}':
    case '|':
    case '^':
    case '`':
        return in_iri;
    default:
        return byte < ' ';
    }
}

static void append_escaped(struct arena *arena, struct text *out, struct slice text, bool in_iri) {
    static const char SPECIAL[] = "\"\\\n\r\t";
    static const char LETTERS[] = "\"\\nrt";
    size_t start = 0;
    for (size_t i = 0; i < text.length; i++) {
        unsigned char byte = (unsigned char)text.bytes[i];
        bool is_wide_control =
            byte == 0xC2 && i + 1 < text.length && (unsigned char)text.bytes[i + 1] < 0xA0;
        if (!is_wide_control && !needs_escape(byte, in_iri))
            continue;
        text_append(arena, out, text.bytes + start, i - start);
        i += is_wide_control;
        if (!in_iri && ascii_is_one_of(text.bytes[i], SPECIAL))
            text_format(arena, out, "\\%c", LETTERS[strchr(SPECIAL, byte) - SPECIAL]);
        else
            text_format(arena, out, "\\u%04X", (unsigned char)text.bytes[i]);
        start = i + 1;
    }
    if (start < text.length)
        text_append(arena, out, text.bytes + start, text.length - start);
}

void rdf_append_quoted(struct arena *arena, struct text *out, struct slice text) {
    text_append(arena, out, "\"", 1);
    append_escaped(arena, out, text, false);
    text_append(arena, out, "\"", 1);
}

static void append_bracketed(struct arena *arena, struct text *out, struct slice iri) {
    text_append(arena, out, "<", 1);
    append_escaped(arena, out, iri, true);
    text_append(arena, out, ">", 1);
}

static struct slice start_with(struct arena *arena, struct text *out, struct slice text) {
    out->length = 0;
    text_append(arena, out, text.bytes, text.length);
    return (struct slice){out->bytes, out->length};
}

static void start_marked(struct arena *arena, struct text *out) {
    start_with(arena, out, (struct slice){&(char){(char)VALUE_RDF_MARK}, 1});
}

struct slice rdf_iri(struct arena *arena, struct text *out, struct slice iri) {
    if (!rdf_has_scheme(iri))
        return start_with(arena, out, iri);
    start_marked(arena, out);
    append_bracketed(arena, out, iri);
    return (struct slice){out->bytes, out->length};
}

static bool is_plain_datatype(struct slice datatype) {
    static const char *const NAMES[] = {"string", "integer", "decimal", "double", "boolean"};
    size_t start = strlen(XSD);
    if (datatype.length < start || memcmp(datatype.bytes, XSD, start) != 0)
        return datatype.length == 0;
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++)
        if (datatype.length - start == strlen(NAMES[i]) &&
            memcmp(datatype.bytes + start, NAMES[i], datatype.length - start) == 0)
            return true;
    return false;
}

struct slice rdf_literal(struct arena *arena, struct text *out, struct slice lexical,
                         struct slice language, struct slice datatype) {
    if (!language.length && is_plain_datatype(datatype))
        return start_with(arena, out, lexical);
    start_marked(arena, out);
    rdf_append_quoted(arena, out, lexical);
    if (language.length) {
        text_append(arena, out, "@", 1);
        text_append(arena, out, language.bytes, language.length);
        for (char *at = out->bytes + out->length - language.length; *at; at++)
            *at = ascii_lower(*at);
    } else {
        text_append(arena, out, "^^", 2);
        append_bracketed(arena, out, datatype);
    }
    return (struct slice){out->bytes, out->length};
}
