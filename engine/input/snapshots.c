#include "engine/input/snapshots.h"

#include <sys/stat.h>

#include "base/number.h"
#include "base/rdf_terms.h"
#include "storage/io/snapshot/snapshot.h"

enum { QUOTED_BYTES = 40 };

struct copying {
    struct loader *loader;
    struct arena *arena;                 /* for one batch of values */
    const struct dictionary *dictionary; /* of the snapshot */
    const char *scope; /* sets its blank nodes apart; NULL if it is the mapped one */
    struct stored_relation stored;
    struct table *table;
};

static size_t size_of(const struct input *input) {
    struct stat status;
    if (input->given.bytes)
        return input->given.length;
    return stat(input->name, &status) == 0 ? (size_t)status.st_size : 0;
}

const struct data_source *map_largest_snapshot(struct database *database,
                                               const data_source_list *sources) {
    const struct data_source *largest = NULL;
    for (size_t i = 0; i < sources->count; i++) {
        const struct data_source *source = &sources->items[i];
        if (source->format == DATA_SNAPSHOT &&
            (!largest || size_of(&source->input) > size_of(&largest->input)))
            largest = source;
    }
    if (largest)
        snapshot_open(database, &largest->input);
    return largest;
}

static enum column_type type_at(const enum column_type *types, uint32_t column) {
    return types ? types[column] : COLUMN_TEXT;
}

/* Whether the column is declared to hold less than it could when it was stored. */
static bool is_narrowed(const struct copying *copying, uint32_t column) {
    enum column_type declared = type_at(copying->table->declared.column_types, column);
    enum column_type stored = type_at(copying->stored.column_types, column);
    return declared != stored && (stored == COLUMN_TEXT || declared == COLUMN_INTEGER);
}

/* Returns whether any column is narrowed. Throws if one has lost the spelling that is wanted. */
static bool compare_types(const struct copying *copying) {
    const struct stored_relation *stored = &copying->stored;
    const struct declaration *declared = &copying->table->declared;
    bool narrows = false;
    for (uint32_t column = 0; column < stored->relation->arity; column++) {
        if (type_at(stored->column_types, column) != COLUMN_TEXT &&
            type_at(declared->column_types, column) == COLUMN_TEXT)
            job_throw(copying->arena->job, QUARRY_INPUT,
                      "%s: error: column %u of %s was stored as numbers, so 007 has become 7, but "
                      "it is text at %s; give the snapshot's schema, or make the snapshot anew",
                      stored->origin, column + 1, stored->name, declared->origin);
        narrows |= is_narrowed(copying, column);
    }
    return narrows;
}

/* The value as the loader is to see it. */
static struct slice translate(const struct copying *copying, term_id term, uint32_t column) {
    struct slice value = dictionary_value(copying->dictionary, copying->arena->job, term);
    if (value_is_unlabelled_null(value))
        return (struct slice){0};
    if (value_is_blank_node(value) && copying->scope)
        return slice_of(arena_format(copying->arena, "%.*s %s", (int)value.length, value.bytes,
                                     copying->scope));
    char former[RDF_FORMER_NUMBER_BYTES];
    size_t length = rdf_former_number(value, former);
    if (length)
        value = (struct slice){arena_text(copying->arena, former, length), length};
    if (value_sort(value) == SORT_NULL || !is_narrowed(copying, column))
        return value;
    enum column_type type = copying->table->declared.column_types[column];
    struct slice number = number_respell(copying->arena, value, type), shown = value_display(value);
    if (!number.bytes)
        job_throw(copying->arena->job, QUARRY_INPUT,
                  "%s: error: column %u of %s is declared %s, but holds %.*s",
                  copying->stored.origin, column + 1, copying->stored.name,
                  type == COLUMN_INTEGER ? "INTEGER" : "DOUBLE",
                  (int)(shown.length < QUOTED_BYTES ? shown.length : QUOTED_BYTES), shown.bytes);
    return number;
}

static void copy_rows(const struct copying *copying) {
    const struct relation *relation = copying->stored.relation;
    struct job *job = copying->arena->job;
    loader_require_arity(copying->loader, copying->table, relation->arity, copying->stored.origin);
    for (size_t begin = 0; begin < relation->count; begin += BATCH) {
        size_t count = relation->count - begin < BATCH ? relation->count - begin : BATCH;
        struct slice *values = arena_array(copying->arena, struct slice, relation->width);
        if (!relation_verify(relation, job, begin, begin + count))
            job_unwind(job);
        dictionary_prefetch(copying->dictionary, job, relation_row(relation, begin),
                            count * relation->width);
        for (size_t row = begin; row < begin + count; row++) {
            for (uint32_t column = 0; column < relation->arity; column++)
                values[column] = translate(copying, relation_row(relation, row)[column], column);
            loader_add_row(copying->loader, copying->table, values);
        }
        job_check(job);
        arena_reset(copying->arena);
    }
}

/* Whether a constant would miss a number that the snapshot holds as a typed literal. */
static bool needs_former_numbers(struct arena *arena, const struct database *database,
                                 const struct signature *signature) {
    for (constant_id id = 0; database->relations.count && id < signature->constant_count; id++) {
        struct slice value = signature_constant(signature, id), former;
        for (size_t type = 0; value_sort(value) == SORT_NUMERIC &&
                              (former = rdf_former_spelling(arena, value, type)).bytes;
             type++)
            if (dictionary_find(database_dictionary(database), arena->job, former) != TERM_NONE)
                return true;
        arena_reset(arena);
    }
    return false;
}

static void respell_mapped(struct loader *loader, struct arena *scratch, bool respells_all) {
    struct database *database = loader->database;
    for (size_t i = 0; i < database->relations.count; i++) {
        struct stored_relation stored = database->relations.items[i];
        struct copying copying = {loader, scratch, database_dictionary(database),
                                  NULL,   stored,  loader_table(loader, slice_of(stored.name))};
        if (!copying.table->declared.column_types)
            copying.table->declared.column_types = stored.column_types;
        if (copying.table->declared.is_unwanted || !(compare_types(&copying) || respells_all))
            continue;
        /* Or the loader would keep the old rows before the new. */
        database->relations.items[i].relation =
            relation_create(database->arena, stored.relation->arity);
        copy_rows(&copying);
    }
}

static void copy_snapshot(struct loader *loader, struct arena *scratch, const struct input *input,
                          size_t number) {
    struct arena *arena = arena_child(loader->arena);
    struct database *other = database_create(arena);
    snapshot_open(other, input);
    const char *scope =
        arena_format(arena, "%u.%zu", loader->database->dictionary.frozen.term_limit, number);
    for (size_t i = 0; i < other->relations.count; i++) {
        struct stored_relation stored = other->relations.items[i];
        struct table *table = loader_table(loader, slice_of(stored.name));
        if (table->declared.is_unwanted)
            continue;
        uint32_t arity = stored.relation->arity;
        bool is_new = !table->origin && !database_find(loader->database, stored.name);
        loader_require_arity(loader, table, arity, stored.origin);
        if (is_new && !table->declared.column_types && stored.column_types)
            table->declared.column_types = arena_copy(loader->database->arena, stored.column_types,
                                                      arity, sizeof *stored.column_types);
        struct copying copying = {loader, scratch, database_dictionary(other),
                                  scope,  stored,  table};
        compare_types(&copying);
        copy_rows(&copying);
    }
    arena_release(arena);
}

void load_snapshots(struct loader *loader, const data_source_list *sources,
                    const struct data_source *mapped, const struct signature *signature) {
    struct arena *scratch = arena_child(loader->arena);
    respell_mapped(loader, scratch, needs_former_numbers(scratch, loader->database, signature));
    for (size_t i = 0; i < sources->count; i++)
        if (sources->items[i].format == DATA_SNAPSHOT && &sources->items[i] != mapped)
            copy_snapshot(loader, scratch, &sources->items[i].input, i);
}

static const struct stored_relation *find_undeclared_numbers(const struct database *database,
                                                             const struct signature *signature) {
    for (size_t i = 0; i < database->relations.count; i++) {
        const struct stored_relation *stored = &database->relations.items[i];
        predicate_id id = signature_find_predicate(signature, slice_of(stored->name));
        if (stored->column_types && id != NO_ID &&
            !signature_predicate(signature, id)->column_types)
            return stored;
    }
    return NULL;
}

void warn_of_missing_schema(struct arena *arena, const struct database *database,
                            const struct signature *signature) {
    const struct stored_relation *stored = find_undeclared_numbers(database, signature);
    for (constant_id id = 0; stored && id < signature->constant_count; id++) {
        struct slice value = signature_constant(signature, id);
        struct slice number = number_respell(arena, value, COLUMN_DOUBLE);
        if (!number.bytes || slices_equal(number, value))
            continue;
        job_say(arena->job, QUARRY_WARNING,
                "%s: warning: %s was stored with a schema, under which %.*s is spelled %.*s; "
                "give that schema with --schema, or the two will not match",
                stored->origin, stored->name, (int)value.length, value.bytes, (int)number.length,
                number.bytes);
        return;
    }
}
