#include "storage/io/rdf/lines.h"

#include "base/ascii.h"
#include "base/rdf_terms.h"
#include "base/sizes.h"
#include "base/utf8.h"

enum {
    LONGEST_STATEMENT = 20 << 20,
    MOST_SLACK = 2 * LONGEST_STATEMENT + 8, /* a cut lies beyond the rest of one, and a whole one */
    FIRST_SLACK = 1 << 10,
    PADDING = 2 * RDF_SCAN_BLOCK
};

static bool is_line_end(char byte) {
    return byte == '\n' || byte == '\r';
}

static size_t line_end(struct slice text, size_t at) {
    while (at < text.length && !is_line_end(text.bytes[at]))
        at++;
    return at;
}

static size_t after_line_end(struct slice text, size_t end) {
    bool is_pair = end + 1 < text.length && text.bytes[end] == '\r' && text.bytes[end + 1] == '\n';
    return end + (end < text.length) + is_pair;
}

/* A line with an open string counts as closed, since the next cannot mend it. */
static bool is_closed(const char *at, const char *end) {
    char last = '.', closer = '\0';
    for (; at < end && (closer || *at != '#'); at++) {
        if (closer == '"' && *at == '\\')
            at += at + 1 < end;
        else if (closer)
            closer = (char)(*at == closer ? '\0' : closer);
        else if (*at == '"' || *at == '<')
            closer = *at == '<' ? '>' : '"';
        if (*at != ' ' && *at != '\t')
            last = *at;
    }
    return closer || last == '.';
}

/* The end of the first closed line among the one at `start` and those that follow a line end
 * before `limit`; SIZE_MAX for none. The text's last line counts as closed. */
static size_t closed_line_end(struct slice text, size_t start, size_t limit) {
    for (;;) {
        size_t end = line_end(text, start);
        if (end == text.length || is_closed(text.bytes + start, text.bytes + end))
            return end;
        if (end >= limit)
            return SIZE_MAX;
        start = after_line_end(text, end);
    }
}

/* Neighbours agree on a cut, since it depends on nothing before `from`. */
static size_t cut_after(struct slice text, size_t from, size_t limit) {
    size_t end = line_end((struct slice){text.bytes, smaller(limit, text.length)}, from);
    return end >= limit ? SIZE_MAX : closed_line_end(text, after_line_end(text, end), limit);
}

static size_t more_slack(size_t slack) {
    return 4 * slack < MOST_SLACK ? 4 * slack : MOST_SLACK;
}

size_t lines_find_cut(struct lookahead *text, size_t from) {
    for (size_t slack = FIRST_SLACK;; slack = more_slack(slack)) {
        bool goes_on = lookahead_has(text, from + slack);
        size_t cut = from < text->length
                         ? cut_after((struct slice){text->bytes, text->length}, from, SIZE_MAX)
                         : text->length;
        if (cut < text->length || !goes_on)
            return cut;
        if (slack == MOST_SLACK)
            return SIZE_MAX;
    }
}

/* The text is preceded by a spare byte and followed by line ends, so no search runs past it.
 * Each function that takes a term moves `at` past it, or returns false if it is in doubt. */
struct splitting {
    char *text;
    const struct rdf_marks *marks;
    struct rdf_statements *out;
    size_t at;
};

static inline size_t next_mark(const struct rdf_marks *marks, size_t at, bool in_string) {
    const struct rdf_marks *block = marks + at / RDF_SCAN_BLOCK;
    uint64_t bits = (in_string ? block->string : block->iri) >> at % RDF_SCAN_BLOCK;
    while (!bits) {
        block++;
        at = (size_t)(block - marks) * RDF_SCAN_BLOCK;
        bits = in_string ? block->string : block->iri;
    }
    return at + (size_t)__builtin_ctzll(bits);
}

static inline bool skip_spaces(struct splitting *line) {
    size_t start = line->at;
    while (line->text[line->at] == ' ' || line->text[line->at] == '\t')
        line->at++;
    return line->at > start;
}

/* `iri` is what stands between the brackets. */
static inline bool take_iri(struct splitting *line, struct slice *iri) {
    if (line->text[line->at] != '<')
        return false;
    size_t start = line->at + 1, end = next_mark(line->marks, start, false);
    *iri = (struct slice){line->text + start, end - start};
    line->at = end + 1;
    return line->text[end] == '>' && (memcmp(iri->bytes, "http:", 5) == 0 || rdf_has_scheme(*iri));
}

static bool is_in_label(char byte) {
    return ascii_is_letter(byte) || ascii_is_digit(byte) || byte == '_';
}

static bool take_label(struct splitting *line, struct slice *label) {
    const char *start = line->text + line->at + 2, *end = start;
    if (memcmp(start - 2, "_:", 2) != 0 || !is_in_label(*start))
        return false;
    while (is_in_label(*end) || *end == '-' || (*end == '.' && is_in_label(end[1])))
        end++;
    *label = (struct slice){start, (size_t)(end - start)};
    line->at = (size_t)(end - line->text);
    return *end == ' ' || *end == '\t';
}

/* The value of an IRI starts at the byte before it, which is to become its mark. */
static inline bool take_resource(struct splitting *line, struct slice *value) {
    struct slice text;
    if (line->text[line->at] == '<') {
        if (!take_iri(line, &text))
            return false;
        *value = (struct slice){text.bytes - 2, text.length + 3};
        return true;
    }
    if (!take_label(line, &text))
        return false;
    *value = statements_spell(line->out, &(struct rdf_node){RDF_BLANK, .text = text});
    return true;
}

/* Returns the length of the UTF-8, or 0 for anything but the digits of a character. */
static size_t decode_character(const char *digits, size_t count, char *out) {
    static const char HEX[] = "0123456789abcdef";
    uint32_t code = 0;
    for (size_t i = 0; i < count; i++) {
        if (!ascii_is_one_of(ascii_lower(digits[i]), HEX))
            return 0;
        code = code << 4 | (uint32_t)(strchr(HEX, ascii_lower(digits[i])) - HEX);
    }
    if (code == 0 || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return 0;
    return utf8_encode(code, out);
}

static bool unescape(struct arena *arena, struct slice *text) {
    static const char LETTERS[] = "tbnrf\"'\\", MEANINGS[] = "\t\b\n\r\f\"'\\";
    char *plain = arena_allocate(arena, text->length, 1), *out = plain;
    for (const char *at = text->bytes, *end = at + text->length; at < end;) {
        if (*at != '\\') {
            *out++ = *at++;
        } else if (ascii_is_one_of(at[1], LETTERS)) {
            *out++ = MEANINGS[strchr(LETTERS, at[1]) - LETTERS];
            at += 2;
        } else {
            size_t digits = at[1] == 'u' ? 4 : at[1] == 'U' ? 8 : 0;
            size_t length = decode_character(at + 2, digits, out);
            if (length == 0)
                return false;
            out += length;
            at += 2 + digits;
        }
    }
    *text = (struct slice){plain, (size_t)(out - plain)};
    return true;
}

static bool take_language(struct splitting *line, struct slice *language) {
    const char *start = line->text + line->at + 1, *end = start;
    while (ascii_is_letter(*end))
        end++;
    if (end == start)
        return false;
    while (*end == '-' && (ascii_is_letter(end[1]) || ascii_is_digit(end[1])))
        for (end++; ascii_is_letter(*end) || ascii_is_digit(*end);)
            end++;
    *language = (struct slice){start, (size_t)(end - start)};
    line->at = (size_t)(end - line->text);
    return true;
}

static inline bool take_literal(struct splitting *line, struct rdf_statement *statement) {
    struct slice *value = &statement->values[RDF_OBJECT];
    statement->written = LITERAL_STRING;
    const char *text = line->text;
    size_t start = line->at + 1, end = next_mark(line->marks, start, true);
    bool has_escapes = text[end] == '\\';
    while (text[end] == '\\' && !is_line_end(text[end + 1]))
        end = next_mark(line->marks, end + 2, true);
    *value = (struct slice){text + start, end - start};
    line->at = end + 1;
    if (text[end] != '"' || (has_escapes && !unescape(&line->out->arena, value)))
        return false;
    if (text[end + 1] != '@' && text[end + 1] != '^')
        return true;
    struct rdf_node node = {RDF_LITERAL, .text = *value};
    line->at += text[end + 1] == '^' && text[end + 2] == '^' ? 2 : 0;
    if (!(text[end + 1] == '@' ? take_language(line, &node.language)
                               : take_iri(line, &node.datatype)))
        return false;
    *value = statements_spell(line->out, &node);
    statement->written = rdf_literal_kind(node.datatype);
    return true;
}

/* Moves to the end of the line. */
static inline bool take_ending(struct splitting *line, enum rdf_syntax syntax) {
    struct slice graph;
    skip_spaces(line);
    if (syntax == RDF_NQUADS && line->text[line->at] != '.' &&
        !(line->text[line->at] == '<' ? take_iri : take_label)(line, &graph))
        return false;
    skip_spaces(line);
    if (line->text[line->at++] != '.')
        return false;
    skip_spaces(line);
    return is_line_end(line->text[line->at]);
}

/* Changes the text only if the line is beyond doubt, which must end before `limit`. */
static inline bool take_line(struct splitting *line, enum rdf_syntax syntax, size_t origin,
                             size_t limit) {
    struct rdf_statement statement;
    struct slice *values = statement.values;
    bool has_iri_subject = line->text[line->at] == '<';
    if (!take_resource(line, &values[RDF_SUBJECT]) || !skip_spaces(line) ||
        line->text[line->at] != '<' || !take_resource(line, &values[RDF_PREDICATE]) ||
        !skip_spaces(line))
        return false;
    statement.written = LITERAL_OTHER;
    statement.has_iri_object = line->text[line->at] == '<';
    if (!(line->text[line->at] == '"' ? take_literal(line, &statement)
                                      : take_resource(line, &values[RDF_OBJECT])))
        return false;
    statement.offset = origin + line->at;
    if (!take_ending(line, syntax) || line->at > limit ||
        values[RDF_SUBJECT].length + values[RDF_PREDICATE].length + values[RDF_OBJECT].length >
            MAX_VALUE_BYTES)
        return false;
    if (has_iri_subject)
        *(char *)values[RDF_SUBJECT].bytes = (char)VALUE_RDF_MARK;
    *(char *)values[RDF_PREDICATE].bytes = (char)VALUE_RDF_MARK;
    if (statement.has_iri_object)
        *(char *)values[RDF_OBJECT].bytes = (char)VALUE_RDF_MARK;
    statements_push(line->out, &statement);
    return true;
}

/* `passage` has all the text that is left. Returns how much serd was given. */
static size_t ask_serd(struct passage passage, struct rdf_statements *out) {
    struct slice *text = &passage.text;
    size_t end = closed_line_end(*text, 0, SIZE_MAX);
    if (end > LONGEST_STATEMENT) {
        statements_fail(out, passage.origin, "this statement does not end within %d MiB",
                        LONGEST_STATEMENT >> 20);
        return end;
    }
    const char *nul = memchr(text->bytes, '\0', end);
    text->length = nul ? (size_t)(nul - text->bytes) : end + (end < text->length);
    passage.ending = nul ? input_describe_bad_byte('\0') : NULL;
    passage_parse(&passage, out);
    return end;
}

static void parse(struct line_reader *reader, enum rdf_syntax syntax, struct slice text,
                  size_t origin, struct rdf_statements *out) {
    size_t blocks = text.length / RDF_SCAN_BLOCK + 1;
    if (!bytes_reserve(&reader->marks, out->arena.job, blocks * sizeof(struct rdf_marks)))
        job_unwind(out->arena.job);
    struct rdf_marks *marks = (struct rdf_marks *)reader->marks.data;
    struct splitting line = {(char *)text.bytes, marks, out, 0};
    memset(line.text + text.length, '\n', PADDING);
    size_t valid = reader->scan(text.bytes, blocks, marks)
                       ? text.length
                       : utf8_valid_length(text.bytes, text.length);
    while (line.at < text.length && !out->fault.cause) {
        size_t start = line.at;
        if (is_line_end(text.bytes[start])) {
            line.at++;
        } else if (!take_line(&line, syntax, origin, valid)) {
            struct slice rest = {text.bytes + start, text.length - start};
            line.at =
                start + ask_serd((struct passage){syntax, rest, .origin = origin + start}, out);
            reader->doubts++;
            if (valid < line.at)
                valid = line.at + utf8_valid_length(text.bytes + line.at, text.length - line.at);
        }
    }
}

/* Makes the reader's text longer, up to `length`. */
static struct slice fill(struct line_reader *reader, struct job *job, const struct input *input,
                         size_t begin, size_t length) {
    struct bytes *text = &reader->text;
    length = smaller(length, input->size - begin);
    size_t had = text->length;
    if (!bytes_reserve(text, job, 1 + length - had + PADDING) ||
        !input_read(input, job, begin + had, length - had, text->data + 1 + had))
        job_unwind(job);
    text->length = length;
    return (struct slice){text->data + 1, length};
}

void lines_read(struct line_reader *reader, enum rdf_syntax syntax, const struct input *input,
                size_t begin, size_t end, struct rdf_statements *out) {
    size_t length = end - begin;
    reader->text.length = 0;
    for (size_t slack = FIRST_SLACK;; slack = more_slack(slack)) {
        struct slice text = fill(reader, out->arena.job, input, begin, length + slack);
        size_t first = begin == input->dropped.offset ? 0 : cut_after(text, 0, length);
        if (first == SIZE_MAX)
            return;
        size_t last = cut_after(text, length, SIZE_MAX);
        if (last < text.length || begin + text.length == input->size || slack == MOST_SLACK) {
            parse(reader, syntax, (struct slice){text.bytes + first, last - first}, begin + first,
                  out);
            return;
        }
    }
}

void line_reader_free(struct line_reader *reader) {
    bytes_free(&reader->text);
    bytes_free(&reader->marks);
}
