/* The handle for rules and data. */
#include <stdlib.h>

#include "base/hash.h"
#include "engine/api/handles.h"
#include "engine/api/texts.h"
#include "parallel/resources.h"
#include "storage/io/directory.h"
#include "storage/io/snapshot/snapshot.h"

const char *quarry_version(void) {
    return QUARRY_VERSION;
}

static void create_contents(void *context) {
    quarry *base = context;
    base->document = document_create(&base->caller.arena, NULL);
    base->latest_document = base->document;
    base->database = database_create(&base->caller.arena);
    editions_begin(&base->editions, base->document, base->database);
}

void base_limit_memory(quarry *base) {
    size_t asked = base->caller.options.max_memory;
    base->memory.limit = asked ? asked : base->memory.used + resources_memory();
    base->memory.is_limit_default = !asked;
}

quarry *quarry_create(void) {
    quarry *base = calloc(1, sizeof *base);
    if (!base)
        return NULL;
    caller_init(&base->caller, &base->memory, options_default());
    base_limit_memory(base);
    if (caller_run(&base->caller, CALL_HARMLESS, create_contents, base) == QUARRY_OK)
        return base;
    quarry_destroy(base);
    return NULL;
}

void quarry_destroy(quarry *base) {
    if (base) {
        editions_end(&base->editions);
        caller_destroy(&base->caller);
    }
    free(base);
}

void quarry_cancel(quarry *base) {
    if (base)
        caller_cancel(&base->caller);
}

const char *quarry_error(const quarry *base) {
    return base ? base->caller.job.message : "error: there is no handle";
}

struct parameter_setting {
    quarry *base;
    const char *text;
};

static void give_parameter(void *context) {
    const struct parameter_setting *setting = context;
    quarry *base = setting->base;
    const char *text = arena_format(&base->caller.arena, "%s", setting->text);
    size_t length = strcspn(text, "=");
    vector_push(&base->caller.arena, &base->document->parameters,
                (struct given_parameter){{text, length}, slice_of(text + length + 1), false});
}

static quarry_status set_parameter(quarry *base, const char *text) {
    if (!text || !strchr(text, '='))
        return caller_refuse(&base->caller, "--param needs NAME=VALUE");
    if (base->is_sealed)
        return caller_refuse(&base->caller, "set param before the rules that use it are added");
    return caller_run(&base->caller, CALL_HARMLESS, give_parameter,
                      &(struct parameter_setting){base, text});
}

quarry_status quarry_set(quarry *base, const char *option, const char *value) {
    if (!base)
        return QUARRY_INPUT;
    if (option && strcmp(option, "param") == 0)
        return set_parameter(base, value);
    enum option_scope scope = base->is_loaded ? SCOPE_RUNNING : SCOPE_LOADING_TOO;
    quarry_status status = caller_set(&base->caller, scope, option, value);
    if (status == QUARRY_OK && !base->is_loaded) {
        struct options *options = &base->caller.options;
        if (options->max_memory)
            base_limit_memory(base);
        if (options->fail_allocation)
            base->memory.fail_countdown = options->fail_allocation;
        options->fail_allocation = 0;
    }
    return status;
}

void quarry_watch(quarry *base, quarry_progress_callback *on_progress,
                  quarry_message_callback *on_message, void *context) {
    if (base)
        caller_watch(&base->caller, on_progress, on_message, context);
}

struct addition {
    quarry *base;
    quarry_part part;
    struct input input;
    struct ArrowArrayStream *rows; /* for the relation that `input` names, or NULL */
};

static void apply_file_options(quarry *base, size_t first_source) {
    for (size_t i = first_source; i < base->sources.count; i++)
        file_options_apply(&base->caller.arena, &base->caller.options.files,
                           &base->sources.items[i]);
}

static void add_data(quarry *base, struct input input) {
    struct arena *arena = &base->caller.arena;
    input.name = arena_text(arena, input.name, strlen(input.name));
    if (input.given.bytes)
        input.given.bytes = arena_text(arena, input.given.bytes, input.given.length);
    else
        input.encoding = base->caller.options.files.encoding;
    base->has_data_input = true;
    size_t first = base->sources.count;
    data_sources_add(arena, &base->sources, input, base->caller.options.files.csv);
    apply_file_options(base, first);
}

static void add_arrow(quarry *base, const char *relation, struct ArrowArrayStream *rows) {
    struct arrow_table *table = arrow_read(&base->caller.arena, relation, rows);
    base->has_data_input = true;
    vector_push(&base->caller.arena, &base->sources,
                (struct data_source){DATA_ARROW, table->relation, .input.name = table->origin,
                                     .arrow = table});
}

static void add(void *context) {
    const struct addition *addition = context;
    quarry *base = addition->base;
    if (addition->rows) {
        add_arrow(base, addition->input.name, addition->rows);
        return;
    }
    if (addition->part == QUARRY_DATA) {
        add_data(base, addition->input);
        return;
    }
    uint64_t hash = texts_read(&base->caller, base->document, addition->input,
                               addition->part == QUARRY_RULES ? READ_RULES : READ_SCHEMA);
    for (size_t i = 0; i < base->document->parameters.count; i++) {
        struct given_parameter given = base->document->parameters.items[i];
        if (given.is_used)
            hash = hash_step(hash, hash_bytes(given.name.bytes, strlen(given.name.bytes)));
    }
    base->rules_fingerprint = hash_step(base->rules_fingerprint, hash);
}

static quarry_status add_input(quarry *base, quarry_part part, struct input input,
                               struct ArrowArrayStream *rows) {
    if (!base)
        return QUARRY_INPUT;
    if (!input.name || (unsigned)part > QUARRY_DATA)
        return caller_refuse(&base->caller, "an input needs a part, a name and, in memory, a text");
    if (base->is_sealed)
        return caller_refuse(&base->caller, "add all inputs before loading or creating a batch");
    return caller_run(&base->caller, CALL_BREAKS_ON_FAILURE, add,
                      &(struct addition){base, part, input, rows});
}

quarry_status quarry_add_file(quarry *base, quarry_part part, const char *path) {
    return add_input(base, part, (struct input){.name = path}, NULL);
}

quarry_status quarry_add_text(quarry *base, quarry_part part, const char *name, const char *text,
                              size_t length) {
    return add_input(base, part,
                     (struct input){.name = text ? name : NULL, .given = {text, length}}, NULL);
}

quarry_status quarry_add_arrow(quarry *base, const char *relation, struct ArrowArrayStream *rows) {
    quarry_status status =
        add_input(base, QUARRY_DATA, (struct input){.name = rows ? relation : NULL}, rows);
    if (rows && rows->release)
        rows->release(rows);
    return status;
}

int quarry_has_data(const quarry *base) {
    for (size_t i = 0; base && i < base->document->transfers.count; i++)
        if (base->document->transfers.items[i].kind == TRANSFER_INPUT)
            return true;
    return base &&
           (base->has_data_input || base->document->facts.count || base->document->imports.count);
}

static void add_imports(quarry *base) {
    size_t first = base->sources.count;
    for (size_t i = 0; i < base->document->imports.count; i++) {
        const struct import *import = &base->document->imports.items[i];
        struct csv_options options = base->caller.options.files.csv;
        options.delimiter = (char)(import->delimiter ? import->delimiter : options.delimiter);
        options.header = import->has_header ? HEADER_ALWAYS : options.header;
        options.quoting = import->is_unquoted ? QUOTING_NONE : options.quoting;
        options.is_import = true;
        options.string_columns = import->string_columns;
        options.computed_columns = import->computed_columns;
        options.uses = (struct import_uses){import->names, import->takes_letters};
        struct input input = {.name = import->path,
                              .encoding = base->caller.options.files.encoding};
        data_sources_add_named(&base->caller.arena, &base->sources, import->predicate, input,
                               options);
    }
    apply_file_options(base, first);
}

/* Rows of the equality relation take effect through an ordinary EGD. */
static void add_equality_rule(struct document *document, const char *path) {
    static const struct term sides[] = {{.kind = TERM_VARIABLE, .id = 0},
                                        {.kind = TERM_VARIABLE, .id = 1}};
    static const struct atom equality = {
        .predicate = PREDICATE_EQUALITY, .arity = 2, .terms = sides};
    struct arena *arena = document->signature->arena;
    struct source *source = arena_new(arena, struct source);
    *source = (struct source){path, "", 0};
    struct predicate stored = {.name = EQUALITY_RELATION, .arity = 2, .place = {source, 1, 1}};
    struct atom *body = arena_new(arena, struct atom);
    *body = atom_over(signature_add_predicate(document->signature, stored), 2, sides);
    vector_push(arena, &document->rules,
                (struct rule){&equality, body, 1, 1, 2, NULL, stored.place});
}

/* A snapshot is only looked into here, since the rules must be complete before it is loaded.
 * Returns whether it has equalities. */
static bool survey_snapshot(quarry *base, const struct input *input) {
    if (!input->given.bytes && !path_is_regular(input->name))
        return false;
    struct database *database = database_create(&base->caller.scratch);
    snapshot_open(database, input);
    bool has_graph = database_describe(database, TRIPLE_RELATION) != NULL;
    base->document->has_graph |= has_graph;
    for (size_t i = 0; i < database->relations.count; i++) {
        const char *name = database->relations.items[i].name;
        if (!has_graph || !name_is_of_graph(name))
            interner_add(&base->caller.arena, &base->document->tables, name, strlen(name));
    }
    return database_describe(database, EQUALITY_RELATION) != NULL;
}

/* Tells the document which relations the source fills. Returns whether it has equalities. */
static bool survey_source(quarry *base, const struct data_source *source) {
    struct document *document = base->document;
    const char *name = source->relation;
    if (source->format == DATA_SNAPSHOT)
        return survey_snapshot(base, &source->input);
    if (!name || (source->options.has_rdf_terms && name_is_of_graph(name))) {
        document->has_graph = true;
        document->has_model_graph |= name && strcmp(name, TRIPLE_RELATION) == 0;
        return false;
    }
    bool has_terms = source->format == DATA_RDF || source->options.is_import;
    interner_add(&base->caller.arena, has_terms ? &document->term_tables : &document->tables, name,
                 strlen(name));
    return strcmp(name, EQUALITY_RELATION) == 0;
}

static void seal(void *context) {
    quarry *base = context;
    add_imports(base);
    file_options_warn_of_unmatched(&base->caller.job, &base->caller.options.files);
    const char *equalities = NULL;
    for (size_t i = 0; i < base->sources.count; i++)
        if (survey_source(base, &base->sources.items[i]) && !equalities)
            equalities = base->sources.items[i].input.name;
    reader_finish(base->document);
    base->has_equality_rule = equalities != NULL;
    if (equalities)
        add_equality_rule(base->document, equalities);
    base->is_sealed = true;
}

void base_seal(quarry *base) {
    if (!base->is_sealed)
        caller_run(&base->caller, CALL_BREAKS_ON_FAILURE, seal, base);
}
