#include "base/rdf_terms.h"

#include <string.h>

#include "base/ascii.h"
#include "base/number.h"

static const char XSD[] = "http://www.w3.org/2001/XMLSchema#";

bool rdf_has_scheme(struct slice iri) {
    size_t end = 0;
    while (end < iri.length && (ascii_is_letter(iri.bytes[end]) ||
                                (end && ascii_is_one_of(iri.bytes[end], "0123456789+-."))))
        end++;
    return end && end < iri.length && iri.bytes[end] == ':';
}

/* These two have no branches, so that the compiler vectorises the second. */
static inline bool needs_escape(unsigned char byte, bool in_iri) {
    unsigned char ends_iri = (byte == ' ') | (byte == '<') | (byte == '>') | (byte == '^') |
                             (byte == '`') | ((unsigned char)(byte - '{') <= '}' - '{');
    return (byte < ' ') | (byte == '"') | (byte == '\\') | (byte == 0x7F) | (ends_iri & in_iri);
}

static bool may_need_escapes(struct slice text, bool in_iri) {
    unsigned char found = 0;
    for (size_t i = 0; i < text.length; i++)
        found |= needs_escape((unsigned char)text.bytes[i], in_iri) | (text.bytes[i] == '\xC2');
    return found;
}

static void append_escaped(struct arena *arena, struct text *out, struct slice text, bool in_iri) {
    static const char SPECIAL[] = "\"\\\n\r\t";
    static const char LETTERS[] = "\"\\nrt";
    size_t start = 0;
    for (size_t i = may_need_escapes(text, in_iri) ? 0 : text.length; i < text.length; i++) {
        unsigned char byte = (unsigned char)text.bytes[i];
        bool is_wide_control =
            byte == 0xC2 && i + 1 < text.length && (text.bytes[i + 1] & 0xE0) == 0x80;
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

static size_t span_until(struct slice text, size_t from, const char *stops) {
    while (from < text.length && !ascii_is_one_of(text.bytes[from], stops))
        from++;
    return from;
}

/* Where the parts of an IRI end. Each includes its punctuation, so an absent one is empty. */
struct iri_ends {
    size_t scheme, authority, path, query;
};

static struct iri_ends split_iri(struct slice iri) {
    struct iri_ends ends = {.scheme = rdf_has_scheme(iri) ? span_until(iri, 0, ":") + 1 : 0};
    bool has_authority =
        iri.length >= ends.scheme + 2 && memcmp(iri.bytes + ends.scheme, "//", 2) == 0;
    ends.authority = has_authority ? span_until(iri, ends.scheme + 2, "/?#") : ends.scheme;
    ends.path = span_until(iri, ends.authority, "?#");
    ends.query = span_until(iri, ends.path, "#");
    return ends;
}

/* The path runs from `start` to the end of the text, and is rewritten in place. */
static void remove_dot_segments(struct text *text, size_t start) {
    char *path = text->bytes;
    size_t kept = start;
    for (size_t at = start; at < text->length;) {
        size_t name = at + (path[at] == '/');
        size_t end = span_until((struct slice){path, text->length}, name, "/");
        bool is_dots = end > name && end - name <= 2 && path[name] == '.' && path[end - 1] == '.';
        if (!is_dots) {
            memmove(path + kept, path + at, end - at);
            kept += end - at;
        } else if (name == at) {
            end += end < text->length;
        } else {
            while (end - name == 2 && kept > start && path[--kept] != '/')
                continue;
            if (end == text->length)
                path[kept++] = '/';
        }
        at = end;
    }
    text->length = kept;
}

struct slice rdf_resolve(struct arena *arena, struct text *out, struct slice base,
                         struct slice reference) {
    if (base.length == 0 || rdf_has_scheme(reference))
        return start_with(arena, out, reference);
    if (reference.length == 0)
        reference = slice_of("");
    struct iri_ends old = split_iri(base), new = split_iri(reference);
    size_t inherited = old.path;
    if (new.authority)
        inherited = old.scheme;
    else if (new.path == 0)
        inherited = new.query ? old.path : old.query;
    else if (reference.bytes[0] == '/')
        inherited = old.authority;
    else
        while (inherited > old.authority && base.bytes[inherited - 1] != '/')
            inherited--;
    start_with(arena, out, (struct slice){base.bytes, inherited});
    if (new.path) {
        if (old.authority > old.scheme && old.path == old.authority && reference.bytes[0] != '/')
            text_append(arena, out, "/", 1);
        text_append(arena, out, reference.bytes, new.path);
        remove_dot_segments(out, new.authority ? old.scheme + new.authority : old.authority);
    }
    text_append(arena, out, reference.bytes + new.path, reference.length - new.path);
    return (struct slice){out->bytes, out->length};
}

/* `is_plain`: even a text that is no value of the type is plain text. */
static const struct datatype {
    const char *name;
    enum literal_kind kind;
    bool is_plain;
} DATATYPES[] = {{"string", LITERAL_STRING, true},
                 {"integer", LITERAL_INTEGER, true},
                 {"decimal", LITERAL_DECIMAL, true},
                 {"double", LITERAL_DOUBLE, true},
                 {"boolean", LITERAL_BOOLEAN, true},
                 {"float", LITERAL_FLOAT, false},
                 {"long", LITERAL_INTEGER, false},
                 {"int", LITERAL_INTEGER, false},
                 {"short", LITERAL_INTEGER, false},
                 {"byte", LITERAL_INTEGER, false},
                 {"nonNegativeInteger", LITERAL_INTEGER, false},
                 {"positiveInteger", LITERAL_INTEGER, false},
                 {"nonPositiveInteger", LITERAL_INTEGER, false},
                 {"negativeInteger", LITERAL_INTEGER, false},
                 {"unsignedLong", LITERAL_INTEGER, false},
                 {"unsignedInt", LITERAL_INTEGER, false},
                 {"unsignedShort", LITERAL_INTEGER, false},
                 {"unsignedByte", LITERAL_INTEGER, false}};

static struct datatype find_by_name(struct slice name) {
    for (size_t i = 0; i < sizeof DATATYPES / sizeof *DATATYPES; i++)
        if (slices_equal(name, slice_of(DATATYPES[i].name)))
            return DATATYPES[i];
    return (struct datatype){.kind = LITERAL_OTHER};
}

static struct datatype find_datatype(struct slice iri) {
    size_t start = strlen(XSD);
    if (iri.length > start && memcmp(iri.bytes, XSD, start) == 0)
        return find_by_name((struct slice){iri.bytes + start, iri.length - start});
    return (struct datatype){.kind = LITERAL_OTHER, .is_plain = iri.length == 0};
}

enum literal_kind rdf_literal_kind(struct slice datatype) {
    if (datatype.length == 0)
        return LITERAL_STRING;
    size_t start = datatype.length;
    while (start && ascii_is_letter(datatype.bytes[start - 1]))
        start--;
    return find_by_name((struct slice){datatype.bytes + start, datatype.length - start}).kind;
}

static enum column_type type_of(struct datatype datatype) {
    if (datatype.kind == LITERAL_DECIMAL || datatype.kind == LITERAL_DOUBLE ||
        datatype.kind == LITERAL_FLOAT)
        return COLUMN_DOUBLE;
    return datatype.kind == LITERAL_INTEGER ? COLUMN_INTEGER : COLUMN_TEXT;
}

/* XSD ignores the white space around a number, which XML files often have. */
static bool spell_number(struct arena *arena, struct text *out, struct slice text,
                         enum column_type type) {
    static const char ROOM[NUMBER_GROWTH];
    while (text.length && ascii_is_one_of(text.bytes[0], " \t\r\n"))
        text = (struct slice){text.bytes + 1, text.length - 1};
    while (text.length && ascii_is_one_of(text.bytes[text.length - 1], " \t\r\n"))
        text.length--;
    if (text.length == 0)
        return false;
    start_with(arena, out, text);
    text_append(arena, out, ROOM, sizeof ROOM);
    out->length = number_canonical(text, type, out->bytes);
    out->bytes[out->length] = '\0';
    return out->length > 0;
}

struct slice rdf_number(struct arena *arena, struct text *out, struct slice text) {
    /* Words such as inf and nan are names here. */
    bool ends_as_number =
        text.length && ascii_is_one_of(text.bytes[text.length - 1], "0123456789.");
    if (ends_as_number && spell_number(arena, out, text, COLUMN_DOUBLE))
        return (struct slice){out->bytes, out->length};
    return start_with(arena, out, text);
}

struct slice rdf_literal(struct arena *arena, struct text *out, struct slice lexical,
                         struct slice language, struct slice datatype) {
    struct datatype known = find_datatype(datatype);
    if (!language.length && type_of(known) != COLUMN_TEXT &&
        spell_number(arena, out, lexical, type_of(known)))
        return (struct slice){out->bytes, out->length};
    if (!language.length && known.is_plain)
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

size_t rdf_former_number(struct slice value, char out[RDF_FORMER_NUMBER_BYTES]) {
    if (value.length < 2 || value.length > RDF_FORMER_NUMBER_BYTES - NUMBER_GROWTH ||
        memcmp(value.bytes, "\xFF\"", 2) != 0)
        return 0;
    size_t quote = span_until(value, 2, "\""), iri = quote + strlen("\"^^<");
    if (iri >= value.length)
        return 0;
    struct datatype known =
        find_datatype((struct slice){value.bytes + iri, value.length - iri - 1});
    return type_of(known) == COLUMN_TEXT
               ? 0
               : number_canonical((struct slice){value.bytes + 2, quote - 2}, type_of(known), out);
}

struct slice rdf_former_spelling(struct arena *arena, struct slice number, size_t datatype) {
    if (datatype >= sizeof DATATYPES / sizeof *DATATYPES)
        return (struct slice){0};
    return slice_of(arena_format(arena, "%c\"%.*s\"^^<%s%s>", VALUE_RDF_MARK, (int)number.length,
                                 number.bytes, XSD, DATATYPES[datatype].name));
}
