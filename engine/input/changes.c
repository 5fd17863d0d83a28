#include "engine/input/changes.h"

#include "engine/input/loading.h"
#include "storage/relation/indexing.h"

/* In a row to be removed, a missing value matches any other. */
static term_id match_term(const struct dictionary *dictionary, const struct term_space *space,
                          struct job *job, term_id term) {
    return term_is_null(space, term) &&
                   value_is_unlabelled_null(dictionary_value(dictionary, job, term))
               ? TERM_PADDING
               : term;
}

/* The rows of `given` as rows of the dictionary's terms. */
static struct interner translate_rows(struct arena *arena, const struct database *given,
                                      const struct relation *rows,
                                      const struct dictionary *dictionary) {
    struct interner translated = {0};
    term_id *key = arena_array(arena, term_id, rows->width);
    for (size_t row = 0; row < rows->count; row++) {
        for (uint32_t column = 0; column < rows->arity; column++) {
            struct slice value =
                dictionary_value(&given->dictionary, arena->job, relation_row(rows, row)[column]);
            key[column] = value_is_unlabelled_null(value)
                              ? TERM_PADDING
                              : dictionary_find(dictionary, arena->job, value);
        }
        interner_add(arena, &translated, key, rows->width * sizeof *key);
    }
    return translated;
}

static struct relation *copy_without(struct arena *arena, struct arena *scratch,
                                     const struct dictionary *dictionary,
                                     const struct relation *relation,
                                     const struct interner *dropped) {
    struct job *job = arena->job;
    struct term_space space = dictionary_space(dictionary, job);
    struct relation *copy = relation_create(arena, relation->arity);
    size_t bytes = relation->width * sizeof(term_id), count = 0;
    term_id *key = arena_allocate(scratch, 1, bytes);
    term_id *rows = relation_verify(relation, job, 0, relation->count)
                        ? memory_allocate(job, relation->count, bytes)
                        : NULL;
    if (!rows)
        job_unwind(job);
    for (size_t row = 0; row < relation->count; row++) {
        const term_id *terms = relation_row(relation, row);
        for (uint32_t column = 0; dropped && column < relation->arity; column++)
            key[column] = match_term(dictionary, &space, job, terms[column]);
        if (!dropped || interner_find(dropped, key, bytes) == NO_ID)
            memcpy(rows + count++ * relation->width, terms, bytes);
    }
    relation_adopt(copy, rows, count);
    for (uint32_t column = 0; column < relation->arity; column++)
        copy->columns[column].sorts = relation->columns[column].sorts;
    job_check(job);
    return copy;
}

/* Loads the rows on their own, which checks and spells them as the stored ones were. */
static struct database *load_apart(struct arena *scratch, struct team *team,
                                   const struct knowledge *earlier, const change_list *changes) {
    struct database *given = database_create(scratch);
    struct loader *loader = loader_for(scratch, team, given, earlier->document->signature);
    for (size_t i = 0; i < changes->count; i++) {
        const struct arrow_table *rows = changes->items[i].rows;
        if (!changes->items[i].removes)
            continue;
        struct table *table = loader_table(loader, slice_of(rows->relation));
        const struct stored_relation *stored = database_describe(earlier->database, rows->relation);
        if (stored)
            table->declared = (struct declaration){stored->relation->arity, stored->origin,
                                                   .column_types = stored->column_types};
        else if (table->declared.arity == ARITY_UNKNOWN)
            job_say(team->job, QUARRY_WARNING, "%s: warning: there is no relation %s", rows->origin,
                    rows->relation);
        arrow_load(loader, rows);
    }
    loader_finish(loader);
    return given;
}

static bool is_named(const change_list *changes, const char *relation) {
    for (size_t i = 0; i < changes->count; i++)
        if (strcmp(changes->items[i].rows->relation, relation) == 0)
            return true;
    return false;
}

struct database *changes_remove(struct arena *arena, struct team *team,
                                const struct database *first, const struct knowledge *earlier,
                                const change_list *changes) {
    struct arena *scratch = arena_child(arena);
    const struct database *old = earlier->database;
    const struct database *removed = load_apart(scratch, team, earlier, changes);
    struct database *database = database_create(arena);
    interning_copy(arena, &database->dictionary, &old->dictionary);
    for (size_t i = 0; i < old->relations.count; i++) {
        struct stored_relation stored = old->relations.items[i];
        const struct relation *rows = database_find(removed, stored.name);
        struct interner dropped = {0};
        if (rows)
            dropped = translate_rows(scratch, removed, rows, &old->dictionary);
        if (is_named(changes, stored.name) || stored.relation != database_find(first, stored.name))
            stored.relation = copy_without(arena, scratch, &old->dictionary, stored.relation,
                                           rows ? &dropped : NULL);
        if (stored.relation->count)
            database_put(database, stored);
    }
    arena_release(scratch);
    return database;
}

/* New relations are entered in a copy of the list, which the database takes over at once. */
static struct relation *enter_relation(struct additions *additions, struct stored_relation stored) {
    const struct database *database = additions->database;
    if (!additions->catalogue) {
        additions->catalogue = database_create(database->arena);
        for (size_t i = 0; i < database->relations.count; i++)
            database_put(additions->catalogue, database->relations.items[i]);
    }
    stored.relation = relation_create(database->arena, stored.relation->arity);
    relation_adopt(stored.relation, NULL, 0);
    database_put(additions->catalogue, stored);
    return stored.relation;
}

/* The rows of a snapshot cannot be added to where they are. */
static void unmap_relations(struct arena *scratch, const struct additions *additions) {
    struct database *database = additions->database;
    for (size_t i = 0; i < database->relations.count; i++) {
        struct stored_relation *stored = &database->relations.items[i];
        if (stored->relation->guard && database_find(additions->rows, stored->name))
            stored->relation = copy_without(database->arena, scratch, &database->dictionary,
                                            stored->relation, NULL);
    }
}

struct additions additions_prepare(struct arena *scratch, struct team *team,
                                   struct database *database, const struct signature *signature,
                                   const change_list *changes) {
    struct loader *loader = loader_for(scratch, team, database, signature);
    for (size_t i = 0; i < changes->count; i++)
        loader_table(loader, slice_of(changes->items[i].rows->relation));
    /* The tables have their declarations now, and are to hold only the new rows. */
    loader->database = database_create(scratch);
    for (size_t i = 0; i < changes->count; i++)
        if (!changes->items[i].removes)
            arrow_load(loader, changes->items[i].rows);
    loader_finish(loader);

    struct additions additions = {database, loader->database, NULL};
    unmap_relations(scratch, &additions);
    for (size_t i = 0; i < additions.rows->relations.count; i++) {
        struct stored_relation more = additions.rows->relations.items[i];
        struct relation *relation = database_find(database, more.name);
        if (!relation_reserve_rows(relation ? relation : enter_relation(&additions, more),
                                   team->job, more.relation->count))
            job_unwind(team->job);
    }
    return additions;
}

void additions_commit(const struct additions *additions) {
    struct database *database = additions->database;
    if (additions->catalogue) {
        database->names = additions->catalogue->names;
        database->relations = additions->catalogue->relations;
    }
    /* A failure only costs an index, so it is no failure of the caller's job. */
    struct job job;
    job_init(&job, database->arena->job->memory, NULL);
    struct team solo = team_solo(&job);
    for (size_t i = 0; i < additions->rows->relations.count; i++) {
        const struct stored_relation *more = &additions->rows->relations.items[i];
        struct relation *relation = database_find(database, more->name);
        relation_extend(relation, more->relation);
        indexes_catch_up(relation, &solo);
    }
}
