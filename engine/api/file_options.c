#include "engine/api/file_options.h"

#include <ctype.h>
#include <fnmatch.h>

static char delimiter(const struct assignment *given) {
    const char *value = given->value;
    if (strcmp(value, "auto") == 0)
        return 0;
    if (strcmp(value, "tab") == 0 || strcmp(value, "\\t") == 0)
        return '\t';
    if (strlen(value) != 1 || strchr("\"\r\n", value[0]) || !isascii(value[0]))
        assignment_refuse(given, "one ASCII character other than a quote, or \"tab\"");
    return value[0];
}

static void add_marker(struct arena *arena, struct csv_options *csv, const char *text) {
    struct null_marker *marker = arena_new(arena, struct null_marker);
    *marker = (struct null_marker){slice_of(arena_format(arena, "%s", text)), csv->null_markers};
    csv->null_markers = marker;
}

static bool set_plain(struct csv_options *csv, const char **encoding,
                      const struct assignment *given) {
    if (assignment_is(given, "header"))
        csv->header = assignment_choice(given, "auto|yes|no");
    else if (assignment_is(given, "skip-rows"))
        csv->skipped_rows = assignment_number(given, 0, UINT32_MAX);
    else if (assignment_is(given, "delimiter"))
        csv->delimiter = delimiter(given);
    else if (assignment_is(given, "trim"))
        csv->trims = assignment_truth(given);
    else if (assignment_is(given, "encoding"))
        *encoding = assignment_text(given);
    else if (assignment_is(given, "quote"))
        csv->quoting = QUOTING_DOUBLE + assignment_choice(given, "double|backslash|none");
    else if (assignment_is(given, "null"))
        add_marker(given->arena, csv, given->value);
    else
        return false;
    /* The empty text as it stands in a file. */
    if (assignment_is(given, "null") && strcmp(given->value, "\"\"") == 0)
        add_marker(given->arena, csv, "");
    return true;
}

/* Reads OPTION[=VALUE]. Returns false if it names no option of files. */
static bool read_option(struct arena *arena, const char *text, struct file_rule *rule) {
    text += strncmp(text, "--", 2) == 0 ? 2 : 0;
    size_t length = strcspn(text, "=");
    rule->name = arena_text(arena, text, length);
    rule->value = text[length] ? arena_format(arena, "%s", text + length + 1) : NULL;
    if (!rule->value && strcmp(rule->name, "no-header") == 0)
        *rule = (struct file_rule){.name = "header", .value = "no"};
    if (!rule->value && (strcmp(rule->name, "header") == 0 || strcmp(rule->name, "trim") == 0))
        rule->value = "yes";
    const char *encoding = NULL;
    return rule->value && set_plain(&(struct csv_options){0}, &encoding,
                                    &(struct assignment){arena, rule->name, rule->value});
}

/* Both the pattern and the value may have colons. */
static void add_rule(struct file_options *options, const struct assignment *given) {
    struct file_rule *rule = arena_new(given->arena, struct file_rule);
    const char *colon = strchr(given->value, ':');
    while (colon && !read_option(given->arena, colon + 1, rule))
        colon = strchr(colon + 1, ':');
    if (!colon || colon == given->value)
        assignment_refuse(given, "PATTERN:OPTION, where OPTION is header, no-header, trim, "
                                 "skip-rows=N, delimiter=CHAR, quote=STYLE, null=TEXT or "
                                 "encoding=NAME");
    rule->pattern = arena_text(given->arena, given->value, (size_t)(colon - given->value));
    rule->earlier = options->rules;
    options->rules = rule;
}

bool file_options_set(struct file_options *options, const struct assignment *given) {
    if (!assignment_is(given, "file-option"))
        return set_plain(&options->csv, &options->encoding, given);
    add_rule(options, given);
    return true;
}

static bool matches(const char *pattern, const char *path) {
    for (const char *rest = path; rest; rest = strchr(rest, '/') ? strchr(rest, '/') + 1 : NULL)
        if (strcmp(pattern, rest) == 0 || fnmatch(pattern, rest, FNM_PATHNAME) == 0)
            return true;
    return false;
}

void file_options_apply(struct arena *arena, const struct file_options *options,
                        struct data_source *source) {
    VECTOR(const struct file_rule *) matching = {0};
    for (struct file_rule *rule = options->rules; rule; rule = rule->earlier) {
        if (!matches(rule->pattern, source->input.name))
            continue;
        rule->has_matched = true;
        vector_push(arena, &matching, rule);
    }
    /* A model's files are known exactly. */
    for (size_t i = matching.count; !source->options.is_exact && i-- > 0;)
        set_plain(&source->options, &source->input.encoding,
                  &(struct assignment){arena, matching.items[i]->name, matching.items[i]->value});
}

void file_options_warn_of_unmatched(struct job *job, const struct file_options *options) {
    for (const struct file_rule *rule = options->rules; rule; rule = rule->earlier)
        if (!rule->has_matched)
            job_say(job, QUARRY_WARNING,
                    "warning: no data file matches the pattern %s of --file-option", rule->pattern);
}
