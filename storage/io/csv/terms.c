#include "storage/io/csv/terms.h"

#include "base/ascii.h"
#include "base/number.h"
#include "base/rdf_terms.h"
#include "storage/io/csv/text.h"

static struct slice between(const char *start, const char *end) {
    return (struct slice){start, (size_t)(end - start)};
}

static bool is_bracketed(struct slice text) {
    return text.length >= 2 && text.bytes[0] == '<' && text.bytes[text.length - 1] == '>';
}

static struct slice without_ends(struct slice text) {
    return (struct slice){text.bytes + 1, text.length - 2};
}

static bool has_blank(struct slice text) {
    for (size_t i = 0; i < text.length; i++)
        if ((unsigned char)text.bytes[i] <= ' ')
            return true;
    return false;
}

static struct slice unescape(struct arena *arena, struct slice text) {
    static const char LETTERS[] = "tnr\"\\", MEANINGS[] = "\t\n\r\"\\";
    char *start = arena_allocate(arena, text.length + 1, 1), *out = start;
    for (size_t i = 0; i < text.length; i++) {
        *out++ = text.bytes[i];
        if (text.bytes[i] == '\\' && i + 1 < text.length &&
            ascii_is_one_of(text.bytes[i + 1], LETTERS))
            out[-1] = MEANINGS[strchr(LETTERS, text.bytes[++i]) - LETTERS];
    }
    return between(start, out);
}

/* "a", "a"@en or "a"^^<type>. Any other text with a quote at its start stays as it is. */
static struct slice spell_literal(struct arena *arena, struct slice text,
                                  enum literal_kind *written) {
    const char *close = memrchr(text.bytes + 1, '"', text.length - 1);
    if (!close)
        return text;
    const char *end = text.bytes + text.length;
    struct slice rest = between(close + 1, end), language = {0}, datatype = {0};
    if (rest.length > 1 && rest.bytes[0] == '@' && !has_blank(rest))
        language = between(close + 2, end);
    else if (rest.length > 2 && memcmp(rest.bytes, "^^", 2) == 0 &&
             is_bracketed(between(close + 3, end)))
        datatype = without_ends(between(close + 3, end));
    else if (rest.length)
        return text;
    *written = rdf_literal_kind(datatype);
    struct slice lexical = unescape(arena, between(text.bytes + 1, close));
    return language.length || datatype.length
               ? rdf_literal(arena, &(struct text){0}, lexical, language, datatype)
               : lexical;
}

static struct slice spell(struct arena *arena, struct slice text, enum literal_kind *written) {
    text = csv_trim(text);
    if (text.length == 0 || number_is_plain(text))
        return text;
    if (text.bytes[0] == '"')
        return spell_literal(arena, text, written);
    if (ascii_is_one_of(text.bytes[0], "0123456789+-."))
        return rdf_number(arena, &(struct text){0}, text);
    struct slice word = is_bracketed(text) ? without_ends(text) : text;
    if (has_blank(word))
        return text;
    return rdf_has_scheme(word) ? rdf_iri(arena, &(struct text){0}, word) : word;
}

struct spelling {
    struct arena *arena;
    struct slice *values;
    enum literal_kind *written;
    uint32_t count;
};

static void spell_all(void *context) {
    const struct spelling *spelling = context;
    for (uint32_t i = 0; i < spelling->count; i++) {
        struct slice *value = &spelling->values[i];
        spelling->written[i] = LITERAL_OTHER;
        if (value->bytes && !value_is_marked(*value))
            *value = spell(spelling->arena, *value, &spelling->written[i]);
    }
}

bool csv_spell_terms(struct csv_speller *speller, struct job *job, struct slice *values,
                     enum literal_kind *written, uint32_t count) {
    if (!speller->arena.job) {
        job_init(&speller->job, job->memory, NULL);
        speller->arena = arena_for(&speller->job);
    }
    arena_reset(&speller->arena);
    quarry_status status = job_try(&speller->job, spell_all,
                                   &(struct spelling){&speller->arena, values, written, count});
    return status == QUARRY_OK || job_fail(job, status, "%s", speller->job.message);
}

void csv_speller_free(struct csv_speller *speller) {
    if (speller->arena.job)
        arena_release(&speller->arena);
}
