#include "transforms/syntax/lexer.h"

#include "base/ascii.h"
#include "base/rdf_terms.h"
#include "base/utf8.h"
#include "transforms/syntax/diagnostic.h"
#include "transforms/syntax/reader.h"

enum { BYTE_ORDER_MARK = 0xFEFF };

static bool is_hex_digit(int byte) {
    return ascii_is_digit(byte) || ascii_is_one_of(byte, "abcdefABCDEF");
}

/* Word processors and web pages put these where a blank was typed. */
static bool is_wide_space(uint32_t code_point) {
    return code_point == 0xA0 || (code_point >= 0x2000 && code_point <= 0x200B) ||
           code_point == 0x202F || code_point == 0x3000 || code_point == BYTE_ORDER_MARK;
}

/* Curly quotes, arrows and logical signs, which must not pass for a part of a name. */
static bool is_wide_punctuation(uint32_t code_point) {
    return code_point == 0xAC || (code_point >= 0x2018 && code_point <= 0x201F) ||
           (code_point >= 0x2190 && code_point <= 0x22FF);
}

/* The byte at `offset` from the current one, or -1 past the end. */
static int peek(const struct lexer *lexer, size_t offset) {
    return offset < (size_t)(lexer->end - lexer->at) ? (unsigned char)lexer->at[offset] : -1;
}

static size_t peek_wide(const struct lexer *lexer, size_t offset, uint32_t *code_point) {
    return utf8_decode(lexer->at + offset, (size_t)(lexer->end - lexer->at) - offset, code_point);
}

static bool is_ascii_name_byte(int byte) {
    return ascii_is_letter(byte) || ascii_is_digit(byte) || byte == '_';
}

static size_t wide_name_character(const struct lexer *lexer, size_t offset) {
    uint32_t code_point = 0;
    size_t width = peek_wide(lexer, offset, &code_point);
    bool other =
        utf8_is_control(code_point) || is_wide_space(code_point) || is_wide_punctuation(code_point);
    return other ? 0 : width;
}

/* The width of the letter, digit or underscore at `offset`, or 0. */
static inline size_t name_character(const struct lexer *lexer, size_t offset) {
    int byte = peek(lexer, offset);
    return byte < 0x80 ? is_ascii_name_byte(byte) : wide_name_character(lexer, offset);
}

static size_t name_end(const struct lexer *lexer, size_t offset) {
    for (size_t width = 0; (width = name_character(lexer, offset));)
        offset += width;
    return offset;
}

static void advance_carefully(struct lexer *lexer, size_t length) {
    for (const char *stop = lexer->at + length; lexer->at < stop;) {
        int byte = peek(lexer, 0);
        uint32_t code_point = 0;
        size_t width = byte < 0x80 ? 1 : peek_wide(lexer, 0, &code_point);
        if (byte == 0 || width == 0)
            diagnostic_throw(lexer->arena, lexer->place, 1,
                             "the byte 0x%02X is not UTF-8 text; save the file as UTF-8", byte);
        if (byte == '\n' || (byte == '\r' && peek(lexer, 1) != '\n')) {
            lexer->place.line++;
            lexer->place.column = 0;
        }
        lexer->place.column++;
        lexer->at += width;
    }
}

/* Printable ASCII needs no checks, and moves one column for each byte. */
static inline void advance(struct lexer *lexer, size_t length) {
    size_t plain = 0;
    while (plain < length && (unsigned char)(lexer->at[plain] - ' ') < 0x80 - ' ')
        plain++;
    lexer->at += plain;
    lexer->place.column += (uint32_t)plain;
    if (plain < length)
        advance_carefully(lexer, length - plain);
}

static size_t line_end(const struct lexer *lexer) {
    size_t length = 0;
    for (int byte = 0; (byte = peek(lexer, length)) >= 0 && byte != '\n' && byte != '\r';)
        length++;
    return length;
}

static size_t block_comment_end(const struct lexer *lexer) {
    const char *close = memmem(lexer->at + 2, (size_t)(lexer->end - lexer->at) - 2, "*/", 2);
    if (!close)
        diagnostic_throw(lexer->arena, lexer->place, 2, "this comment is never closed with */");
    return (size_t)(close + 2 - lexer->at);
}

/* The length of the blank or comment that comes next, or 0. */
static size_t gap_length(const struct lexer *lexer) {
    int byte = peek(lexer, 0);
    if (byte == ' ' || (byte >= '\t' && byte <= '\r'))
        return 1;
    if (byte == (language_is_native(lexer->language) ? '#' : '%'))
        return line_end(lexer);
    if (byte == '/' && lexer->language == LANGUAGE_RLS && peek(lexer, 1) == '*')
        return block_comment_end(lexer);
    uint32_t code_point = 0;
    size_t width = byte < 0x80 ? 0 : peek_wide(lexer, 0, &code_point);
    return is_wide_space(code_point) ? width : 0;
}

static bool starts_number(const struct lexer *lexer) {
    size_t offset = peek(lexer, 0) == '-' || peek(lexer, 0) == '+';
    offset += peek(lexer, offset) == '.' && lexer->last_kind != ')';
    return ascii_is_digit(peek(lexer, offset));
}

static size_t digits_end(const struct lexer *lexer, size_t offset) {
    while (ascii_is_digit(peek(lexer, offset)))
        offset++;
    return offset;
}

static size_t turtle_number_end(const struct lexer *lexer) {
    size_t end = digits_end(lexer, ascii_is_one_of(peek(lexer, 0), "+-"));
    size_t mantissa = peek(lexer, end) == '.' ? digits_end(lexer, end + 1) : end;
    size_t exponent = mantissa + 1 + ascii_is_one_of(peek(lexer, mantissa + 1), "+-");
    if (ascii_is_one_of(peek(lexer, mantissa), "eE") && ascii_is_digit(peek(lexer, exponent)))
        return digits_end(lexer, exponent);
    return mantissa > end + 1 ? mantissa : end;
}

/* The width of the punctuation at `offset` if it belongs to a name of DLGP or .rls, or 0. */
static size_t turtle_joiner(const struct lexer *lexer, size_t offset, bool after_colon) {
    int byte = peek(lexer, offset);
    int next = peek(lexer, offset + 1);
    if (byte == '-' || (byte == ':' && next != '-'))
        return 1;
    if (byte == '%' && (after_colon || lexer->language == LANGUAGE_RLS))
        return is_hex_digit(next) && is_hex_digit(peek(lexer, offset + 2));
    if (!after_colon)
        return 0;
    if (byte == '\\')
        return ascii_is_one_of(next, "_~.-!$&'()*+,;=/?#@%") ? 2 : 0;
    return byte == '.' && name_character(lexer, offset + 1);
}

static size_t turtle_name_end(const struct lexer *lexer) {
    bool after_colon = false;
    size_t end = name_end(lexer, 0);
    for (size_t width = 0; (width = turtle_joiner(lexer, end, after_colon));) {
        after_colon |= peek(lexer, end) == ':';
        end = name_end(lexer, end + width);
    }
    return end;
}

static bool is_native_joiner(const struct lexer *lexer, size_t offset) {
    int next = peek(lexer, offset + 1);
    switch (peek(lexer, offset)) {
    case '-':
        return next != '>';
    case '.':
        return name_character(lexer, offset + 1) || ascii_is_one_of(next, ",)");
    case ':':
        return !lexer->is_in_columns && next != '-';
    case '+':
    case '/':
    case '@':
        return true;
    default:
        return false;
    }
}

static size_t native_word_end(const struct lexer *lexer) {
    size_t end = name_end(lexer, 0);
    size_t last_dot = 0;
    while (is_native_joiner(lexer, end)) {
        if (peek(lexer, end) == '.')
            last_dot = end;
        end = name_end(lexer, end + 1);
    }
    /* In `?x = k.p(a)`, the dot ends a statement. */
    return last_dot && lexer->last_kind == '=' && peek(lexer, end) == '(' ? last_dot : end;
}

static size_t word_end(const struct lexer *lexer) {
    if (language_is_native(lexer->language))
        return native_word_end(lexer);
    if (lexer->language == LANGUAGE_RLS && peek(lexer, 0) == '0' &&
        ascii_is_one_of(peek(lexer, 1), "box") && is_hex_digit(peek(lexer, 2)))
        return name_end(lexer, 0);
    return starts_number(lexer) ? turtle_number_end(lexer) : turtle_name_end(lexer);
}

static size_t quote_width(struct slice text) {
    return text.length >= 6 && text.bytes[1] == text.bytes[0] && text.bytes[2] == text.bytes[0] ? 3
                                                                                                : 1;
}

static size_t string_end(const struct lexer *lexer) {
    int quote = peek(lexer, 0);
    size_t width = quote_width((struct slice){lexer->at, (size_t)(lexer->end - lexer->at)});
    size_t quotes = 0;
    for (size_t offset = width;; offset++) {
        int byte = peek(lexer, offset);
        if (byte < 0 || (width == 1 && (byte == '\n' || byte == '\r')))
            diagnostic_throw(lexer->arena, lexer->place, offset,
                             "this string is never closed; write a line break in it as \\n");
        quotes = byte == quote ? quotes + 1 : 0;
        if (quotes == width)
            return offset + 1;
        offset += byte == '\\';
    }
}

/* It has no escapes, and the expressions in its braces may hold strings. */
static size_t format_string_end(const struct lexer *lexer) {
    size_t width = quote_width((struct slice){lexer->at + 1, (size_t)(lexer->end - lexer->at) - 1});
    size_t quotes = 0, depth = 0, offset = 1 + width;
    for (int byte = 0; quotes < width && (byte = peek(lexer, offset)) >= 0; offset++) {
        quotes = byte == '"' && depth == 0 ? quotes + 1 : 0;
        if (byte == '{' && depth == 0 && peek(lexer, offset + 1) == '{')
            offset++;
        else
            depth += (size_t)(byte == '{') - (byte == '}' && depth > 0);
    }
    if (quotes < width)
        diagnostic_throw(lexer->arena, lexer->place, 2,
                         "this format string, or a brace in it, is never closed");
    return offset;
}

/* 0 if the '<' opens no IRI. */
static size_t iri_end(const struct lexer *lexer) {
    size_t offset = 1;
    while (peek(lexer, offset) > ' ' && !ascii_is_one_of(peek(lexer, offset), "<>\"{}|^`"))
        offset++;
    return peek(lexer, offset) == '>' ? offset + 1 : 0;
}

static size_t label_end(const struct lexer *lexer) {
    const char *close = memchr(lexer->at, ']', (size_t)(lexer->end - lexer->at));
    if (!close)
        diagnostic_throw(lexer->arena, lexer->place, 1, "this label is never closed with ]");
    return (size_t)(close + 1 - lexer->at);
}

struct shape {
    int kind;
    size_t length;
};

static struct shape scan_punctuation(const struct lexer *lexer) {
    int byte = peek(lexer, 0);
    int next = peek(lexer, 1);
    bool native = language_is_native(lexer->language);
    if (byte == '-' && next == '>')
        return (struct shape){native ? TOKEN_IMPLIES : TOKEN_FOREIGN, 2};
    if ((byte == '<' || byte == ':') && next == '-')
        return (struct shape){native == (byte == '<') ? TOKEN_IF : TOKEN_FOREIGN, 2};
    if (byte == '^' && next == '^')
        return (struct shape){TOKEN_DATATYPE, 2};
    if (ascii_is_one_of(byte, "!<>") && next == '=')
        return (struct shape){TOKEN_RELATION, 2};
    /* In `?x<?y,?y>1`, there is no IRI. */
    if (byte == '<' && lexer->last_kind != TOKEN_VARIABLE && iri_end(lexer))
        return (struct shape){TOKEN_IRI, iri_end(lexer)};
    if (byte == '[' && lexer->language == LANGUAGE_DLGP)
        return (struct shape){TOKEN_LABEL, label_end(lexer)};
    if (byte == ':' && !lexer->is_in_columns && lexer->last_kind != ']')
        return (struct shape){TOKEN_WORD, word_end(lexer)};
    uint32_t code_point = 0;
    if (byte >= 0x80 && peek_wide(lexer, 0, &code_point))
        return (struct shape){TOKEN_FOREIGN, peek_wide(lexer, 0, &code_point)};
    return (struct shape){byte, 1};
}

static size_t at_word_end(const struct lexer *lexer) {
    size_t end = name_end(lexer, 1);
    while (peek(lexer, end) == '-' && name_character(lexer, end + 1))
        end = name_end(lexer, end + 1);
    return end;
}

static struct shape scan(const struct lexer *lexer) {
    int byte = peek(lexer, 0);
    if (byte < 0)
        return (struct shape){TOKEN_END, 0};
    if (byte == '(' || byte == ',' || byte == ')')
        return (struct shape){byte, 1};
    if (byte == '?' && lexer->language != LANGUAGE_DLGP && name_character(lexer, 1))
        return (struct shape){TOKEN_VARIABLE, name_end(lexer, 1)};
    if (byte == 'f' && lexer->language == LANGUAGE_RLS && peek(lexer, 1) == '"')
        return (struct shape){TOKEN_FORMAT, format_string_end(lexer)};
    if (name_character(lexer, 0) || starts_number(lexer))
        return (struct shape){TOKEN_WORD, word_end(lexer)};
    if (byte == '!' && lexer->language == LANGUAGE_RLS && name_character(lexer, 1))
        return (struct shape){TOKEN_EXISTENTIAL, name_end(lexer, 1)};
    if (byte == '$' && language_has_conditions(lexer->language) && name_character(lexer, 1))
        return (struct shape){TOKEN_PARAMETER, name_end(lexer, 1)};
    if (byte == '@' && name_character(lexer, 1))
        return (struct shape){TOKEN_AT_WORD, at_word_end(lexer)};
    if (byte == '"' || byte == '\'')
        return (struct shape){TOKEN_STRING, string_end(lexer)};
    return scan_punctuation(lexer);
}

struct lexer lexer_start(struct arena *arena, const struct source *source, enum language language) {
    struct slice text = source_text(source);
    return (struct lexer){.arena = arena,
                          .language = language,
                          .at = text.bytes,
                          .end = text.bytes + text.length,
                          .place = {source, 1, 1}};
}

struct token lexer_next(struct lexer *lexer) {
    struct place after_last = lexer->place;
    for (size_t length = 0; (length = gap_length(lexer));)
        advance(lexer, length);
    struct shape shape = scan(lexer);
    if (shape.length > READER_MAX_TOKEN_BYTES)
        diagnostic_throw(lexer->arena, lexer->place, 1,
                         "this name or string is longer than the limit of %d MiB",
                         READER_MAX_TOKEN_BYTES >> 20);
    struct token token = {
        shape.kind, {lexer->at, shape.length}, shape.kind == TOKEN_END ? after_last : lexer->place};
    advance(lexer, shape.length);
    lexer->last_kind = shape.kind;
    if (lexer->language == LANGUAGE_SCHEMA && (shape.kind == '{' || shape.kind == '}'))
        lexer->is_in_columns = shape.kind == '{';
    return token;
}

void lexer_skip_to(struct lexer *lexer, const char *at) {
    advance(lexer, (size_t)(at - lexer->at));
}

struct slice token_inside(const struct token *token) {
    size_t mark = token->kind == TOKEN_FORMAT;
    struct slice quoted = {token->text.bytes + mark, token->text.length - mark};
    size_t width = quote_width(quoted);
    return (struct slice){quoted.bytes + width, quoted.length - 2 * width};
}

bool lexer_is_plain_word(struct slice text) {
    struct lexer lexer = {.at = text.bytes, .end = text.bytes + text.length};
    if (!name_character(&lexer, 0) && !starts_number(&lexer))
        return false;
    /* A colon could make it a prefixed name or a null, and a last '-' a part of an arrow. */
    return native_word_end(&lexer) == text.length && !memchr(text.bytes, ':', text.length) &&
           text.bytes[text.length - 1] != '-';
}

bool lexer_is_absolute_iri(struct slice text) {
    struct lexer lexer = {.at = text.bytes, .end = text.bytes + text.length};
    return peek(&lexer, 0) == '<' && iri_end(&lexer) == text.length &&
           !memchr(text.bytes, '\\', text.length) &&
           rdf_has_scheme((struct slice){text.bytes + 1, text.length - 1});
}

static void append_code_point(struct arena *arena, struct text *text, uint32_t code_point) {
    char bytes[4];
    text_append(arena, text, bytes, utf8_encode(code_point, bytes));
}

/* Reads \uXXXX or \UXXXXXXXX. Returns its length, or 0 if it is not there. */
static size_t read_hex_escape(const struct lexer *lexer, size_t offset, uint32_t *code_point) {
    if (peek(lexer, offset) != '\\' || !ascii_is_one_of(peek(lexer, offset + 1), "uU"))
        return 0;
    size_t length = peek(lexer, offset + 1) == 'u' ? 6 : 10;
    *code_point = 0;
    for (size_t i = 2; i < length; i++) {
        int digit = peek(lexer, offset + i);
        if (!is_hex_digit(digit))
            return 0;
        *code_point = *code_point << 4 |
                      (ascii_is_digit(digit) ? digit - '0' : (digit | ASCII_CASE_BIT) - 'a' + 10);
    }
    return length;
}

/* Returns the length of the escape that comes next. */
static size_t read_escape(const struct lexer *lexer, int kind, uint32_t *code_point) {
    static const char LETTERS[] = "tbnrf\"'\\";
    static const char MEANINGS[] = "\t\b\n\r\f\"'\\";
    int letter = peek(lexer, 1);
    if (kind == TOKEN_WORD || (kind == TOKEN_STRING && ascii_is_one_of(letter, LETTERS))) {
        *code_point = kind == TOKEN_WORD ? letter : MEANINGS[strchr(LETTERS, letter) - LETTERS];
        return 2;
    }
    size_t length = read_hex_escape(lexer, 0, code_point);
    uint32_t low = 0;
    if (length && *code_point >> 10 == 0xD800 >> 10 && read_hex_escape(lexer, length, &low) == 6 &&
        low >> 10 == 0xDC00 >> 10) {
        *code_point = 0x10000 + ((*code_point & 0x3FF) << 10 | (low & 0x3FF));
        return length + 6;
    }
    if (!length || *code_point > 0x10FFFF || *code_point >> 11 == 0xD800 >> 11)
        diagnostic_throw(lexer->arena, lexer->place, length ? length : 2,
                         "this is not a valid escape; write a backslash as \\\\");
    return length;
}

struct slice token_decode(struct arena *arena, const struct token *token) {
    size_t delimiter =
        token->kind == TOKEN_STRING ? quote_width(token->text) : token->kind != TOKEN_WORD;
    struct slice inner = {token->text.bytes + delimiter, token->text.length - 2 * delimiter};
    if (token->kind == TOKEN_LABEL ||
        (!memchr(inner.bytes, '\\', inner.length) && !memchr(inner.bytes, '\r', inner.length)))
        return inner;
    struct lexer lexer = {.arena = arena,
                          .at = inner.bytes,
                          .end = inner.bytes + inner.length,
                          .place = token->place};
    lexer.place.column += delimiter;
    struct text text = {0};
    while (lexer.at < lexer.end) {
        uint32_t code_point = '\n';
        size_t length = peek(&lexer, 1) == '\n' ? 2 : 1;
        if (*lexer.at == '\\')
            length = read_escape(&lexer, token->kind, &code_point);
        else if (*lexer.at != '\r')
            length = peek_wide(&lexer, 0, &code_point);
        append_code_point(arena, &text, code_point);
        advance(&lexer, length);
    }
    return (struct slice){text.bytes, text.length};
}
