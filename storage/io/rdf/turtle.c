#include "storage/io/rdf/turtle.h"

#include <strings.h>

#include "base/ascii.h"
#include "storage/io/rdf/rdf.h"

/* Each function that skips a token takes the position of its first byte, and returns the one after
 * its last. A token that serd will refuse may end anywhere, since serd is given no more. */
struct cutting {
    struct turtle_cutter *cutter;
    struct lookahead *text;
    struct arena *arena;
    size_t origin;
    VECTOR(struct inserted_byte) insertions;
    bool has_directive; /* in this statement */
    const char *fault;
};

static size_t fail(struct cutting *cutting, size_t at, const char *cause) {
    cutting->fault = cause;
    return at;
}

static void insert(struct cutting *cutting, size_t at, char byte) {
    vector_push(cutting->arena, &cutting->insertions,
                (struct inserted_byte){cutting->origin + at, byte});
}

static bool is_name_byte(int byte) {
    return ascii_is_letter(byte) || ascii_is_digit(byte) || byte >= 0x80 || byte == '_' ||
           byte == '-' || byte == '%';
}

static bool is_in_comment(int byte) {
    return byte > 0 && byte != '\n' && byte != '\r';
}

static bool is_in_iri(int byte) {
    return byte > ' ' && byte != '>';
}

static bool is_in_number(int byte) {
    return ascii_is_digit(byte) || byte == 'e' || byte == 'E' || byte == '+' || byte == '-';
}

static bool is_in_language(int byte) {
    return ascii_is_letter(byte) || ascii_is_digit(byte) || byte == '-';
}

static inline size_t skip_while(struct cutting *cutting, size_t start, bool (*belongs)(int byte)) {
    size_t at = start + 1;
    while (at - start <= MAX_VALUE_BYTES && belongs(lookahead_at(cutting->text, at)))
        at++;
    return at - start > MAX_VALUE_BYTES ? fail(cutting, start, RDF_TOO_LONG) : at;
}

static size_t skip_string(struct cutting *cutting, size_t start) {
    struct lookahead *text = cutting->text;
    int quote = lookahead_at(text, start);
    bool is_long = lookahead_at(text, start + 1) == quote && lookahead_at(text, start + 2) == quote;
    size_t wanted = is_long ? 3 : 1, quotes = 0, at = start + wanted;
    for (size_t limit = at + MAX_VALUE_BYTES + wanted; quotes < wanted; at++) {
        int byte = lookahead_at(text, at);
        if (at >= limit)
            return fail(cutting, start, "this string is not closed within 16 MiB");
        if (byte < 0 && is_long)
            return fail(cutting, start, "this string is never closed");
        if (byte < 0 || (!is_long && (byte == '\n' || byte == '\r')))
            return at;
        if (byte == '\\') {
            /* serd takes the byte after a quote as it stands, unless the quote is escaped. */
            for (; quotes; quotes--)
                insert(cutting, at - quotes, '\\');
            int escaped = lookahead_at(text, at + 1);
            at += escaped == quote || escaped == '\\';
            limit += escaped == 'u' || escaped == 'U' ? strlen("\\u00") : 1;
        }
        quotes = byte == quote ? quotes + 1 : 0;
    }
    return at;
}

static bool is_word(const struct cutting *cutting, size_t start, size_t end, const char *word) {
    return end - start == strlen(word) &&
           strncasecmp(cutting->text->bytes + start, word, end - start) == 0;
}

/* A dot is part of a name, except at its end or at the start of its local part. */
static size_t skip_name(struct cutting *cutting, size_t start) {
    struct lookahead *text = cutting->text;
    /* serd renames the label b1 to B1, to keep it from those that it makes. */
    if (lookahead_matches(text, start, "_:") &&
        ascii_is_one_of(lookahead_at(text, start + 2), "bBx"))
        insert(cutting, start + 2, 'x');
    size_t end = start, local = 0;
    for (size_t at = start;; at++) {
        int byte = lookahead_at(text, at);
        if (at - start > MAX_VALUE_BYTES)
            return fail(cutting, start, RDF_TOO_LONG);
        if (byte == '\\')
            at += lookahead_at(text, at + 1) > ' ';
        else if (byte == ':')
            local = local ? local : at + 1;
        else if (byte == '.' && at != local && !is_word(cutting, start, at, "true") &&
                 !is_word(cutting, start, at, "false"))
            continue;
        else if (!is_name_byte(byte))
            break;
        end = at + 1;
    }
    cutting->has_directive |=
        is_word(cutting, start, end, "prefix") || is_word(cutting, start, end, "base");
    return end;
}

static size_t skip_number(struct cutting *cutting, size_t start) {
    size_t end = skip_while(cutting, start, is_in_number);
    /* serd forgets the type of an integer that touches the final dot. */
    if (lookahead_at(cutting->text, end) == '.' &&
        !is_in_number(lookahead_at(cutting->text, end + 1)))
        insert(cutting, end, ' ');
    return end;
}

static size_t skip_token(struct cutting *cutting, size_t at, int byte) {
    switch (byte) {
    case '\0':
        return fail(cutting, at, input_describe_bad_byte('\0'));
    case '<':
        return skip_while(cutting, at, is_in_iri);
    case '"':
    case '\'':
        return skip_string(cutting, at);
    case '@':
        cutting->has_directive |= lookahead_matches(cutting->text, at, "@prefix") ||
                                  lookahead_matches(cutting->text, at, "@base");
        return skip_while(cutting, at, is_in_language);
    case '{':
        if (cutting->cutter->syntax != RDF_TRIG)
            return fail(cutting, at,
                        "Turtle has no graphs; if this is TriG, end its name in .trig");
        cutting->cutter->is_in_graph = true;
        return at + 1;
    default:
        if (ascii_is_digit(byte))
            return skip_number(cutting, at);
        return byte == ':' || (byte != '-' && is_name_byte(byte)) ? skip_name(cutting, at) : at + 1;
    }
}

/* Or a comment or a space between two statements. */
static size_t skip_statement(struct cutting *cutting, size_t start) {
    struct lookahead *text = cutting->text;
    size_t at = start, depth = 0;
    while (!cutting->fault && lookahead_has(text, at)) {
        int byte = (unsigned char)text->bytes[at];
        if (byte == ' ' || byte == '\n' || byte == '\t' || byte == '\r' || byte == '#') {
            bool is_between = at == start;
            at = byte == '#' ? skip_while(cutting, at, is_in_comment) : at + 1;
            if (is_between)
                break;
            continue;
        }
        cutting->cutter->is_in_graph &= byte != '}';
        if (byte == '}' || (byte == '.' && !is_in_number(lookahead_at(text, at + 1))))
            return at + 1;
        depth += (size_t)(byte == '[' || byte == '(') - (depth && (byte == ']' || byte == ')'));
        if (depth > RDF_MAX_NESTING)
            return fail(cutting, at, "brackets are nested deeper than the limit of 256");
        at = skip_token(cutting, at, byte);
    }
    return at;
}

static size_t insertions_before(const struct cutting *cutting, size_t end) {
    size_t count = cutting->insertions.count;
    while (count && cutting->insertions.items[count - 1].offset >= cutting->origin + end)
        count--;
    return count;
}

static void free_statements(void *statements) {
    statements_free(statements);
}

/* Later passages need the names that this one declares up to `end`. Its faults can wait. */
static void learn_names(struct cutting *cutting, struct passage passage, size_t end) {
    size_t begin = passage.origin - cutting->origin;
    passage.text = (struct slice){cutting->text->bytes + begin, end - begin};
    passage.insertion_count = insertions_before(cutting, end);
    passage.names = &cutting->cutter->names;
    passage.skips_statements = passage.is_hasty = true;
    struct rdf_statements *ignored = arena_new(cutting->arena, struct rdf_statements);
    ignored->arena = arena_for(cutting->arena->job);
    arena_defer(cutting->arena, free_statements, ignored);
    passage_parse(&passage, ignored);
}

/* A graph that is cut is closed, and opened again without its name, which is not kept anyway. */
static struct rdf_piece cut_piece(struct cutting *cutting, size_t begin, size_t bytes,
                                  struct rdf_names *names) {
    cutting->insertions.items = NULL;
    cutting->insertions.count = cutting->insertions.capacity = 0;
    /* The space keeps serd from taking the start of a name for a damaged byte-order mark. */
    insert(cutting, begin, cutting->cutter->is_in_graph ? '{' : ' ');
    size_t end = begin, directives_end = 0;
    while (end - begin < bytes && !cutting->fault && lookahead_has(cutting->text, end)) {
        cutting->has_directive = false;
        end = skip_statement(cutting, end);
        directives_end = cutting->has_directive ? end : directives_end;
    }
    bool is_last = cutting->fault || !lookahead_has(cutting->text, end);
    if (cutting->fault)
        cutting->insertions.count = insertions_before(cutting, end + 1);
    else if (cutting->cutter->is_in_graph && !is_last)
        insert(cutting, end, '}');
    struct passage passage = {.syntax = cutting->cutter->syntax,
                              .origin = cutting->origin + begin,
                              .insertions = cutting->insertions.items,
                              .insertion_count = cutting->insertions.count,
                              .names = names,
                              .may_declare = directives_end > 0,
                              .ending = cutting->fault};
    if (passage.may_declare && !is_last)
        learn_names(cutting, passage, directives_end);
    return (struct rdf_piece){passage.origin, cutting->origin + end, passage};
}

size_t turtle_cut(struct turtle_cutter *cutter, struct lookahead *text, size_t bytes,
                  size_t piece_bytes, struct rdf_portion *portion) {
    struct arena *arena = &portion->statements.arena;
    struct cutting cutting = {cutter, text, arena, .origin = text->input->dropped.offset};
    struct rdf_names *names = NULL;
    size_t at = 0;
    while (at < bytes && !cutting.fault && lookahead_has(text, at)) {
        names = names ? names : rdf_names_copy(arena, &cutter->names);
        struct rdf_piece piece = cut_piece(&cutting, at, piece_bytes, names);
        vector_push(arena, &portion->pieces, piece);
        at = piece.end - cutting.origin;
        names = piece.passage.may_declare ? NULL : names;
    }
    return cutting.fault ? SIZE_MAX : at;
}
