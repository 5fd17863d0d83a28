#include "engine/api/texts.h"

#include "base/hash.h"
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

static uint64_t read_source(struct arena *arena, struct document *document, struct input input,
                            enum reader_role role) {
    struct slice text = decoded_text(arena, input);
    struct source *source = arena_new(arena, struct source);
    *source = (struct source){arena_text(arena, input.name, name_uncompressed_length(input.name)),
                              text.bytes, text.length};
    reader_read(document, source, role);
    return hash_bytes(text.bytes, text.length);
}

/* What else people keep beside their rules. */
static bool is_stray(const char *path) {
    static const char *const endings[] = {
        ".md", ".pdf", ".png",  ".csv", ".tsv",    ".qdb",        ".nt",      ".ttl",        ".sh",
        ".py", ".sql", ".json", ".log", "/readme", "/readme.txt", "/license", "/license.txt"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        if (name_take_suffix(path, &(size_t){name_uncompressed_length(path)}, endings[i]))
            return true;
    return false;
}

uint64_t texts_read(struct caller *caller, struct document *document, struct input input,
                    enum reader_role role) {
    if (!input.given.bytes)
        input.encoding = caller->options.encoding;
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
