#include "engine/output/export.h"

#include "engine/input/loading.h"
#include "engine/output/folder.h"
#include "storage/io/atomic_file.h"
#include "storage/io/directory.h"

enum { SURVEY_GRAIN = 1 << 16 };

struct exporter {
    struct arena *arena;
    struct team *team;
    const struct model *model;
    const char *directory;
    struct folder *folder;
    atomic_bool has_rdf_terms;
    struct interner written; /* the files' names */
};

static void look_for_rdf(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct exporter *exporter = context;
    for (term_id term = (term_id)begin; term < end && !exporter->has_rdf_terms; term++) {
        struct slice value =
            vocabulary_value(exporter->model->vocabulary, exporter->team->job, term);
        if (value_is_marked(value) && value_sort(value) != SORT_NULL)
            exporter->has_rdf_terms = true;
    }
}

/* Writes the marker, or removes it if `text` is NULL. */
static void set_marker(const struct exporter *exporter, const char *name, const char *text) {
    const char *path = arena_format(exporter->arena, "%s/%s", exporter->directory, name);
    if (text)
        atomic_file_put(exporter->arena, path, text);
    else
        file_remove(exporter->team->job, path);
}

static void export_rows(struct exporter *exporter, const char *name, const term_id *terms,
                        size_t count, uint32_t arity) {
    struct arena *arena = exporter->arena;
    const char *stem = path_encode_name(arena, name);
    if (strcmp(path_decode_name(arena, stem, strlen(stem)), name) != 0)
        job_throw(arena->job, QUARRY_INPUT, "error: the name %s is too long for a file", name);
    const char *file = arena_format(arena, "%s.csv", stem);
    interner_add(arena, &exporter->written, file, strlen(file));
    struct rows rows = {.terms = terms,
                        .count = count,
                        .arity = arity,
                        .vocabulary = exporter->model->vocabulary,
                        .has_rdf_terms = exporter->has_rdf_terms};
    folder_write(exporter->folder, exporter->team, name, &rows, NULL);
}

static void export_relations(struct exporter *exporter) {
    const struct model *model = exporter->model;
    for (predicate_id id = 0; id < model->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(model->signature, id);
        if (predicate->helper || strcmp(predicate->name, EQUALITY_RELATION) == 0)
            continue;
        const struct relation *relation = chase_relation(model->chase, id);
        if (!relation_verify(relation, exporter->team->job, 0, relation->count))
            job_unwind(exporter->team->job);
        export_rows(exporter, predicate->name, relation->rows, relation->count, relation->arity);
    }
}

static void export_classes(struct exporter *exporter) {
    const struct equality *equality = chase_equality(exporter->model->chase);
    const struct term_space *space = &exporter->model->vocabulary->space;
    VECTOR(term_id) pairs = {0};
    term_id limit = equality->constants_merged ? term_constant_limit(space) : 0;
    for (term_id term = 1; term < limit; term++) {
        term_id representative = equality_representative(equality, term);
        if (representative != term && !term_is_null(space, term)) {
            vector_push(exporter->arena, &pairs, term);
            vector_push(exporter->arena, &pairs, representative);
        }
    }
    if (pairs.count)
        export_rows(exporter, EQUALITY_RELATION, pairs.items, pairs.count / 2, 2);
    else
        folder_remove(exporter->folder, EQUALITY_RELATION);
}

/* They may be the user's, so they stay. */
static void warn_of_other_files(const struct exporter *exporter) {
    path_list paths = directory_list(exporter->arena, exporter->directory);
    for (size_t i = 0; i < paths.count; i++) {
        const char *name = strrchr(paths.items[i], '/') + 1;
        if (interner_find(&exporter->written, name, strlen(name)) != NO_ID)
            continue;
        job_say(exporter->team->job, QUARRY_WARNING,
                "%s:1:1: warning: this file is not part of the model; move it away before the "
                "directory is read as data",
                paths.items[i]);
        return;
    }
}

void export_model(struct arena *arena, struct team *team, const struct model *model,
                  const char *directory) {
    job_enter_phase(team->job, "writing");
    struct exporter exporter = {.arena = arena,
                                .team = team,
                                .model = model,
                                .directory = directory,
                                .folder = folder_open(arena, directory, FORMAT_CSV)};
    if (!team_for(team, term_constant_limit(&model->vocabulary->space),
                  team_grain(team, SURVEY_GRAIN), look_for_rdf, &exporter))
        job_unwind(team->job);
    set_marker(&exporter, INCOMPLETE_MARKER,
               "The model in this directory was not written to the end.\n");
    set_marker(&exporter, MODEL_MARKER,
               "These files have no headers, and their cells are exact.\n");
    set_marker(&exporter, RDF_MODEL_MARKER,
               exporter.has_rdf_terms ? "A cell that starts with < or \" is an RDF term.\n" : NULL);
    export_relations(&exporter);
    export_classes(&exporter);
    folder_commit(exporter.folder);
    set_marker(&exporter, INCOMPLETE_MARKER, NULL);
    warn_of_other_files(&exporter);
}
