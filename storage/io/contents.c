#include "storage/io/contents.h"

#include <stdio.h>
#include <strings.h>

#include "base/ascii.h"
#include "base/sizes.h"
#include "base/utf8.h"

enum { SAMPLE_BYTES = 1024, UTF16_SAMPLE_BYTES = 256, HEADER_BYTES = 32, TELLING_CONTROLS = 3 };

#define BYTES(literal)                                                                             \
    { literal, sizeof(literal) - 1 }
#define EXPORT ", not text; export its data as CSV"
#define UNPACK ", not text; unpack it first"

/* The first that fits counts. `inside` occurs somewhere in the head. */
static const struct {
    struct slice magic;
    const char *description, *inside;
    size_t offset;
} BINARY_FORMATS[] = {
    {BYTES("PK\3\4"), "an Excel workbook (xlsx, a zip file)" EXPORT, "xl/w", 0},
    {BYTES("PK\3\4"), "an Office document (xlsx or the like, a zip file)" EXPORT,
     "[Content_Types].xml", 0},
    {BYTES("PK\3\4"), "an OpenDocument file (a zip file)" EXPORT, "vnd.oasis.opendocument", 0},
    {BYTES("PK\3\4"), "a zip archive" UNPACK, NULL, 0},
    {BYTES("PK\5\6"), "an empty zip archive, not text", NULL, 0},
    {BYTES("PAR1"), "a Parquet file" EXPORT, NULL, 0},
    {BYTES("ARROW1"), "an Arrow file" EXPORT, NULL, 0},
    {BYTES("Obj\1"), "an Avro file" EXPORT, NULL, 0},
    {BYTES("SQLite format 3\0"), "an SQLite database" EXPORT, NULL, 0},
    {BYTES("DUCK"), "a DuckDB database" EXPORT, NULL, 8},
    {BYTES("PGDMP"), "a PostgreSQL dump" EXPORT, NULL, 0},
    {BYTES("PGCOPY\n"), "a binary COPY file of PostgreSQL" EXPORT, NULL, 0},
    {BYTES("\xD0\xCF\x11\xE0"), "an Office document (xls or the like)" EXPORT, NULL, 0},
    {BYTES("\x89HDF"), "an HDF5 file" EXPORT, NULL, 0},
    {BYTES("%PDF-"), "a PDF document, not text", NULL, 0},
    {BYTES("$HDT"), "an HDT file, not text; convert it to N-Triples", NULL, 0},
    {BYTES("\x89QDB"), "a snapshot, not text; give it as a plain file that ends in .qdb", NULL, 0},
    {BYTES("ustar"), "a tar archive" UNPACK, NULL, 257},
    {BYTES("7z\xBC\xAF"), "a 7z archive" UNPACK, NULL, 0},
    {BYTES("Rar!\x1A"), "a RAR archive" UNPACK, NULL, 0},
    {BYTES("\x04\x22\x4D\x18"), "an LZ4 archive" UNPACK, NULL, 0},
    {BYTES("\x1F\x8B"), "a gzip archive" UNPACK, NULL, 0}};

static bool has_at(struct slice text, size_t offset, struct slice part) {
    return text.length >= offset + part.length &&
           memcmp(text.bytes + offset, part.bytes, part.length) == 0;
}

static bool is_control(unsigned code) {
    return code < ' ' && !ascii_is_one_of((int)code, "\t\n\r");
}

/* A bit for each control character that occurs. */
static uint32_t controls_in(struct slice text) {
    uint32_t controls = 0;
    for (size_t i = 0; i < text.length; i++)
        if (is_control((unsigned char)text.bytes[i]))
            controls |= 1U << text.bytes[i];
    return controls;
}

static struct slice sample_of(struct slice head, size_t most) {
    return (struct slice){head.bytes, smaller(head.length, most)};
}

static bool is_utf8(struct slice head) {
    size_t valid = utf8_valid_length(head.bytes, sample_of(head, SAMPLE_BYTES + 3).length);
    return valid >= sample_of(head, SAMPLE_BYTES).length;
}

/* A text may start with the letters of a magic number, as a table of genes does with PAR1. */
static const char *name_binary_format(struct slice head) {
    for (size_t i = 0; i < sizeof BINARY_FORMATS / sizeof *BINARY_FORMATS; i++) {
        const char *inside = BINARY_FORMATS[i].inside;
        if (has_at(head, BINARY_FORMATS[i].offset, BINARY_FORMATS[i].magic) &&
            (!inside || memmem(head.bytes, head.length, inside, strlen(inside))) &&
            !is_utf8(head) && controls_in(head))
            return BINARY_FORMATS[i].description;
    }
    return NULL;
}

/* A text with a stray byte further on is better served by an error with its place. */
static bool is_binary(struct slice head) {
    return controls_in(sample_of(head, HEADER_BYTES)) && !is_utf8(head) &&
           __builtin_popcount(controls_in(sample_of(head, SAMPLE_BYTES))) >= TELLING_CONTROLS;
}

static const char *encoding_of_mark(struct slice head, size_t *mark_length) {
    static const struct {
        struct slice bytes;
        const char *encoding;
    } MARKS[] = {{BYTES("\xEF\xBB\xBF"), "UTF-8"},
                 {BYTES("\xFF\xFE\0\0"), "UTF-32LE"},
                 {BYTES("\0\0\xFE\xFF"), "UTF-32BE"},
                 {BYTES("\xFF\xFE"), "UTF-16LE"},
                 {BYTES("\xFE\xFF"), "UTF-16BE"}};
    for (size_t i = 0; i < sizeof MARKS / sizeof *MARKS; i++) {
        if (has_at(head, 0, MARKS[i].bytes)) {
            *mark_length = MARKS[i].bytes.length;
            return MARKS[i].encoding;
        }
    }
    return NULL;
}

/* As in <?xml version="1.0" encoding="ISO-8859-1"?>. */
static struct slice encoding_of_xml(struct slice head) {
    const char *end =
        has_at(head, 0, slice_of("<?xml")) ? memchr(head.bytes, '>', head.length) : NULL;
    const char *at = end ? memmem(head.bytes, (size_t)(end - head.bytes), "encoding", 8) : NULL;
    if (!at)
        return slice_of("");
    for (at += strlen("encoding"); ascii_is_one_of(*at, " \t\r\n=\"'");)
        at++;
    size_t length = 0;
    while (ascii_is_letter(at[length]) || ascii_is_one_of(at[length], "0123456789._-"))
        length++;
    /* Some programs declare the UTF-16 of their strings, which cannot be true of these bytes. */
    bool is_wide = length == strlen("utf-16") && strncasecmp(at, "utf-16", length) == 0;
    return (struct slice){at, is_wide ? 0 : length};
}

/* Text has no NULs, but UTF-16 has one in every ASCII character. */
static const char *encoding_of_zeros(struct slice head) {
    struct slice sample = sample_of(head, UTF16_SAMPLE_BYTES);
    const char *nul = sample.length ? memchr(sample.bytes, 0, sample.length) : NULL;
    size_t at = nul ? (size_t)(nul - head.bytes) : 0;
    if (!nul || (at > 1 && (at + 2 >= head.length || nul[2] != 0)))
        return NULL;
    uint32_t controls = 0;
    for (size_t i = 0; i + 1 < sample.length; i += 2) {
        unsigned char high = head.bytes[i + at % 2], low = head.bytes[i + 1 - at % 2];
        controls |= high == 0 && is_control(low) ? 1U << low : 0;
    }
    if ((controls & 1) || __builtin_popcount(controls) >= TELLING_CONTROLS)
        return NULL;
    return at % 2 ? "UTF-16LE" : "UTF-16BE";
}

struct contents contents_recognise(struct slice head, const char *stated) {
    struct contents contents = {.binary = name_binary_format(head)};
    const char *marked = encoding_of_mark(head, &contents.mark_length);
    struct slice encoding = marked ? slice_of(marked) : encoding_of_xml(head);
    contents.is_declared = !marked && encoding.length;
    if (encoding.length == 0) {
        const char *other = stated ? stated : encoding_of_zeros(head);
        encoding = slice_of(other ? other : "");
    }
    if (!contents.binary && encoding.length == 0 && is_binary(head))
        contents.binary = "a binary file, not text";
    snprintf(contents.encoding, sizeof contents.encoding, "%.*s", (int)encoding.length,
             encoding.bytes);
    if (strcasecmp(contents.encoding, "utf-8") == 0 || strcasecmp(contents.encoding, "utf8") == 0)
        contents.encoding[0] = '\0';
    return contents;
}
