/* Operations that measure, cut, join and search text, or change its case. */
#include <utf8proc.h>

#include "base/ascii.h"
#include "base/formula/operations.h"

enum {
    CAPITAL_DOTTED_I = 0x130,
    DOT_ABOVE = 0x307,
    CAPITAL_SIGMA = 0x3A3,
    FINAL_SIGMA = 0x3C2,
    MOST_CASE_GROWTH = 3 /* in characters, and in bytes */
};

OPERATION(length) {
    struct slice text;
    undefined why = calculator_letters(calculator, arguments, 1, &text);
    return why ? why : give_integer(result, (int64_t)text_character_count(text));
}

static bool is_ascii(struct slice text) {
    unsigned char all = 0;
    for (size_t i = 0; i < text.length; i++)
        all |= (unsigned char)text.bytes[i];
    return all < 0x80;
}

static char *put(char *out, int32_t character) {
    return out + utf8proc_encode_char(character, (utf8proc_uint8_t *)out);
}

static bool has_case(int32_t character) {
    utf8proc_category_t category = utf8proc_category(character);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LT;
}

static bool is_accent(int32_t character) {
    return utf8proc_category(character) == UTF8PROC_CATEGORY_MN;
}

static bool word_goes_on(struct slice text, size_t at) {
    while (at < text.length) {
        int32_t character = (int32_t)text_next(text, &at);
        if (!is_accent(character))
            return has_case(character);
    }
    return false;
}

static char *write_lower(struct slice text, char *out) {
    bool is_in_word = false;
    for (size_t at = 0; at < text.length;) {
        int32_t character = (int32_t)text_next(text, &at);
        bool is_final = character == CAPITAL_SIGMA && is_in_word && !word_goes_on(text, at);
        out = put(out, is_final ? FINAL_SIGMA : utf8proc_tolower(character));
        if (character == CAPITAL_DOTTED_I)
            out = put(out, DOT_ABOVE);
        is_in_word = has_case(character) || (is_in_word && is_accent(character));
    }
    return out;
}

/* A letter without a capital of its own, such as ß or a ligature, folds to several that have one.
 */
static char *write_upper(struct slice text, char *out) {
    for (size_t at = 0; at < text.length;) {
        int32_t character = (int32_t)text_next(text, &at), folded[MOST_CASE_GROWTH];
        utf8proc_ssize_t count =
            utf8proc_decompose_char(character, folded, MOST_CASE_GROWTH, UTF8PROC_CASEFOLD, NULL);
        if (count < 2 || count > MOST_CASE_GROWTH ||
            utf8proc_category(character) == UTF8PROC_CATEGORY_LU) {
            folded[0] = character;
            count = 1;
        }
        for (utf8proc_ssize_t i = 0; i < count; i++)
            out = put(out, utf8proc_toupper(folded[i]));
    }
    return out;
}

static undefined change_case(struct calculator *calculator, const struct scalar *value,
                             bool to_upper, struct scalar *result) {
    struct slice text;
    undefined why = calculator_letters(calculator, value, 1, &text);
    if (why)
        return why;
    bool is_plain = is_ascii(text);
    char *out = calculator_allocate(calculator, text.length * (is_plain ? 1 : MOST_CASE_GROWTH));
    if (!out)
        return UNDEFINED_STOPPED;
    if (!is_plain) {
        const char *end = to_upper ? write_upper(text, out) : write_lower(text, out);
        return give_text(result, (struct slice){out, (size_t)(end - out)});
    }
    for (size_t i = 0; i < text.length; i++)
        out[i] = (char)(to_upper ? ascii_upper(text.bytes[i]) : ascii_lower(text.bytes[i]));
    return give_text(result, (struct slice){out, text.length});
}

OPERATION(lower) {
    return change_case(calculator, arguments, false, result);
}

OPERATION(upper) {
    return change_case(calculator, arguments, true, result);
}

/* Unicode's property White_Space. */
static bool is_space(uint32_t character) {
    enum { NEXT_LINE = 0x85 };
    if (character <= NEXT_LINE)
        return character == ' ' || (character >= '\t' && character <= '\r') ||
               character == NEXT_LINE;
    utf8proc_category_t category = utf8proc_category((int32_t)character);
    return category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP;
}

OPERATION(trim) {
    struct slice text;
    undefined why = calculator_letters(calculator, arguments, 1, &text);
    if (why)
        return why;
    size_t first = 0, end = text.length;
    for (size_t at = 0; at < end && is_space(text_next(text, &at));)
        first = at;
    while (end > first) {
        size_t last = end - 1;
        while (last > first && !text_starts_character(text.bytes[last]))
            last--;
        if (!is_space(text_next(text, &(size_t){last})))
            break;
        end = last;
    }
    return give_text(result, (struct slice){text.bytes + first, end - first});
}

OPERATION(concat) {
    struct slice parts[MOST_ARGUMENTS];
    undefined why = calculator_letters(calculator, arguments, count, parts);
    if (why)
        return why;
    size_t size = 0;
    for (uint32_t i = 0; i < count; i++)
        size += parts[i].length;
    char *out = calculator_allocate(calculator, size), *end = out;
    if (!out)
        return UNDEFINED_STOPPED;
    for (uint32_t i = 0; i < count; i++)
        end = mempcpy(end, parts[i].bytes, parts[i].length);
    return give_text(result, (struct slice){out, size});
}

OPERATION(substring) {
    bool has_length = count > 2;
    if (arguments[1].kind != SCALAR_INTEGER || (has_length && arguments[2].kind != SCALAR_INTEGER))
        return "a position or length that is no integer";
    if (has_length && arguments[2].integer < 0)
        return "a negative length";
    struct slice text;
    undefined why = calculator_letters(calculator, arguments, 1, &text);
    if (why)
        return why;
    int64_t start = arguments[1].integer;
    text = text_after(text, start > 1 ? (uint64_t)start - 1 : 0);
    if (has_length) {
        /* Positions before the first use up some of the length. */
        uint64_t wanted = (uint64_t)arguments[2].integer;
        uint64_t before = start < 1 ? 1 - (uint64_t)start : 0;
        text.length -= text_after(text, wanted > before ? wanted - before : 0).length;
    }
    return give_text(result, text);
}

OPERATION(contains) {
    struct slice texts[2];
    undefined why = calculator_letters(calculator, arguments, 2, texts);
    if (why)
        return why;
    return give_truth(result,
                      memmem(texts[0].bytes, texts[0].length, texts[1].bytes, texts[1].length));
}

OPERATION(starts_with) {
    struct slice texts[2];
    undefined why = calculator_letters(calculator, arguments, 2, texts);
    if (why)
        return why;
    return give_truth(result, texts[0].length >= texts[1].length &&
                                  memcmp(texts[0].bytes, texts[1].bytes, texts[1].length) == 0);
}

const struct operation TEXT_OPERATIONS[] = {
    {"length", NOTATION_CALL, 1, 1, false, length},
    {"lower", NOTATION_CALL, 1, 1, false, lower},
    {"upper", NOTATION_CALL, 1, 1, false, upper},
    {"trim", NOTATION_CALL, 1, 1, false, trim},
    {"concat", NOTATION_CALL, 1, MOST_ARGUMENTS, false, concat},
    {"substring", NOTATION_CALL, 2, 3, false, substring},
    {"contains", NOTATION_CALL, 2, 2, true, contains},
    {"starts_with", NOTATION_CALL, 2, 2, true, starts_with},
    {0}};
