/* Nemo's patterns are those of Rust's regex crate. They are translated for PCRE2 where the two
 * differ on words and spaces. Other syntax that they read differently has no result, and so gets a
 * warning. */
#include "base/ascii.h"
#include "base/formula/nemo_text.h"

/* Unicode's word characters. PCRE2's lack the marks and joiners, and include fractions. */
#define WORD                                                                                       \
    "\\p{L}\\p{M}\\p{Nd}\\p{Nl}\\p{Pc}\\x{200C}-\\x{200D}\\x{24B6}-\\x{24E9}\\x{1F130}-\\x{1F149}" \
    "\\x{1F150}-\\x{1F169}\\x{1F170}-\\x{1F189}"
#define SPACE "\\t-\\r\\x85\\p{Z}" /* PCRE2 also counts the Mongolian vowel separator */
#define WORD_CLASS "[" WORD "]"
#define BOUNDARY "(?<=" WORD_CLASS ")(?!" WORD_CLASS ")|(?<!" WORD_CLASS ")(?=" WORD_CLASS ")"

static const char FOREIGN[] = "a pattern that Nemo reads in another way, or not at all";

/* Writes to `out`, or only measures if that is NULL. */
struct translation {
    bool is_text_ascii, has_final_newline;
    bool is_in_class;
    bool ignores_case, has_lines; /* somewhere, as flags are not followed to their groups' ends */
    char *out;
    size_t length;
};

static bool has_prefix(const char *at, const char *end, const char *prefix) {
    return (size_t)(end - at) >= strlen(prefix) && memcmp(at, prefix, strlen(prefix)) == 0;
}

static bool is_one_of_at(const char *at, const char *end, const char *bytes) {
    return at < end && ascii_is_one_of(*at, bytes);
}

/* NULL if the escape is the same for both. Within ASCII, so are the words. */
static const char *replace_escape(const struct translation *to, char letter) {
    if (letter == 'v')
        return "\\x0B";
    if (to->is_text_ascii)
        return NULL;
    if (to->is_in_class)
        return letter == 'w' ? WORD : letter == 's' ? SPACE : NULL;
    return letter == 'w'   ? WORD_CLASS
           : letter == 'W' ? "[^" WORD "]"
           : letter == 's' ? "[" SPACE "]"
           : letter == 'S' ? "[^" SPACE "]"
           : letter == 'b' ? "(?:" BOUNDARY ")"
           : letter == 'B' ? "(?!" BOUNDARY ")"
                           : NULL;
}

/* Each of these returns the end of the item at `at`, or NULL if it is foreign. */

static const char *pass_escape(const struct translation *to, const char *at, const char *end) {
    if (at + 1 == end || is_one_of_at(at + 1, end, "<>"))
        return NULL;
    char letter = at[1];
    if (!ascii_is_letter(letter) && !ascii_is_digit(letter))
        return at + 2;
    if (!ascii_is_one_of(letter, to->is_in_class ? "adDfnpPrsStvwWx" : "aAbBdDfnpPrsStvwWxz") ||
        (ascii_is_one_of(letter, "SW") && to->is_in_class && !to->is_text_ascii))
        return NULL;
    const char *after = at + 2;
    if (has_prefix(after, end, "{") && ascii_is_one_of(letter, "bpPx")) {
        const char *brace = memchr(at, '}', (size_t)(end - at));
        if (!brace || letter == 'b')
            return NULL;
        after = brace + 1;
    }
    bool has_cases = ascii_is_one_of(letter, "pP") && !has_prefix(at + 2, end, "{L}");
    bool starts_range = to->is_in_class && ascii_is_one_of(letter, "sw") &&
                        has_prefix(after, end, "-") && !has_prefix(after, end, "-]");
    return (has_cases && to->ignores_case) || starts_range ? NULL : after;
}

/* Only Rust nests classes or combines them, and its named ones are ASCII. */
static const char *pass_in_class(struct translation *to, const char *at, const char *end) {
    if (*at == '[') {
        const char *close = memmem(at, (size_t)(end - at), ":]", 2);
        bool is_alike = to->is_text_ascii && !to->ignores_case;
        return has_prefix(at, end, "[:") && close && is_alike ? close + 2 : NULL;
    }
    to->is_in_class = *at != ']';
    return ascii_is_one_of(*at, "&-~") && at + 1 < end && at[1] == *at ? NULL : at + 1;
}

static const char *pass_group_start(struct translation *to, const char *at, const char *end) {
    for (at += strlen("(?"); is_one_of_at(at, end, "imsU-"); at++) {
        to->ignores_case |= *at == 'i';
        to->has_lines |= *at == 'm';
    }
    bool is_name =
        has_prefix(at, end, "P<") || (has_prefix(at, end, "<") && !is_one_of_at(at + 1, end, "=!"));
    return is_name || is_one_of_at(at, end, ":)") ? at : NULL;
}

/* PCRE2 takes a malformed count for letters, and a plus after any for possession. */
static const char *pass_repetition(const char *at, const char *end) {
    if (*at == '{') {
        if (!is_one_of_at(++at, end, "0123456789"))
            return NULL;
        for (bool has_comma = false;
             is_one_of_at(at, end, has_comma ? "0123456789" : "0123456789,");)
            has_comma |= *at++ == ',';
        if (!has_prefix(at, end, "}"))
            return NULL;
    }
    return has_prefix(at + 1, end, "+") ? NULL : at + 1;
}

static const char *pass_item(struct translation *to, const char *at, const char *end) {
    if (*at == '\\')
        return pass_escape(to, at, end);
    if (to->is_in_class)
        return pass_in_class(to, at, end);
    if (*at == '[') {
        to->is_in_class = true;
        at += 1 + has_prefix(at + 1, end, "^");
        return at + has_prefix(at, end, "]");
    }
    if (has_prefix(at, end, "(?"))
        return pass_group_start(to, at, end);
    if (ascii_is_one_of(*at, "*+?{"))
        return pass_repetition(at, end);
    /* Only for Rust does a line start after the last newline. */
    bool may_differ = *at == '^' && to->has_lines && to->has_final_newline;
    return may_differ || has_prefix(at, end, "(*") ? NULL : at + 1;
}

static void put(struct translation *to, struct slice text) {
    if (to->out)
        memcpy(to->out + to->length, text.bytes, text.length);
    to->length += text.length;
}

/* Whether it is a script, to which PCRE2 would add the characters that other scripts share. */
static bool names_script(struct slice item) {
    if (item.length < strlen("\\p{Yi}") || item.bytes[0] != '\\' ||
        ascii_lower(item.bytes[1]) != 'p')
        return false;
    bool is_category = item.length == strlen("\\p{Lu}") && ascii_lower(item.bytes[3]) != 'y';
    return !is_category && !memchr(item.bytes, '=', item.length);
}

/* Returns false if the pattern is foreign. */
static bool translate(struct translation *to, struct slice pattern) {
    for (const char *at = pattern.bytes, *end = at + pattern.length, *next = NULL; at < end;
         at = next) {
        next = pass_item(to, at, end);
        if (!next)
            return false;
        struct slice item = {at, (size_t)(next - at)};
        const char *replacement = *at == '\\' ? replace_escape(to, at[1]) : NULL;
        if (names_script(item)) {
            put(to, (struct slice){at, strlen("\\p{")});
            put(to, slice_of("sc="));
            item = (struct slice){at + strlen("\\p{"), item.length - strlen("\\p{")};
        }
        put(to, replacement ? slice_of(replacement) : item);
    }
    return true;
}

/* The variants of a translation, by what the text has. */
enum { HAS_WIDE_CHARACTERS = 1, HAS_FINAL_NEWLINE = 2 };

static undefined translate_pattern(struct calculator *calculator, unsigned variant,
                                   struct slice *pattern) {
    struct translation written = {!(variant & HAS_WIDE_CHARACTERS), variant & HAS_FINAL_NEWLINE,
                                  .out = NULL};
    struct translation measured = written;
    if (!translate(&measured, *pattern))
        return FOREIGN;
    written.out = calculator_allocate(calculator, measured.length + 1);
    if (!written.out)
        return UNDEFINED_STOPPED;
    translate(&written, *pattern);
    *pattern = (struct slice){written.out, written.length};
    return NULL;
}

undefined nemo_regex_match(struct calculator *calculator, struct slice pattern, struct slice text,
                           bool *matches) {
    unsigned variant = text.length && text.bytes[text.length - 1] == '\n' ? HAS_FINAL_NEWLINE : 0;
    for (size_t i = 0; i < text.length; i++)
        variant |= (unsigned char)text.bytes[i] < 0x80 ? 0 : HAS_WIDE_CHARACTERS;
    return regex_match(calculator,
                       (struct regex){pattern, REGEX_ANYWHERE, translate_pattern, variant}, text,
                       matches);
}
