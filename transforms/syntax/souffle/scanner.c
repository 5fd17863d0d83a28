#include "transforms/syntax/souffle/scanner.h"

#include <stdio.h>

#include "base/ascii.h"
#include "base/utf8.h"

static const char DIRECTIVES[] =
    ".decl .type .input .output .printsize .plan .pragma .include .once "
    ".number_type .symbol_type .comp .init .override .functor "
    ".limitsize .lattice";
static const char LONG_MARKS[] = ":- <: <= >= != ## == && || << >>";

bool dl_is_one_of(const struct dl_token *token, const char *texts) {
    for (const char *at = texts; *at; at += *at == ' ') {
        size_t length = strcspn(at, " ");
        if (slices_equal(token->text, (struct slice){at, length}))
            return true;
        at += length;
    }
    return false;
}

void dl_refuse(struct arena *arena, const struct dl_token *token, const char *feature) {
    DL_THROW(arena, token, "%s is outside the core of Soufflé's language that Quarry reads",
             feature);
}

void dl_warn(struct arena *arena, const struct dl_token *token, const char *format, ...) {
    char cause[JOB_MESSAGE_SIZE / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    job_say(arena->job, QUARRY_WARNING, "%s: warning: %s", place_text(arena, token->place), cause);
}

static int peek(const struct dl_scanner *scanner, size_t ahead) {
    return ahead < (size_t)(scanner->end - scanner->at) ? (unsigned char)scanner->at[ahead] : EOF;
}

static void advance(struct dl_scanner *scanner, size_t count) {
    for (; count; count--, scanner->at++) {
        if (*scanner->at == '\n' || (*scanner->at == '\r' && peek(scanner, 1) != '\n')) {
            scanner->place.line++;
            scanner->place.column = 1;
        } else {
            scanner->place.column += (peek(scanner, 0) & 0xC0) != 0x80;
        }
    }
}

struct dl_scanner dl_scanner_start(struct arena *arena, const struct source *source) {
    struct slice text = source_text(source);
    struct dl_scanner scanner = {arena, text.bytes, text.bytes + text.length, {source, 1, 1}, true};
    size_t valid = utf8_valid_length(text.bytes, text.length);
    if (valid == text.length)
        return scanner;
    advance(&scanner, valid);
    diagnostic_throw(arena, scanner.place, 1, "this is not UTF-8 text");
}

static bool ends_line(int byte) {
    return byte == '\n' || byte == '\r' || byte == EOF;
}

/* The length of a backslash with the line end after it, or 0. */
static size_t splice_at(const struct dl_scanner *scanner, size_t ahead) {
    if (peek(scanner, ahead) != '\\' || !ascii_is_one_of(peek(scanner, ahead + 1), "\r\n"))
        return 0;
    return peek(scanner, ahead + 1) == '\r' && peek(scanner, ahead + 2) == '\n' ? 3 : 2;
}

static void skip_block_comment(struct dl_scanner *scanner) {
    const char *close = memmem(scanner->at + 2, (size_t)(scanner->end - scanner->at) - 2, "*/", 2);
    if (!close)
        diagnostic_throw(scanner->arena, scanner->place, 2, "this comment is never closed with */");
    advance(scanner, (size_t)(close + 2 - scanner->at));
}

static void skip_space(struct dl_scanner *scanner) {
    for (;;) {
        int byte = peek(scanner, 0);
        if (ascii_is_one_of(byte, " \t\r\n\v\f")) {
            scanner->starts_line |= ends_line(byte);
            advance(scanner, 1);
        } else if (splice_at(scanner, 0)) {
            advance(scanner, splice_at(scanner, 0));
        } else if (byte == '/' && peek(scanner, 1) == '*') {
            skip_block_comment(scanner);
        } else if (byte == '/' && peek(scanner, 1) == '/') {
            while (!ends_line(peek(scanner, 0)))
                advance(scanner, splice_at(scanner, 0) ? splice_at(scanner, 0) : 1);
        } else {
            return;
        }
    }
}

static size_t word_end(const struct dl_scanner *scanner, size_t at) {
    while (ascii_is_letter(peek(scanner, at)) || ascii_is_digit(peek(scanner, at)) ||
           ascii_is_one_of(peek(scanner, at), "_?"))
        at++;
    return at;
}

/* It takes in all that clings to the digits, so that a malformed number is refused whole. */
static size_t number_end(const struct dl_scanner *scanner) {
    size_t at = word_end(scanner, 0);
    while (peek(scanner, at) == '.' && ascii_is_digit(peek(scanner, at + 1)))
        at = word_end(scanner, at + 1);
    return at;
}

/* 0 if the line ends first. */
static size_t string_end(const struct dl_scanner *scanner) {
    size_t at = 1;
    while (peek(scanner, at) != '"' && !ends_line(peek(scanner, at)))
        at += splice_at(scanner, at) ? splice_at(scanner, at) : peek(scanner, at) == '\\' ? 2 : 1;
    return peek(scanner, at) == '"' ? at + 1 : 0;
}

static size_t measure(const struct dl_scanner *scanner, enum dl_token_kind *kind) {
    int byte = peek(scanner, 0);
    *kind = byte == EOF ? DL_END : ascii_is_digit(byte) ? DL_NUMBER : DL_NAME;
    if (*kind == DL_NUMBER)
        return number_end(scanner);
    if (*kind == DL_END || word_end(scanner, 0))
        return word_end(scanner, 0);
    *kind = DL_STRING;
    if (byte == '"' && string_end(scanner))
        return string_end(scanner);
    *kind = DL_DIRECTIVE;
    struct dl_token rival = {.text = {scanner->at, byte == '.' ? word_end(scanner, 1) : 0}};
    if (rival.text.length > 1 && peek(scanner, rival.text.length) != '(' &&
        dl_is_one_of(&rival, DIRECTIVES))
        return rival.text.length;
    *kind = DL_MARK;
    rival.text.length = 2;
    if (ascii_is_one_of(peek(scanner, 1), "-:=#&|<>") && dl_is_one_of(&rival, LONG_MARKS))
        return 2;
    return utf8_decode(scanner->at, (size_t)(scanner->end - scanner->at), &(uint32_t){0});
}

struct dl_token dl_scan(struct dl_scanner *scanner) {
    const char *before = scanner->at;
    skip_space(scanner);
    struct dl_token token = {.text.bytes = scanner->at,
                             .place = scanner->place,
                             .starts_line = scanner->starts_line || scanner->at == scanner->end,
                             .follows_space = scanner->at != before};
    token.text.length = measure(scanner, &token.kind);
    advance(scanner, token.text.length);
    scanner->starts_line = false;
    return token;
}

struct slice dl_string_value(struct arena *arena, const struct dl_token *token) {
    static const char ESCAPES[] = "\"'\\abfnrtv", MEANINGS[] = "\"'\\\a\b\f\n\r\t\v";
    char *value = arena_allocate(arena, token->text.length, 1);
    size_t length = 0;
    const char *end = token->text.bytes + token->text.length - 1;
    for (const char *at = token->text.bytes + 1; at < end; at++) {
        if (*at != '\\')
            value[length++] = *at;
        else if (ends_line(*++at))
            at += at[0] == '\r' && at[1] == '\n';
        else if (ascii_is_one_of(*at, ESCAPES))
            value[length++] = MEANINGS[strchr(ESCAPES, *at) - ESCAPES];
        else
            DL_THROW(arena, token, "this string has an unknown escape; write a backslash as \\\\");
    }
    return (struct slice){value, length};
}

const char *dl_bare_name(struct arena *arena, struct slice name) {
    size_t mark = name.bytes[0] == '?';
    const char *bare = arena_text(arena, name.bytes + mark, name.length - mark);
    return *bare && !strchr(bare, '?') ? bare : NULL;
}
