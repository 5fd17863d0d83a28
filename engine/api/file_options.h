/* The options that say how a data file is written, for all files or for those of a pattern. */
#ifndef ENGINE_API_FILE_OPTIONS_H
#define ENGINE_API_FILE_OPTIONS_H

#include "engine/api/assignment.h"
#include "engine/input/sources.h"

/* One --file-option. */
struct file_rule {
    const char *pattern, *name, *value;
    bool has_matched;
    struct file_rule *earlier;
};

struct file_options {
    struct csv_options csv;
    const char *encoding;
    struct file_rule *rules; /* the latest */
};

/* Returns false if the option is none of these. Throws if its value is wrong. */
bool file_options_set(struct file_options *options, const struct assignment *given);

/* Applies the rules whose patterns match the source's path or the end of it. */
void file_options_apply(struct arena *arena, const struct file_options *options,
                        struct data_source *source);

void file_options_warn_of_unmatched(struct job *job, const struct file_options *options);

#endif
