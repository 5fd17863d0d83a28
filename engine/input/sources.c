#include "engine/input/sources.h"

#include <dirent.h>
#include <errno.h>
#include <unistd.h>

#include "engine/input/foreign.h"
#include "storage/io/directory.h"

enum { MOST_NAMED_FILES = 10 };

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Returns false if the suffix is not that of a data file. */
static bool classify(struct arena *arena, struct data_source *source, const char *path) {
    const char *name = base_name(path);
    size_t length = name_uncompressed_length(name);
    bool is_facts = name_take_suffix(name, &length, ".facts");
    if (is_facts && source->options.quoting == QUOTING_USUAL)
        source->options.quoting = QUOTING_NONE;
    if (is_facts || name_take_suffix(name, &length, ".tsv")) {
        if (!source->options.delimiter)
            source->options.delimiter = '\t';
    } else if (rdf_take_suffix(name, &length, &source->syntax)) {
        source->format = DATA_RDF;
    } else if (name_take_suffix(name, &length, ".qdb")) {
        source->format = DATA_SNAPSHOT;
    } else if (!name_take_suffix(name, &length, ".csv")) {
        return false;
    }
    if (!source->relation && source->format == DATA_TABLE)
        source->relation = path_decode_name(arena, name, length);
    return true;
}

static bool has_marker(struct arena *arena, const char *directory, const char *marker) {
    return access(arena_format(arena, "%s/%s", directory, marker), F_OK) == 0;
}

/* Spark and Hadoop write one table as a directory of part-00000 and so forth. Returns the name of
 * its relation, or NULL if the directory is no such thing. */
static const char *relation_of_parts(struct arena *arena, const char *directory) {
    size_t length = strlen(directory);
    while (length > 1 && directory[length - 1] == '/')
        length--;
    const char *name = base_name(arena_text(arena, directory, length));
    struct data_source named = {0};
    if (classify(arena, &named, name))
        return named.relation;
    return has_marker(arena, directory, "_SUCCESS") && name[0] != '.' ? name : NULL;
}

static void warn_of_unread(struct arena *arena, size_t *count, const char *path, const char *kind) {
    if (kind && (*count)++ < MOST_NAMED_FILES)
        job_say(arena->job, QUARRY_WARNING, "%s:1:1: warning: passed over: this is %s", path, kind);
}

static void close_listing(void *object) {
    DIR **listing = object;
    if (*listing)
        closedir(*listing);
}

static void warn_of_inner_tables(struct arena *arena, size_t *count, const char *directory) {
    struct arena *scratch = arena_child(arena);
    DIR **listing = arena_new(scratch, DIR *);
    arena_defer(scratch, close_listing, listing);
    *listing = opendir(directory);
    for (const struct dirent *entry = NULL; *listing && (entry = readdir(*listing));) {
        if (entry->d_name[0] == '.' || entry->d_type == DT_REG)
            continue;
        const char *path = arena_format(scratch, "%s/%s", directory, entry->d_name);
        if (!path_is_directory(path))
            continue;
        const char *kind = foreign_data(path);
        if (!kind && relation_of_parts(scratch, path))
            kind = "a directory that holds a table in parts; give it with a --data of its own";
        warn_of_unread(scratch, count, path, kind);
    }
    arena_release(scratch);
}

static void add_directory(struct arena *arena, data_source_list *sources,
                          struct data_source model) {
    path_list paths = directory_list(arena, model.input.name);
    if (has_marker(arena, model.input.name, MODEL_MARKER)) {
        model.input.encoding = NULL;
        model.options = (struct csv_options){
            .header = HEADER_NEVER,
            .is_exact = true,
            .has_rdf_terms = has_marker(arena, model.input.name, RDF_MODEL_MARKER)};
    }
    const char *whole = model.relation ? NULL : relation_of_parts(arena, model.input.name);
    size_t before = sources->count, unread = 0;
    for (size_t i = 0; i < paths.count; i++) {
        struct data_source source = model;
        source.input.name = paths.items[i];
        if (strcmp(base_name(paths.items[i]), INCOMPLETE_MARKER) == 0)
            job_throw(arena->job, QUARRY_INPUT,
                      "%s:1:1: error: the run that wrote this directory did not finish",
                      paths.items[i]);
        if (whole && strncmp(base_name(paths.items[i]), "part-", strlen("part-")) == 0)
            source.relation = whole;
        if (classify(arena, &source, paths.items[i]))
            vector_push(arena, sources, source);
        else
            warn_of_unread(arena, &unread, paths.items[i], foreign_data(paths.items[i]));
    }
    warn_of_inner_tables(arena, &unread, model.input.name);
    if (unread > MOST_NAMED_FILES)
        job_say(arena->job, QUARRY_WARNING, "warning: and %zu more that are passed over",
                unread - MOST_NAMED_FILES);
    if (sources->count == before)
        job_say(arena->job, QUARRY_WARNING,
                "%s:1:1: warning: this directory has no .csv, .tsv, .facts, " RDF_SUFFIXES
                " or .qdb file",
                model.input.name);
}

void data_sources_add_named(struct arena *arena, data_source_list *sources, const char *relation,
                            struct input input, struct csv_options options) {
    struct data_source source = {.relation = relation, .input = input, .options = options};
    const char *path = source.input.name;
    bool is_file = !input.given.bytes && strcmp(path, "-") != 0;
    if (is_file && access(path, R_OK) != 0)
        job_throw(arena->job, QUARRY_INPUT, "%s:1:1: error: cannot read this file: %s", path,
                  strerror(errno));
    if (is_file && path_is_directory(path)) {
        add_directory(arena, sources, source);
        return;
    }
    /* A pipe has no suffix, so its name may stand in for one, as in "graph.ttl=-". */
    struct data_source renamed = {.input = input, .options = options};
    bool has_suffix = classify(arena, &source, path);
    if (!has_suffix && relation && classify(arena, &renamed, relation))
        source = renamed;
    if (!has_suffix && !relation && foreign_data(path))
        job_throw(arena->job, QUARRY_INPUT, "%s:1:1: error: this is %s", path, foreign_data(path));
    if (!has_suffix && !relation)
        job_throw(arena->job, QUARRY_INPUT,
                  "%s:1:1: error: cannot tell what this holds: a data file ends in .csv, "
                  ".tsv, .facts, " RDF_SUFFIXES
                  " or .qdb; to read it as CSV, name its relation, as in --data NAME=%s",
                  path, path);
    vector_push(arena, sources, source);
}

void data_sources_add(struct arena *arena, data_source_list *sources, struct input input,
                      struct csv_options options) {
    const char *equals = strchr(input.name, '='), *relation = NULL;
    if (!input.given.bytes && equals && equals != input.name && access(input.name, F_OK) != 0 &&
        !memchr(input.name, '/', (size_t)(equals - input.name))) {
        relation = arena_text(arena, input.name, (size_t)(equals - input.name));
        input.name = equals + 1;
    }
    data_sources_add_named(arena, sources, relation, input, options);
}
