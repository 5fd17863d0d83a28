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
    bool is_text_ascii;
    bool is_in_class;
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

/* These two return the length of the item at `at`, or 0 if it is foreign. */
static size_t measure_escape(const struct translation *to, const char *at, const char *end) {
    if (at + 1 == end)
        return 0;
    if (!ascii_is_letter(at[1]) && !ascii_is_digit(at[1]))
        return at[1] == '<' || at[1] == '>' ? 0 : 2;
    if (!ascii_is_one_of(at[1], to->is_in_class ? "adDfnpPrsStvwWx" : "aAbBdDfnpPrsStvwWxz") ||
        (ascii_is_one_of(at[1], "SW") && to->is_in_class && !to->is_text_ascii))
        return 0;
    if (!has_prefix(at + 2, end, "{") || !ascii_is_one_of(at[1], "bpPx"))
        return 2;
    const char *brace = memchr(at, '}', (size_t)(end - at));
    return brace && at[1] != 'b' ? (size_t)(brace + 1 - at) : 0;
}

static size_t measure_item(struct translation *to, const char *at, const char *end) {
    if (*at == '\\')
        return measure_escape(to, at, end);
    if (to->is_in_class && *at == '[') {
        /* Only Rust nests classes, and its named ones are ASCII. */
        const char *close = memmem(at, (size_t)(end - at), ":]", 2);
        return has_prefix(at, end, "[:") && close && to->is_text_ascii ? (size_t)(close + 2 - at)
                                                                       : 0;
    }
    if (to->is_in_class) {
        to->is_in_class = *at != ']';
        return !(ascii_is_one_of(*at, "&-~") && at + 1 < end && at[1] == *at);
    }
    if (*at == '[') {
        size_t length = 1 + is_one_of_at(at + 1, end, "^");
        to->is_in_class = true;
        return length + is_one_of_at(at + length, end, "]");
    }
    if (has_prefix(at, end, "(?")) {
        const char *flag = at + 2;
        while (is_one_of_at(flag, end, "imsU-"))
            flag++;
        bool is_name = has_prefix(flag, end, "P<") ||
                       (has_prefix(flag, end, "<") && !is_one_of_at(flag + 1, end, "=!"));
        return is_name || is_one_of_at(flag, end, ":)") ? 2 : 0;
    }
    bool repeats_twice = ascii_is_one_of(*at, "*+?}") && is_one_of_at(at + 1, end, "+");
    bool is_stray_brace = *at == '{' && !is_one_of_at(at + 1, end, "0123456789");
    return !repeats_twice && !is_stray_brace && !has_prefix(at, end, "(*");
}

/* Returns false if the pattern is foreign. */
static bool translate(struct translation *to, struct slice pattern) {
    for (const char *at = pattern.bytes, *end = at + pattern.length; at < end;) {
        struct slice item = {at, measure_item(to, at, end)};
        if (item.length == 0)
            return false;
        const char *replacement = *at == '\\' ? replace_escape(to, at[1]) : NULL;
        at += item.length;
        item = replacement ? slice_of(replacement) : item;
        if (to->out)
            memcpy(to->out + to->length, item.bytes, item.length);
        to->length += item.length;
    }
    return true;
}

undefined nemo_regex_match(struct calculator *calculator, struct slice pattern, struct slice text,
                           bool *matches) {
    bool is_ascii = true;
    for (size_t i = 0; i < text.length; i++)
        is_ascii &= (unsigned char)text.bytes[i] < 0x80;
    struct translation measured = {is_ascii, .out = NULL};
    if (!translate(&measured, pattern))
        return FOREIGN;
    struct translation written = {is_ascii,
                                  .out = calculator_allocate(calculator, measured.length + 1)};
    if (!written.out)
        return UNDEFINED_STOPPED;
    translate(&written, pattern);
    return regex_match(calculator, (struct slice){written.out, written.length}, text,
                       REGEX_ANYWHERE, matches);
}
