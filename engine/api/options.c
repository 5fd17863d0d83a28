#include "engine/api/options.h"

#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "engine/batch/passes.h"
#include "parallel/resources.h"

struct assignment {
    struct arena *arena;
    const char *name, *value;
};

struct options options_default(void) {
    return (struct options){.shard_count = 1};
}

_Noreturn static void refuse(const struct assignment *given, const char *expected) {
    job_throw(given->arena->job, QUARRY_INPUT, "error: --%s takes %s, not \"%.100s\"", given->name,
              expected, given->value);
}

/* The position of the value among the words of `choices`, which are split by '|'. */
static int choice(const struct assignment *given, const char *choices) {
    int position = 0;
    for (const char *word = choices; *word; position++) {
        size_t length = strcspn(word, "|");
        if (strlen(given->value) == length && strncmp(word, given->value, length) == 0)
            return position;
        word += length + (word[length] == '|');
    }
    refuse(given, choices);
}

static bool truth(const struct assignment *given) {
    return choice(given, "yes|no") == 0;
}

static bool lifts_limit(const struct assignment *given) {
    return strcmp(given->value, "none") == 0;
}

static bool read_number(const char *text, const char **end, uint64_t *number) {
    char *stop = NULL;
    errno = 0;
    *number = strtoull(text, &stop, 10);
    *end = stop;
    return isdigit((unsigned char)text[0]) && errno == 0;
}

static uint64_t number(const struct assignment *given, uint64_t least, uint64_t most) {
    const char *end = NULL;
    uint64_t value = 0;
    if (!read_number(given->value, &end, &value) || *end || value < least || value > most)
        refuse(given, arena_format(given->arena, "a whole number from %llu to %llu",
                                   (unsigned long long)least, (unsigned long long)most));
    return value;
}

/* Reads a number with a point, whatever the application's locale. Returns 0 if there is none. */
static double read_decimal(const char **text) {
    if (!isdigit((unsigned char)**text) && **text != '.')
        return 0;
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    if (!plain)
        return 0;
    char *end = NULL;
    double value = strtod_l(*text, &end, plain);
    freelocale(plain);
    *text = end;
    return value;
}

static double seconds(const struct assignment *given) {
    const char *end = given->value;
    double value = read_decimal(&end);
    if (value <= 0 || !isfinite(value) || *end)
        refuse(given, "a positive number of seconds");
    return value;
}

static size_t size(const struct assignment *given) {
    static const char units[] = "KMGT";
    const char *end = given->value;
    double value = read_decimal(&end);
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        value = ldexp(value, 10 * (int)(unit - units + 1));
        end += 1 + (end[1] == 'i');
    }
    if (value < 1 || value > 0x1p62 || (*end && strcasecmp(end, "B") != 0))
        refuse(given, "a size such as 512M or 8G");
    return (size_t)value;
}

static char delimiter(const struct assignment *given) {
    const char *value = given->value;
    if (strcmp(value, "auto") == 0)
        return 0;
    if (strcmp(value, "tab") == 0 || strcmp(value, "\\t") == 0)
        return '\t';
    if (strlen(value) != 1 || strchr("\"\r\n", value[0]) || !isascii(value[0]))
        refuse(given, "one ASCII character other than a quote, or \"tab\"");
    return value[0];
}

/* An empty value gives NULL. */
static const char *text(const struct assignment *given) {
    return *given->value ? arena_text(given->arena, given->value, strlen(given->value)) : NULL;
}

static const char *pass_name(const struct assignment *given) {
    choice(given, passes_of_paper(given->arena));
    return text(given);
}

/* Shard N is shard 0, so K may count from either 0 or 1. */
static void set_shard(struct options *options, const struct assignment *given) {
    const char *end = NULL;
    uint64_t shard = 0, count = 0;
    if (!read_number(given->value, &end, &shard) || *end != '/' ||
        !read_number(end + 1, &end, &count) || *end || count == 0 || count > UINT32_MAX ||
        shard > count)
        refuse(given, "K/N with K from 0 to N-1");
    options->shard = (uint32_t)(shard % count);
    options->shard_count = (uint32_t)count;
}

static bool is(const struct assignment *given, const char *name) {
    return strcmp(given->name, name) == 0;
}

static bool set_for_running(struct options *options, const struct assignment *given) {
    struct settings *settings = &options->settings;
    if (is(given, "mode"))
        settings->mode = choice(given, "auto|mat|rel|magic|all");
    else if (is(given, "threads"))
        settings->placement.threads = (uint32_t)number(given, 1, MAX_THREADS);
    else if (is(given, "pin"))
        settings->placement.pinning = choice(given, "auto|none|compact|spread");
    else if (is(given, "una"))
        settings->una = truth(given);
    else if (is(given, "explain"))
        settings->explain = truth(given);
    else if (is(given, "profile"))
        settings->profile = truth(given);
    else if (is(given, "max-facts"))
        settings->max_facts = lifts_limit(given) ? 0 : number(given, 1, INT64_MAX);
    else if (is(given, "timeout"))
        options->timeout = lifts_limit(given) ? 0 : seconds(given);
    else if (is(given, "test-grain-divisor"))
        settings->grain_divisor = (uint32_t)number(given, 1, UINT32_MAX);
    else if (is(given, "shard"))
        set_shard(options, given);
    else
        return false;
    return true;
}

static bool set_for_writing(struct options *options, const struct assignment *given) {
    if (is(given, "output"))
        options->output = text(given);
    else if (is(given, "stats"))
        options->statistics = text(given);
    else if (is(given, "format"))
        options->format = choice(given, "csv|tsv|jsonl|table|spreadsheet");
    else if (is(given, "proof-format"))
        options->proof_format = choice(given, "text|json|dot");
    else if (is(given, "after"))
        options->last_pass = pass_name(given);
    else if (is(given, "sort"))
        options->sort = truth(given);
    else if (is(given, "resume"))
        options->resume = truth(given);
    else
        return false;
    return true;
}

static bool set_for_loading(struct options *options, const struct assignment *given) {
    if (is(given, "max-memory"))
        options->max_memory = lifts_limit(given) ? SIZE_MAX : size(given);
    else if (is(given, "numa"))
        options->settings.placement.numa = choice(given, "interleave|first-touch");
    else if (is(given, "test-fail-allocation"))
        options->fail_allocation = (int64_t)number(given, 1, INT64_MAX);
    else if (is(given, "header"))
        options->csv.header = choice(given, "auto|yes|no");
    else if (is(given, "skip-rows"))
        options->csv.skipped_rows = number(given, 0, UINT32_MAX);
    else if (is(given, "delimiter"))
        options->csv.delimiter = delimiter(given);
    else if (is(given, "trim"))
        options->csv.trims = truth(given);
    else if (is(given, "encoding"))
        options->encoding = text(given);
    else
        return false;
    return true;
}

void options_set(struct arena *arena, struct options *options, enum option_scope scope,
                 const char *name, const char *value) {
    if (!name || !value)
        job_throw(arena->job, QUARRY_INPUT, "error: an option needs a name and a value");
    struct assignment given = {arena, name, value};
    if (set_for_running(options, &given) || set_for_writing(options, &given))
        return;
    struct options changed = *options;
    if (!set_for_loading(&changed, &given))
        job_throw(arena->job, QUARRY_INPUT, "error: there is no option \"%.100s\"", name);
    if (scope != SCOPE_LOADING_TOO)
        job_throw(arena->job, QUARRY_INPUT, "error: set \"%s\" with quarry_set, before loading",
                  name);
    *options = changed;
}
