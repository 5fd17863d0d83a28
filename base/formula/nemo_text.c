#include "base/formula/nemo_text.h"

#include <stdio.h>
#include <utf8proc.h>

#include "base/ascii.h"
#include "base/rdf_terms.h"
#include "base/sizes.h"
#include "base/utf8.h"

#define TEXT_OPERATION(name)                                                                       \
    undefined name(__attribute__((unused)) struct calculator *calculator,                          \
                   const struct scalar *arguments, __attribute__((unused)) uint32_t count,         \
                   struct scalar *result)

static const char NO_STRING[] = "an IRI or a typed literal in a function of strings";

enum { ESCAPE_BYTES = sizeof "\\u0000" - 1, DELIMITER_BYTES = sizeof "\xFF\"\"@" };

struct string {
    struct slice letters, tag;
};

static bool is_iri(const struct scalar *value) {
    return value_is_marked(value->text) && value->text.bytes[1] == '<';
}

static struct slice rest_of(struct slice text, size_t offset) {
    return (struct slice){text.bytes + offset, text.length - offset};
}

static undefined read_string(struct calculator *calculator, const struct scalar *value,
                             struct string *string) {
    struct slice text = value->text;
    string->tag = (struct slice){"", 0};
    if (value_is_marked(text)) {
        if (text.bytes[1] != '"' || text.bytes[text.length - 1] == '>')
            return NO_STRING;
        const char *quote = memrchr(text.bytes, '"', text.length);
        string->tag = rest_of(text, smaller((size_t)(quote + 2 - text.bytes), text.length));
    }
    return calculator_letters(calculator, value, 1, &string->letters);
}

/* The second has the tag of the first, or none. */
static undefined read_pair(struct calculator *calculator, const struct scalar *values,
                           struct string pair[2]) {
    undefined why = read_string(calculator, &values[0], &pair[0]);
    if (!why)
        why = read_string(calculator, &values[1], &pair[1]);
    if (!why && pair[1].tag.length && !slices_equal(pair[0].tag, pair[1].tag))
        return "two strings of different languages";
    return why;
}

/* As base/rdf_terms.h escapes, but without an arena, which could throw. */
static char *put_escaped(char *out, struct slice text, bool in_iri) {
    static const char SPECIAL[] = "\"\\\n\r\t", LETTERS[] = "\"\\nrt";
    for (size_t at = 0, start = 0; at < text.length; start = at) {
        uint32_t character = text_next(text, &at);
        int ascii = character < 0x80 ? (int)character : 0;
        if (!in_iri && ascii_is_one_of(ascii, SPECIAL))
            out += sprintf(out, "\\%c", LETTERS[strchr(SPECIAL, ascii) - SPECIAL]);
        else if (utf8_is_control(character) || (in_iri && ascii_is_one_of(ascii, "\"\\ <>^`{|}")))
            out += sprintf(out, "\\u%04X", character);
        else
            out = mempcpy(out, text.bytes + start, at - start);
    }
    return out;
}

static undefined give_term(struct calculator *calculator, struct string string, bool as_iri,
                           struct scalar *result) {
    char *start = calculator_allocate(calculator, string.letters.length * ESCAPE_BYTES +
                                                      string.tag.length + DELIMITER_BYTES);
    if (!start)
        return UNDEFINED_STOPPED;
    char *out = put_escaped(stpcpy(start, as_iri ? "\xFF<" : "\xFF\""), string.letters, as_iri);
    out = stpcpy(out, as_iri ? ">" : "\"@");
    for (size_t i = 0; i < string.tag.length; i++)
        *out++ = ascii_lower(string.tag.bytes[i]);
    return give_text(result, (struct slice){start, (size_t)(out - start)});
}

static undefined give_string(struct calculator *calculator, struct slice letters, struct slice tag,
                             struct scalar *result) {
    return tag.length ? give_term(calculator, (struct string){letters, tag}, false, result)
                      : give_text(result, letters);
}

/* The end of the cluster that starts at `at`. */
static size_t cluster_end(struct slice text, size_t at) {
    int32_t state = 0, last = (int32_t)text_next(text, &at);
    for (size_t next = at; at < text.length; at = next) {
        int32_t character = (int32_t)text_next(text, &next);
        if (utf8proc_grapheme_break_stateful(last, character, &state))
            break;
        last = character;
    }
    return at;
}

static size_t skip_clusters(struct slice text, size_t at, int64_t count) {
    for (; count > 0 && at < text.length; count--)
        at = cluster_end(text, at);
    return at;
}

static size_t boundary_from(struct slice text, size_t boundary, size_t least) {
    while (boundary < least)
        boundary = cluster_end(text, boundary);
    return boundary;
}

/* Where the part first stands as whole clusters, or NULL; also NULL if the job is to stop. */
static const char *find_clusters(struct calculator *calculator, struct slice text,
                                 struct slice part) {
    for (size_t at = 0; calculator_spend(calculator, part.length);) {
        const char *found = memmem(text.bytes + at, text.length - at, part.bytes, part.length);
        if (!found)
            break;
        size_t first = (size_t)(found - text.bytes), end = first + part.length;
        at = boundary_from(text, at, first);
        if (at == first && boundary_from(text, at, end) == end)
            return found;
        at = boundary_from(text, at, first + 1);
    }
    return NULL;
}

TEXT_OPERATION(nemo_length) {
    struct string string;
    undefined why = read_string(calculator, arguments, &string);
    int64_t length = 0;
    for (size_t at = 0; !why && at < string.letters.length; at = cluster_end(string.letters, at))
        length++;
    return why ? why : give_integer(result, length);
}

TEXT_OPERATION(nemo_reverse) {
    struct string string;
    undefined why = read_string(calculator, arguments, &string);
    if (why)
        return why;
    struct slice text = string.letters;
    char *out = calculator_allocate(calculator, text.length);
    if (!out)
        return UNDEFINED_STOPPED;
    for (size_t at = 0, end = 0; at < text.length; at = end) {
        end = cluster_end(text, at);
        memcpy(out + text.length - end, text.bytes + at, end - at);
    }
    return give_string(calculator, (struct slice){out, text.length}, string.tag, result);
}

TEXT_OPERATION(nemo_substring) {
    if (arguments[1].kind != SCALAR_INTEGER || arguments[count - 1].kind != SCALAR_INTEGER)
        return "a position or length that is no integer";
    int64_t start = arguments[1].integer, end = INT64_MAX;
    if (count == 3 && arguments[2].integer < 1)
        end = 0;
    else if (count == 3 && (__builtin_add_overflow(start, arguments[2].integer, &end) || end < 0))
        return "a substring that ends outside all text";
    struct string string;
    undefined why = read_string(calculator, arguments, &string);
    if (why)
        return why;
    start = start < 1 ? 1 : start;
    size_t first = skip_clusters(string.letters, 0, start - 1);
    string.letters.length = skip_clusters(string.letters, first, end - start);
    return give_string(calculator, rest_of(string.letters, first), string.tag, result);
}

static undefined cut(struct calculator *calculator, const struct scalar *arguments, bool is_after,
                     struct scalar *result) {
    struct string pair[2];
    undefined why = read_pair(calculator, arguments, pair);
    if (why)
        return why;
    struct slice text = pair[0].letters;
    const char *found = find_clusters(calculator, text, pair[1].letters);
    if (!found)
        return give_text(result, slice_of(""));
    size_t first = (size_t)(found - text.bytes);
    return give_string(calculator,
                       is_after ? rest_of(text, first + pair[1].letters.length)
                                : (struct slice){text.bytes, first},
                       pair[0].tag, result);
}

TEXT_OPERATION(nemo_before) {
    return cut(calculator, arguments, false, result);
}

TEXT_OPERATION(nemo_after) {
    return cut(calculator, arguments, true, result);
}

TEXT_OPERATION(nemo_contains) {
    struct string pair[2];
    undefined why = read_pair(calculator, arguments, pair);
    return why ? why
               : give_truth(result, find_clusters(calculator, pair[0].letters, pair[1].letters));
}

static undefined has_end(struct calculator *calculator, const struct scalar *arguments,
                         bool is_last, struct scalar *result) {
    struct string pair[2];
    undefined why = read_pair(calculator, arguments, pair);
    if (why)
        return why;
    struct slice text = pair[0].letters, part = pair[1].letters;
    if (part.length > text.length)
        return give_truth(result, false);
    size_t border = is_last ? text.length - part.length : part.length;
    return give_truth(result,
                      memcmp(text.bytes + (is_last ? border : 0), part.bytes, part.length) == 0 &&
                          boundary_from(text, 0, border) == border);
}

TEXT_OPERATION(nemo_starts) {
    return has_end(calculator, arguments, false, result);
}

TEXT_OPERATION(nemo_ends) {
    return has_end(calculator, arguments, true, result);
}

TEXT_OPERATION(nemo_compare) {
    struct string pair[2];
    undefined why = read_pair(calculator, arguments, pair);
    if (why)
        return why;
    int order = scalar_compare(&(struct scalar){.text = pair[0].letters},
                               &(struct scalar){.text = pair[1].letters});
    return give_integer(result, (order > 0) - (order < 0));
}

/* The native operation on the letters. Its result keeps the tag that all arguments have. */
static undefined map_letters(const char *native, struct calculator *calculator,
                             const struct scalar *arguments, uint32_t count,
                             struct scalar *result) {
    struct slice tag = {0};
    for (uint32_t i = 0; i < count; i++) {
        struct string string;
        undefined why = read_string(calculator, &arguments[i], &string);
        if (why)
            return why;
        tag = i == 0 || slices_equal(tag, string.tag) ? string.tag : slice_of("");
    }
    undefined why =
        operation_find(slice_of(native), count)->apply(calculator, arguments, count, result);
    return why || !tag.length ? why : give_string(calculator, result->text, tag, result);
}

TEXT_OPERATION(nemo_concat) {
    return map_letters("concat", calculator, arguments, count, result);
}

TEXT_OPERATION(nemo_upper) {
    return map_letters("upper", calculator, arguments, count, result);
}

TEXT_OPERATION(nemo_lower) {
    return map_letters("lower", calculator, arguments, count, result);
}

TEXT_OPERATION(nemo_regex) {
    struct string pair[2];
    bool matches = false;
    undefined why = read_pair(calculator, arguments, pair);
    if (!why)
        why = nemo_regex_match(calculator, pair[1].letters, pair[0].letters, &matches);
    return why ? why : give_truth(result, matches);
}

TEXT_OPERATION(nemo_levenshtein) {
    struct string pair[2];
    undefined why = read_pair(calculator, arguments, pair);
    return why ? why
               : operation_find(slice_of("levenshtein"), 2)
                     ->apply(calculator, arguments, count, result);
}

TEXT_OPERATION(nemo_uri_encode) {
    struct string string;
    undefined why = read_string(calculator, arguments, &string);
    if (why)
        return why;
    char *start = calculator_allocate(calculator, string.letters.length * strlen("%00") + 1);
    if (!start)
        return UNDEFINED_STOPPED;
    char *out = start;
    for (size_t i = 0; i < string.letters.length; i++) {
        int byte = (unsigned char)string.letters.bytes[i];
        bool is_plain =
            ascii_is_letter(byte) || ascii_is_digit(byte) || ascii_is_one_of(byte, "-._~");
        out += sprintf(out, is_plain ? "%c" : "%%%02X", byte);
    }
    return give_text(result, (struct slice){start, (size_t)(out - start)});
}

/* 16 if it is no digit. */
static int digit_value(char digit) {
    static const char DIGITS[] = "0123456789abcdef";
    return (int)(strchrnul(DIGITS, ascii_lower(digit)) - DIGITS);
}

TEXT_OPERATION(nemo_uri_decode) {
    struct string string;
    undefined why = read_string(calculator, arguments, &string);
    if (why)
        return why;
    char *out = calculator_allocate(calculator, string.letters.length);
    if (!out)
        return UNDEFINED_STOPPED;
    size_t length = 0;
    for (const char *at = string.letters.bytes, *end = at + string.letters.length; at < end; at++) {
        out[length++] = *at;
        if (*at == '%' && end - at > 2 && digit_value(at[1]) < 16 && digit_value(at[2]) < 16) {
            out[length - 1] = (char)(16 * digit_value(at[1]) + digit_value(at[2]));
            at += 2;
        }
    }
    if (utf8_valid_length(out, length) != length)
        return "escapes that give no UTF-8 text";
    return give_text(result, (struct slice){out, length});
}

TEXT_OPERATION(nemo_language) {
    struct string string;
    undefined why = read_string(calculator, arguments, &string);
    return why ? why : give_text(result, string.tag);
}

TEXT_OPERATION(nemo_with_language) {
    struct slice letters[2];
    if (value_is_marked(arguments[0].text) || value_is_marked(arguments[1].text))
        return "a language for what is no plain string";
    undefined why = calculator_letters(calculator, arguments, 2, letters);
    if (why)
        return why;
    bool is_tag = letters[1].length && ascii_is_letter(letters[1].bytes[0]);
    for (size_t i = 0; i < letters[1].length; i++)
        is_tag &= ascii_is_letter(letters[1].bytes[i]) ||
                  ascii_is_one_of(letters[1].bytes[i], "0123456789-");
    return is_tag ? give_string(calculator, letters[0], letters[1], result)
                  : "a malformed language tag";
}

TEXT_OPERATION(nemo_iri) {
    if (value_is_marked(arguments->text) && !is_iri(arguments))
        return "an IRI from what is no plain string";
    if (is_iri(arguments) || !rdf_has_scheme(arguments->text)) {
        *result = *arguments;
        return NULL;
    }
    return give_term(calculator, (struct string){.letters = arguments->text}, true, result);
}

TEXT_OPERATION(nemo_is_iri) {
    return give_truth(result, is_iri(arguments));
}

static bool is_truth(const struct scalar *value) {
    return scalar_is_true(value) || slices_equal(value->text, scalar_truth(false).text);
}

TEXT_OPERATION(nemo_is_string) {
    return give_truth(result, !scalar_is_number(arguments) && !value_is_marked(arguments->text) &&
                                  !is_truth(arguments));
}

/* A number, or the letters of a string without a tag or of a typed literal. */
static struct scalar castable(const struct scalar *value) {
    struct slice text = value->text;
    bool is_typed = value_is_marked(text) && !is_iri(value) && text.bytes[text.length - 1] == '>';
    return is_typed ? scalar_of(scalar_inner_text(text)) : *value;
}

TEXT_OPERATION(nemo_integer) {
    struct scalar value = castable(arguments);
    struct slice text = value.text;
    if (is_truth(arguments))
        return give_integer(result, scalar_is_true(arguments));
    if (value.kind == SCALAR_INTEGER && (!text.length || !memchr(text.bytes, '.', text.length)))
        return give_integer(result, value.integer);
    char letter = (char)(text.length > 2 && text.bytes[0] == '0' ? text.bytes[1] : 0);
    int radix = letter == 'b' ? 2 : letter == 'o' ? 8 : letter == 'x' ? 16 : 0;
    int64_t integer = 0;
    for (size_t i = 2; radix && i < text.length; i++)
        if (digit_value(text.bytes[i]) >= radix ||
            __builtin_mul_overflow(integer, radix, &integer) ||
            __builtin_add_overflow(integer, digit_value(text.bytes[i]), &integer))
            radix = 0;
    return radix ? give_integer(result, integer) : "a cast of what is no integer";
}

TEXT_OPERATION(nemo_double) {
    struct scalar value = castable(arguments);
    return scalar_is_number(&value) ? give_real(result, scalar_to_double(&value))
                                    : "a cast of what is no number";
}
