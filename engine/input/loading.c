#include "engine/input/loading.h"

#include "engine/input/lint/markers.h"
#include "engine/input/snapshots.h"
#include "storage/io/rdf/rdf.h"
#include "transforms/analysis/needed_columns.h"
#include "transforms/syntax/diagnostic.h"

struct declarations {
    const struct signature *signature;
    const struct needs *needs; /* NULL if everything is needed */
};

static struct declaration declare(void *context, struct arena *arena, const char *name) {
    const struct declarations *declarations = context;
    const struct needs *needs = declarations->needs;
    predicate_id id = signature_find_predicate(declarations->signature, slice_of(name));
    if (id == NO_ID)
        return (struct declaration){.arity = ARITY_UNKNOWN, .is_unwanted = needs != NULL};
    const struct predicate *predicate = signature_predicate(declarations->signature, id);
    return (struct declaration){.arity = predicate->arity,
                                .origin = place_text(arena, predicate->place),
                                .column_names = predicate->column_names,
                                .column_types = predicate->column_types,
                                .wanted_columns = needs ? needs->columns[id] : NULL,
                                .is_unwanted = needs && !needs->predicates[id]};
}

struct loader *loader_for(struct arena *scratch, struct team *team, struct database *database,
                          const struct signature *signature) {
    struct loader *loader = loader_create(scratch, team, database);
    loader->declare = declare;
    loader->context = arena_copy(scratch, &(struct declarations){signature, NULL}, 1,
                                 sizeof(struct declarations));
    return loader;
}

static void load_facts(struct loader *loader, const struct document *document) {
    const struct signature *signature = document->signature;
    VECTOR(struct slice) values = {0};
    for (size_t i = 0; i < document->facts.count; i++) {
        const struct atom *fact = &document->facts.items[i];
        struct table *table =
            loader_table(loader, slice_of(signature_predicate(signature, fact->predicate)->name));
        values.count = 0;
        for (uint32_t column = 0; column < fact->arity; column++)
            vector_push(loader->arena, &values,
                        signature_constant(signature, fact->terms[column].id));
        loader_require_arity(loader, table, fact->arity, table->declared.origin);
        loader_add_row(loader, table, values.items);
    }
}

static void load_tables(struct loader *loader, const data_source_list *sources) {
    VECTOR(struct csv_file) files = {0};
    for (size_t i = 0; i < sources->count; i++) {
        const struct data_source *source = &sources->items[i];
        if (source->format == DATA_ARROW) {
            arrow_load(loader, source->arrow);
            arrow_release(source->arrow);
        }
        if (source->format != DATA_TABLE)
            continue;
        struct table *table = loader_table(loader, slice_of(source->relation));
        if (!table->declared.is_unwanted)
            vector_push(loader->arena, &files,
                        (struct csv_file){source->input, table, source->options});
    }
    csv_load(loader, files.items, files.count);
}

static void load_graphs(struct loader *loader, const data_source_list *sources) {
    VECTOR(struct rdf_file) files = {0};
    for (size_t i = 0; i < sources->count; i++) {
        const struct data_source *source = &sources->items[i];
        if (source->format != DATA_RDF)
            continue;
        struct table *table =
            source->relation ? loader_table(loader, slice_of(source->relation)) : NULL;
        if (!table || !table->declared.is_unwanted)
            vector_push(
                loader->arena, &files,
                (struct rdf_file){source->input, source->syntax, table,
                                  source->options.is_import ? &source->options.uses : NULL});
    }
    rdf_load(loader, files.items, files.count);
}

void load_data(struct database *database, struct team *team, const struct load_request *request) {
    struct arena *scratch = arena_child(database->arena);
    job_enter_phase(team->job, "loading");
    const struct data_source *mapped = map_largest_snapshot(database, request->sources);
    require_matching_arities(scratch, database, request->signature);
    struct needs needs;
    struct declarations declarations = {request->signature, request->queries ? &needs : NULL};
    if (request->queries)
        needs = needs_of_queries(scratch, request->document, request->signature, request->queries);
    struct loader *loader = loader_create(scratch, team, database);
    loader->declare = declare;
    loader->context = &declarations;
    load_snapshots(loader, request->sources, mapped, request->signature);
    load_tables(loader, request->sources);
    load_graphs(loader, request->sources);
    load_facts(loader, request->document);
    loader_finish(loader);
    arena_release(scratch);
    warn_of_markers(scratch, team, &(struct knowledge){request->document, database});
    arena_release(scratch);
}

struct signature *signature_for_all_data(struct arena *arena, const struct knowledge *knowledge) {
    struct signature *signature = signature_create(arena, knowledge->document->signature);
    for (size_t i = 0; i < knowledge->database->relations.count; i++) {
        const struct stored_relation *stored = &knowledge->database->relations.items[i];
        struct predicate predicate = {.name = stored->name, .arity = stored->relation->arity};
        if (signature_find_predicate(signature, slice_of(stored->name)) == NO_ID)
            signature_add_predicate(signature, predicate);
    }
    return signature;
}

void require_matching_arities(struct arena *arena, const struct database *database,
                              const struct signature *signature) {
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        const struct stored_relation *stored =
            predicate->helper ? NULL : database_describe(database, predicate->name);
        if (stored && stored->relation->arity != predicate->arity)
            job_throw(arena->job, QUARRY_INPUT, "%s: error: %s has %u arguments here but %u at %s",
                      place_text(arena, predicate->place), predicate->name, predicate->arity,
                      stored->relation->arity, stored->origin);
    }
}
