#include "engine/api/assignment.h"

#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

void assignment_refuse(const struct assignment *given, const char *expected) {
    job_throw(given->arena->job, QUARRY_INPUT, "error: --%s takes %s, not \"%.100s\"", given->name,
              expected, given->value);
}

int assignment_choice(const struct assignment *given, const char *choices) {
    int position = 0;
    for (const char *word = choices; *word; position++) {
        size_t length = strcspn(word, "|");
        if (strlen(given->value) == length && strncmp(word, given->value, length) == 0)
            return position;
        word += length + (word[length] == '|');
    }
    assignment_refuse(given, choices);
}

bool assignment_truth(const struct assignment *given) {
    return assignment_choice(given, "yes|no") == 0;
}

static bool read_number(const char *text, const char **end, uint64_t *number) {
    char *stop = NULL;
    errno = 0;
    *number = strtoull(text, &stop, 10);
    *end = stop;
    return isdigit((unsigned char)text[0]) && errno == 0;
}

uint64_t assignment_number(const struct assignment *given, uint64_t least, uint64_t most) {
    const char *end = NULL;
    uint64_t value = 0;
    if (!read_number(given->value, &end, &value) || *end || value < least || value > most)
        assignment_refuse(given, arena_format(given->arena, "a whole number from %llu to %llu",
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

double assignment_seconds(const struct assignment *given) {
    const char *end = given->value;
    double value = read_decimal(&end);
    if (value <= 0 || !isfinite(value) || *end)
        assignment_refuse(given, "a positive number of seconds");
    return value;
}

size_t assignment_size(const struct assignment *given) {
    static const char units[] = "KMGT";
    const char *end = given->value;
    double value = read_decimal(&end);
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        value = ldexp(value, 10 * (int)(unit - units + 1));
        end += 1 + (end[1] == 'i');
    }
    if (value < 1 || value > 0x1p62 || (*end && strcasecmp(end, "B") != 0))
        assignment_refuse(given, "a size such as 512M or 8G");
    return (size_t)value;
}

const char *assignment_text(const struct assignment *given) {
    return *given->value ? arena_text(given->arena, given->value, strlen(given->value)) : NULL;
}

void assignment_share(const struct assignment *given, uint32_t *share, uint32_t *share_count) {
    const char *end = NULL;
    uint64_t shard = 0, count = 0;
    if (!read_number(given->value, &end, &shard) || *end != '/' ||
        !read_number(end + 1, &end, &count) || *end || count == 0 || count > UINT32_MAX ||
        shard > count)
        assignment_refuse(given, "K/N with K from 0 to N-1");
    *share = (uint32_t)(shard % count);
    *share_count = (uint32_t)count;
}
