/* Loads one data file and shows what came of it. It needs no cmocka, so fuzz targets can use it. */
#ifndef TESTS_SUPPORT_LOAD_H
#define TESTS_SUPPORT_LOAD_H

#include "storage/io/csv/csv.h"
#include "storage/io/rdf/rdf.h"

/* A name that contains .nt or .ttl is RDF; anything else is CSV for the relation r. */
struct load_case {
    struct input input;
    struct csv_options options;
    const char *declared_name; /* the relation that `declared` describes, or NULL for none */
    struct declaration declared;
    uint32_t threads; /* if not 0, chunks are tiny */
    size_t copies;    /* more RDF files with the same contents */
};

struct load_trial {
    const struct load_case *request;
    struct arena *arena; /* of the caller's job */
    struct arena scratch;
    struct text shown;
};

static inline struct declaration declare_nothing(void *context, struct arena *arena,
                                                 const char *name) {
    (void)context, (void)arena, (void)name;
    return (struct declaration){.arity = ARITY_UNKNOWN};
}

static inline struct declaration load_declare(void *context, struct arena *arena,
                                              const char *name) {
    (void)arena;
    const struct load_case *request = ((struct load_trial *)context)->request;
    if (!request->declared_name || strcmp(name, request->declared_name) != 0)
        return (struct declaration){.arity = ARITY_UNKNOWN};
    struct declaration declared = request->declared;
    declared.origin = "rules";
    return declared;
}

static inline void load_note_message(void *context, quarry_message_kind kind, const char *text) {
    (void)kind;
    struct load_trial *trial = context;
    text_format(trial->arena, &trial->shown, "%s\n", text);
}

/* Nulls are numbered as they appear, and an RDF term is marked with '&'. */
static inline void load_show_term(struct load_trial *trial, const struct dictionary *dictionary,
                                  struct interner *nulls, term_id term) {
    struct job *job = trial->scratch.job;
    struct term_space space = dictionary_space(dictionary, job);
    if (term_is_null(&space, term)) {
        text_format(trial->arena, &trial->shown, "null%u",
                    interner_add(&trial->scratch, nulls, &term, sizeof term));
        return;
    }
    struct slice value = dictionary_value(dictionary, job, term);
    text_append(trial->arena, &trial->shown, "&", value_is_marked(value));
    text_append(trial->arena, &trial->shown, value_display(value).bytes,
                value_display(value).length);
}

static inline void load_show_database(struct load_trial *trial, const struct database *database) {
    struct interner nulls = {0};
    for (size_t i = 0; i < database->relations.count; i++) {
        const struct stored_relation *stored = &database->relations.items[i];
        for (size_t row = 0; row < stored->relation->count; row++) {
            text_format(trial->arena, &trial->shown, "%s(", stored->name);
            for (uint32_t column = 0; column < stored->relation->arity; column++) {
                text_append(trial->arena, &trial->shown, "|", column > 0);
                load_show_term(trial, &database->dictionary, &nulls,
                               relation_row(stored->relation, row)[column]);
            }
            text_format(trial->arena, &trial->shown, ")\n");
        }
    }
}

static inline void load_run(void *context) {
    struct load_trial *trial = context;
    const struct load_case *request = trial->request;
    struct arena *arena = &trial->scratch;
    struct team solo = team_solo(arena->job);
    struct team *team = &solo;
    if (request->threads > 1)
        team = team_create(arena,
                           topology_create(arena, (struct placement){.threads = request->threads,
                                                                     .pinning = PIN_NONE}));
    team->grain_divisor = request->threads ? UINT32_MAX : 1;
    struct database *database = database_create(arena);
    struct arena *loading = arena_child(arena);
    struct loader *loader = loader_create(loading, team, database);
    loader->declare = load_declare;
    loader->context = trial;
    const char *name = request->input.name;
    if (strstr(name, ".nt") || strstr(name, ".ttl")) {
        struct rdf_file *files = arena_array(arena, struct rdf_file, request->copies + 1);
        for (size_t i = 0; i <= request->copies; i++)
            files[i] =
                (struct rdf_file){.input = request->input,
                                  .syntax = strstr(name, ".ttl") ? RDF_TURTLE : RDF_NTRIPLES};
        rdf_load(loader, files, request->copies + 1);
    } else {
        struct table *table = loader_table(loader, (struct slice){"r", 1});
        csv_load(loader, &(struct csv_file){request->input, table, request->options}, 1);
    }
    loader_finish(loader);
    arena_release(loading);
    load_show_database(trial, database);
}

/* The warnings and then the rows, as in "r(a|b)\n", or else the message about bad input. Throws any
 * other failure. */
static inline const char *load_and_show(struct arena *arena, const struct load_case *request) {
    struct job job;
    struct load_trial trial = {request, arena, arena_for(&job), {0}};
    struct monitor monitor = {.on_message = load_note_message, .message_context = &trial};
    job_init(&job, arena->job->memory, &monitor);
    quarry_status status = job_try(&job, load_run, &trial);
    arena_release(&trial.scratch);
    if (status == QUARRY_INPUT)
        return arena_format(arena, "%s", job.message);
    job_inherit(arena->job, &job);
    return trial.shown.length ? trial.shown.bytes : "";
}

#endif
