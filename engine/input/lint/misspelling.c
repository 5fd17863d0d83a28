#include "engine/input/lint/misspelling.h"

#include <string.h>

#include "base/ascii.h"

enum { LONGEST_NAME = 100 };

/* Whether at most `slips` lead from one text to the other. */
static bool is_within(struct slice first, struct slice second, uint32_t slips) {
    while (first.length && second.length &&
           ascii_lower(*first.bytes) == ascii_lower(*second.bytes)) {
        first = (struct slice){first.bytes + 1, first.length - 1};
        second = (struct slice){second.bytes + 1, second.length - 1};
    }
    if (slips == 0 || (!first.length && !second.length))
        return !first.length && !second.length;
    static const size_t SKIPS[][2] = {{1, 1}, {1, 0}, {0, 1}, {2, 2}};
    for (size_t i = 0; i < sizeof SKIPS / sizeof *SKIPS; i++) {
        size_t left = SKIPS[i][0];
        size_t right = SKIPS[i][1];
        if (left > first.length || right > second.length ||
            (left && ascii_is_digit(*first.bytes)) || (right && ascii_is_digit(*second.bytes)))
            continue;
        if (left == 2 && (ascii_lower(first.bytes[0]) != ascii_lower(second.bytes[1]) ||
                          ascii_lower(first.bytes[1]) != ascii_lower(second.bytes[0])))
            continue;
        if (is_within((struct slice){first.bytes + left, first.length - left},
                      (struct slice){second.bytes + right, second.length - right}, slips - 1))
            return true;
    }
    return false;
}

static struct slice local_name(struct slice name) {
    if (name.length < 2 || name.bytes[0] != '<')
        return name;
    size_t start = name.length - 1;
    while (!strchr("</#:", name.bytes[start - 1]))
        start--;
    return (struct slice){name.bytes + start, name.length - 1 - start};
}

uint32_t spelling_distance(const char *first, const char *second) {
    struct slice whole[] = {{first, strlen(first)}, {second, strlen(second)}};
    if (is_within(whole[0], whole[1], 0))
        return 0;
    struct slice local[] = {local_name(whole[0]), local_name(whole[1])};
    if (is_within(local[0], local[1], 0))
        return 1;
    size_t length = local[0].length > local[1].length ? local[0].length : local[1].length;
    for (uint32_t slips = 1; slips <= (uint32_t)(length >= 4) + (length >= 8); slips++)
        if (is_within(whole[0], whole[1], slips))
            return slips;
    return SPELLING_UNRELATED;
}

struct search {
    spelling_test *exists;
    const void *context;
    struct slice value;
    char bytes[LONGEST_NAME + 4];
    size_t length;
};

static bool found(const struct search *search) {
    return search->exists(search->context, (struct slice){search->bytes, search->length});
}

/* Tries the value with `count` bytes at `at` replaced. */
static bool try_edit(struct search *search, size_t at, size_t count, const char *replacement,
                     size_t length) {
    struct slice value = search->value;
    memcpy(search->bytes, value.bytes, at);
    memcpy(search->bytes + at, replacement, length);
    memcpy(search->bytes + at + length, value.bytes + at + count, value.length - at - count);
    search->length = value.length - count + length;
    return found(search);
}

static bool try_case(struct search *search, char (*first)(char), char (*rest)(char)) {
    for (search->length = 0; search->length < search->value.length; search->length++)
        search->bytes[search->length] =
            (search->length ? rest : first)(search->value.bytes[search->length]);
    return found(search);
}

/* An IRI for the text with the same letters, and the other way round. */
static bool try_other_kind(struct search *search) {
    struct slice value = search->value;
    if (value_is_marked(value))
        return value.bytes[1] == '<' &&
               try_edit(search, 0, value.length, value.bytes + 2, value.length - 3);
    search->bytes[0] = (char)VALUE_RDF_MARK;
    search->bytes[1] = '<';
    memcpy(search->bytes + 2, value.bytes, value.length);
    search->bytes[value.length + 2] = '>';
    search->length = value.length + 3;
    return found(search);
}

static bool try_slips_at(struct search *search, size_t at) {
    const char *here = search->value.bytes + at;
    bool at_letter = at < search->value.length && ascii_is_letter(*here);
    if (at_letter && try_edit(search, at, 1, &(char){(char)(*here ^ ASCII_CASE_BIT)}, 1))
        return true;
    if (search->value.length < 3)
        return false;
    if (at_letter && try_edit(search, at, 1, "", 0))
        return true;
    if (at_letter && at + 1 < search->value.length &&
        try_edit(search, at, 2, (const char[]){here[1], here[0]}, 2))
        return true;
    for (const char *letter = "abcdefghijklmnopqrstuvwxyz "; *letter; letter++)
        if (try_edit(search, at, 0, letter, 1) || (at_letter && try_edit(search, at, 1, letter, 1)))
            return true;
    return false;
}

struct slice spelling_correct(struct arena *arena, struct slice value, spelling_test *exists,
                              const void *context) {
    if (value.length == 0 || value.length > LONGEST_NAME)
        return (struct slice){0};
    struct search search = {.exists = exists, .context = context, .value = value};
    bool success = try_case(&search, ascii_lower, ascii_lower) ||
                   try_case(&search, ascii_upper, ascii_lower) ||
                   try_case(&search, ascii_upper, ascii_upper) || try_other_kind(&search);
    for (size_t at = 0; !success && at <= value.length; at++)
        success = try_slips_at(&search, at);
    if (!success)
        return (struct slice){0};
    return (struct slice){arena_text(arena, search.bytes, search.length), search.length};
}
