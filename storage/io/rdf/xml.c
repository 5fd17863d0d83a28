#include "storage/io/rdf/xml.h"

#include "base/ascii.h"
#include "base/utf8.h"
#include "storage/io/rdf/raptor.h"
#include "storage/io/rdf/rdf.h"

enum {
    HARMLESS_BYTES = 1 << 20,
    FRAGMENT_BYTES = 64, /* what raptor spends on each part of a text */
    MOST_PENDING_BYTES = 2 * MAX_VALUE_BYTES
};

static const char SPACES[] = " \t\r\n";

struct element {
    struct slice language;
    bool is_literal; /* it may hold any XML */
    bool has_text, has_child;
};

struct xml_reader {
    struct arena *arena;
    struct raptor *raptor;
    bool has_markup, has_root;
    VECTOR(struct element) open;
    struct interner known_languages;
    size_t longest_entity;
    size_t pending_bytes, assured_bytes; /* what raptor may hold since its last statement */
};

enum item_kind { TEXT, CDATA, REMARK, DECLARATION, START_TAG, END_TAG };

struct item {
    enum item_kind kind;
    struct slice text;
    size_t offset;
    struct slice language, parse_type; /* attributes; without bytes if they are absent */
};

struct xml_reader *xml_reader_create(struct arena *arena, const char *name) {
    struct xml_reader *reader = arena_new(arena, struct xml_reader);
    *reader =
        (struct xml_reader){arena, raptor_create(arena, name), .assured_bytes = HARMLESS_BYTES};
    return reader;
}

/* These return the position after an item, or SIZE_MAX if it does not end within the limit. */
static size_t skip_past(struct lookahead *text, size_t start, const char *closer) {
    for (size_t at = start; at - start <= MAX_VALUE_BYTES && lookahead_has(text, at); at++)
        if (text->bytes[at] == closer[0] && lookahead_matches(text, at, closer))
            return at + strlen(closer);
    return SIZE_MAX;
}

static size_t skip_text(struct lookahead *text, size_t start) {
    size_t at = start;
    for (; lookahead_has(text, at) && text->bytes[at] != '<'; at++)
        if (at - start >= MAX_VALUE_BYTES)
            return SIZE_MAX;
    return at;
}

/* A document type's own declarations, after its bracket, are items of their own. */
static size_t skip_tag(struct lookahead *text, size_t start, size_t *language, size_t *parse_type) {
    for (size_t at = start; at - start <= MAX_VALUE_BYTES && lookahead_has(text, at);) {
        char byte = text->bytes[at++];
        if (byte == '>' || byte == '[')
            return at;
        if ((byte == '"' || byte == '\'') &&
            (at = skip_past(text, at, byte == '"' ? "\"" : "'")) == SIZE_MAX)
            break;
        if ((unsigned char)byte <= ' ' && lookahead_matches(text, at, "xml:lang") &&
            ascii_is_one_of(lookahead_at(text, at + strlen("xml:lang")), "= \t\r\n"))
            *language = at;
        if (byte == 'p' && lookahead_matches(text, at, "arseType"))
            *parse_type = at;
    }
    return SIZE_MAX;
}

/* The first quoted text at or after `at`. */
static struct slice quoted_value(const char *at, const char *end) {
    while (at < end && *at != '"' && *at != '\'')
        at++;
    const char *close = at < end ? memchr(at + 1, *at, (size_t)(end - at - 1)) : NULL;
    return close ? (struct slice){at + 1, (size_t)(close - at - 1)} : slice_of("");
}

/* An item that does not end has no bytes. */
static struct item find_item(struct lookahead *text, size_t start) {
    struct item item = {.kind = REMARK, .offset = text->input->dropped.offset + start};
    size_t end = 0, language = 0, parse_type = 0;
    int second = lookahead_at(text, start + 1);
    if (text->bytes[start] != '<') {
        item.kind = TEXT;
        end = skip_text(text, start);
    } else if (second == '?') {
        end = skip_past(text, start + 2, "?>");
    } else if (lookahead_matches(text, start, "<!--")) {
        end = skip_past(text, start + strlen("<!--"), "-->");
    } else if (lookahead_matches(text, start, "<![CDATA[")) {
        item.kind = CDATA;
        end = skip_past(text, start, "]]>");
    } else {
        item.kind = second == '!' ? DECLARATION : second == '/' ? END_TAG : START_TAG;
        end = skip_tag(text, start, &language, &parse_type);
    }
    if (end != SIZE_MAX)
        item.text = (struct slice){text->bytes + start, end - start};
    if (end != SIZE_MAX && language)
        item.language = quoted_value(text->bytes + language, text->bytes + end);
    if (end != SIZE_MAX && parse_type)
        item.parse_type = quoted_value(text->bytes + parse_type, text->bytes + end);
    return item;
}

static bool starts_with_word(struct slice text, const char *word) {
    size_t length = strlen(word);
    return text.length > length && memcmp(text.bytes, word, length) == 0 &&
           ascii_is_one_of(text.bytes[length], " \t\r\n>");
}

/* libxml2 reads the file of an external parameter entity whatever raptor is told, and raptor takes
 * any other external entity for empty. So only <!ENTITY name "text"> passes. */
static const char *check_entity(struct xml_reader *reader, struct slice text) {
    const char *at = text.bytes + strlen("<!ENTITY"), *end = text.bytes + text.length - 1;
    while (at < end && ascii_is_one_of(*at, SPACES))
        at++;
    if (*at == '%')
        return "parameter entities are not read; expand them first, as `xmllint --noent` does";
    while (at < end && !ascii_is_one_of(*at, SPACES))
        at++;
    while (at < end && ascii_is_one_of(*at, SPACES))
        at++;
    if (*at != '"' && *at != '\'')
        return "external entities are not read; put the entity's text in this file";
    size_t length = quoted_value(at, end).length;
    reader->longest_entity = length > reader->longest_entity ? length : reader->longest_entity;
    return NULL;
}

static struct slice current_language(const struct xml_reader *reader) {
    size_t depth = reader->open.count;
    return depth ? reader->open.items[depth - 1].language : slice_of("");
}

static const char *open_element(struct xml_reader *reader, const struct item *item) {
    if (!reader->has_root && starts_with_word(item->text, "<Ontology"))
        return "this is OWL/XML; save it as RDF/XML or Turtle";
    if (!reader->has_root && starts_with_word(item->text, "<html"))
        return "this is a web page, not RDF";
    if (reader->open.count == RDF_MAX_ELEMENT_NESTING)
        return "elements are nested deeper than the limit of 4096";
    reader->has_root = true;
    struct slice language = item->language.bytes ? item->language : current_language(reader);
    if (item->language.bytes) {
        struct interner *known = &reader->known_languages;
        uint32_t number = interner_add(reader->arena, known, language.bytes, language.length);
        language = known->keys.items[number];
    }
    bool is_literal =
        (reader->open.count && reader->open.items[reader->open.count - 1].is_literal) ||
        (item->parse_type.bytes && !slices_equal(item->parse_type, slice_of("Resource")) &&
         !slices_equal(item->parse_type, slice_of("Collection")));
    vector_push(reader->arena, &reader->open, (struct element){language, .is_literal = is_literal});
    return NULL;
}

/* raptor would drop the text. An entity may stand for elements, so it does not count as text. */
static bool mixes_content(struct xml_reader *reader, const struct item *item) {
    if (reader->open.count == 0)
        return false;
    struct element *parent = &reader->open.items[reader->open.count - 1];
    size_t at = 0;
    while (at < item->text.length && ascii_is_one_of(item->text.bytes[at], SPACES))
        at++;
    parent->has_text |= item->kind == TEXT && at < item->text.length && item->text.bytes[at] != '&';
    parent->has_child |= item->kind == START_TAG;
    return parent->has_text && parent->has_child && !parent->is_literal;
}

/* raptor's memory is not ours to count, so this makes sure beforehand that there is enough. */
static const char *make_room(struct xml_reader *reader, struct slice text) {
    reader->pending_bytes += text.length + FRAGMENT_BYTES;
    for (size_t i = 0; i < text.length; i++)
        reader->pending_bytes += text.bytes[i] == '&' ? FRAGMENT_BYTES + reader->longest_entity : 0;
    if (reader->pending_bytes > MOST_PENDING_BYTES)
        return RDF_TOO_LONG;
    if (reader->pending_bytes > reader->assured_bytes) {
        reader->assured_bytes = reader->pending_bytes + reader->pending_bytes / 4;
        if (!bytes_are_available(reader->arena->job, 3 * reader->assured_bytes))
            job_unwind(reader->arena->job);
    }
    return NULL;
}

static const char *admit(struct xml_reader *reader, struct item *item) {
    static const char *const UNENDED[] = {[TEXT] = RDF_TOO_LONG,
                                          [CDATA] = "this CDATA is not closed within 16 MiB",
                                          [REMARK] = "this comment is not closed within 16 MiB"};
    struct slice text = item->text;
    if (!text.bytes)
        return item->kind <= REMARK ? UNENDED[item->kind] : "this tag is not closed";
    size_t valid = utf8_valid_length(text.bytes, text.length);
    if (valid < text.length) {
        item->offset += valid;
        return input_describe_bad_byte(text.bytes[valid]);
    }
    if (item->kind == DECLARATION && text.length > strlen("<!ENTITY") &&
        memcmp(text.bytes, "<!ENTITY", strlen("<!ENTITY")) == 0)
        return check_entity(reader, text);
    if (mixes_content(reader, item))
        return "this is mixed content, of text and elements; escape it, or say "
               "rdf:parseType=\"Literal\"";
    const char *cause = item->kind == START_TAG ? open_element(reader, item) : NULL;
    return cause || item->kind == REMARK ? cause : make_room(reader, text);
}

static void read_item(struct xml_reader *reader, struct item item, struct rdf_portion *portion) {
    const char *cause = admit(reader, &item);
    if (cause) {
        statements_fail(&portion->statements, item.offset, "%s", cause);
        return;
    }
    bool is_declaration = !reader->has_markup && starts_with_word(item.text, "<?xml");
    reader->has_markup |= item.kind != TEXT;
    size_t before = portion->statements.count;
    if (!is_declaration)
        raptor_feed(reader->raptor,
                    (struct raptor_input){item.text, false, item.offset, current_language(reader)},
                    portion);
    if (portion->statements.count > before)
        reader->pending_bytes = 0;
    bool is_empty = item.kind == START_TAG && item.text.bytes[item.text.length - 2] == '/';
    reader->open.count -= (item.kind == END_TAG || is_empty) && reader->open.count;
}

size_t xml_read(struct xml_reader *reader, struct lookahead *text, size_t bytes,
                struct rdf_portion *portion) {
    struct rdf_statements *out = &portion->statements;
    size_t at = 0;
    while (at <= bytes && !out->fault.cause && lookahead_has(text, at)) {
        struct item item = find_item(text, at);
        read_item(reader, item, portion);
        at += item.text.length;
    }
    if (!out->fault.cause && !lookahead_has(text, at)) {
        size_t end = text->input->dropped.offset + at;
        if (reader->open.count || !reader->has_root)
            statements_fail(out, end, "the file ends before its outermost element does");
        else
            raptor_feed(reader->raptor, (struct raptor_input){slice_of(""), true, .offset = end},
                        portion);
    }
    return out->fault.cause ? SIZE_MAX : at;
}
