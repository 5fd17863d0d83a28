#include "engine/input/sources.h"

#include <errno.h>
#include <unistd.h>

#include "storage/io/directory.h"

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Returns false if the suffix is not that of a data file. */
static bool classify(struct arena *arena, struct data_source *source, const char *path) {
    const char *name = base_name(path);
    size_t length = name_uncompressed_length(name);
    if (name_take_suffix(name, &length, ".tsv")) {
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
    size_t before = sources->count;
    for (size_t i = 0; i < paths.count; i++) {
        struct data_source source = model;
        source.input.name = paths.items[i];
        if (strcmp(base_name(paths.items[i]), INCOMPLETE_MARKER) == 0)
            job_throw(arena->job, QUARRY_INPUT,
                      "%s:1:1: error: the run that wrote this directory did not finish",
                      paths.items[i]);
        if (classify(arena, &source, paths.items[i]))
            vector_push(arena, sources, source);
    }
    if (sources->count == before)
        job_say(arena->job, QUARRY_WARNING,
                "%s:1:1: warning: this directory has no .csv, .tsv, " RDF_SUFFIXES " or .qdb file",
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
    if (!has_suffix && !relation)
        job_throw(arena->job, QUARRY_INPUT,
                  "%s:1:1: error: cannot tell what this holds: a data file ends in .csv, "
                  ".tsv, " RDF_SUFFIXES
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
