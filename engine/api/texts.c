#include "engine/api/texts.h"

#include <unistd.h>

#include "base/hash.h"
#include "engine/input/foreign.h"
#include "engine/input/shipped_rules.h"
#include "storage/io/directory.h"

struct reading {
    struct arena *arena;
    struct input input;
    struct slice text;
};

static void read_text(void *context) {
    struct reading *reading = context;
    reading->text = input_text(reading->arena, reading->input);
}

/* The encoding is usually meant for the data, so it leaves a file alone that reads without it. */
static struct slice decoded_text(struct arena *arena, struct input input) {
    if (!input.encoding || !path_is_regular(input.name))
        return input_text(arena, input);
    struct reading plain = {arena, {.name = input.name}, {0}};
    if (job_try(arena->job, read_text, &plain) == QUARRY_OK)
        return plain.text;
    if (arena->job->status != QUARRY_INPUT)
        job_unwind(arena->job);
    job_forget(arena->job);
    return input_text(arena, input);
}

struct parsing {
    struct arena *arena;
    struct document *document;
    struct input input;
    enum reader_role role;
    uint64_t hash;
};

static void parse(void *context) {
    struct parsing *parsing = context;
    const char *name = parsing->input.name;
    struct slice text = decoded_text(parsing->arena, parsing->input);
    struct source *source = arena_new(parsing->arena, struct source);
    *source = (struct source){arena_text(parsing->arena, name, name_uncompressed_length(name)),
                              text.bytes, text.length};
    reader_read(parsing->document, source, parsing->role);
    parsing->hash = hash_bytes(text.bytes, text.length);
}

/* A file of rules may have any name, so the suffix only explains a failure. */
static uint64_t read_source(struct arena *arena, struct document *document, struct input input,
                            enum reader_role role) {
    struct parsing parsing = {arena, document, input, role, 0};
    quarry_status status = job_try(arena->job, parse, &parsing);
    if (status == QUARRY_OK)
        return parsing.hash;
    const char *kind = foreign_rules(input.name);
    if (status != QUARRY_INPUT || !kind || (!input.given.bytes && access(input.name, R_OK) != 0))
        job_unwind(arena->job);
    job_forget(arena->job);
    job_throw(arena->job, QUARRY_INPUT, "%s:1:1: error: this is %s", input.name, kind);
}

/* A file of that name comes first. */
static struct input find_shipped(struct arena *arena, struct input input) {
    for (const struct shipped_rules *rules = SHIPPED_RULES; rules->name; rules++)
        if (strcmp(rules->name, input.name) == 0 && access(input.name, F_OK) != 0)
            return (struct input){.name = arena_format(arena, "(%s)", rules->name),
                                  .given = slice_of((const char *)rules->text)};
    return input;
}

/* What else people keep beside their rules. */
static bool is_stray(const char *path) {
    static const char *const endings[] = {
        ".md",   ".pdf", ".png",    ".csv",        ".tsv",     ".qdb",        ".nt",
        ".ttl",  ".nq",  ".trig",   ".facts",      ".sh",      ".py",         ".sql",
        ".json", ".log", "/readme", "/readme.txt", "/license", "/license.txt"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        if (name_take_suffix(path, &(size_t){name_uncompressed_length(path)}, endings[i]))
            return true;
    return false;
}

uint64_t texts_read(struct caller *caller, struct document *document, struct input input,
                    enum reader_role role) {
    if (!input.given.bytes && role == READ_RULES)
        input = find_shipped(&caller->scratch, input);
    if (!input.given.bytes)
        input.encoding = caller->options.files.encoding;
    if (input.given.bytes || !path_is_directory(input.name))
        return read_source(&caller->arena, document, input, role);
    path_list paths = directory_list(&caller->scratch, input.name);
    uint64_t hash = 0;
    for (size_t i = 0; i < paths.count; i++) {
        input.name = paths.items[i];
        if (!is_stray(input.name))
            hash = hash_step(hash, read_source(&caller->arena, document, input, role));
    }
    return hash;
}
