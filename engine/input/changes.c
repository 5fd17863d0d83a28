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

static struct relation *copy_without(struct arena *arena, const struct dictionary *dictionary,
                                     const struct relation *relation,
                                     const struct interner *dropped) {
    struct job *job = arena->job;
    struct term_space space = dictionary_space(dictionary, job);
    struct relation *copy = relation_create(arena, relation->arity);
    size_t bytes = relation->width * sizeof(term_id), count = 0;
    term_id *key = arena_allocate(arena, 1, bytes);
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

static bool is_named(const change_list *changes, const char *relation) {
    for (size_t i = 0; i < changes->count; i++)
        if (strcmp(changes->items[i].rows->relation, relation) == 0)
            return true;
    return false;
}

struct database *database_copy(struct arena *arena, const struct database *first,
                               const struct database *original, const change_list *changes) {
    struct database *database = database_create(arena);
    interning_copy(arena, &database->dictionary, &original->dictionary);
    for (size_t i = 0; i < original->relations.count; i++) {
        struct stored_relation stored = original->relations.items[i];
        if (is_named(changes, stored.name) || stored.relation != database_find(first, stored.name))
            stored.relation = copy_without(arena, &original->dictionary, stored.relation, NULL);
        database_put(database, stored);
    }
    return database;
}

/* Loads the rows on their own, which checks and spells them as the stored ones were. */
static struct database *load_apart(struct arena *scratch, struct team *team,
                                   const struct database *database,
                                   const struct signature *signature, const change_list *changes) {
    struct database *given = database_create(scratch);
    struct loader *loader = NULL;
    for (size_t i = 0; i < changes->count; i++) {
        const struct arrow_table *rows = changes->items[i].rows;
        if (!changes->items[i].removes)
            continue;
        loader = loader ? loader : loader_for(scratch, team, given, signature);
        struct table *table = loader_table(loader, slice_of(rows->relation));
        const struct stored_relation *stored = database_describe(database, rows->relation);
        if (stored)
            table->declared = (struct declaration){stored->relation->arity, stored->origin,
                                                   .column_types = stored->column_types};
        else if (table->declared.arity == ARITY_UNKNOWN)
            job_say(team->job, QUARRY_WARNING, "%s: warning: there is no relation %s", rows->origin,
                    rows->relation);
        arrow_load(loader, rows);
    }
    if (loader)
        loader_finish(loader);
    return given;
}

static const struct database *find_rests(struct arena *scratch, const struct database *database,
                                         const struct database *removed) {
    struct database *rests = database_create(scratch);
    for (size_t i = 0; i < removed->relations.count; i++) {
        struct stored_relation stored = removed->relations.items[i];
        const struct relation *whole = database_find(database, stored.name);
        if (!whole)
            continue;
        struct interner dropped =
            translate_rows(scratch, removed, stored.relation, &database->dictionary);
        stored.relation = copy_without(scratch, &database->dictionary, whole, &dropped);
        if (stored.relation->count < whole->count)
            database_put(rests, stored);
    }
    return rests;
}

static const struct database *load_additions(struct arena *scratch, struct team *team,
                                             struct database *database,
                                             const struct signature *signature,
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
    return loader->database;
}

static bool vanishes(const struct revision *revision, const char *name) {
    const struct relation *rest = database_find(revision->rests, name);
    return rest && rest->count == 0 && !database_find(revision->added, name);
}

static struct database *revise_catalogue(const struct revision *revision) {
    const struct database *database = revision->database, *added = revision->added;
    bool is_same = true;
    for (size_t i = 0; i < added->relations.count; i++)
        is_same &= database_find(database, added->relations.items[i].name) != NULL;
    for (size_t i = 0; i < revision->rests->relations.count; i++)
        is_same &= !vanishes(revision, revision->rests->relations.items[i].name);
    if (is_same)
        return NULL;
    struct database *catalogue = database_create(database->arena);
    for (size_t i = 0; i < database->relations.count; i++)
        if (!vanishes(revision, database->relations.items[i].name))
            database_put(catalogue, database->relations.items[i]);
    for (size_t i = 0; i < added->relations.count; i++) {
        struct stored_relation stored = added->relations.items[i];
        if (database_find(database, stored.name))
            continue;
        stored.relation = relation_create(database->arena, stored.relation->arity);
        relation_adopt(stored.relation, NULL, 0);
        database_put(catalogue, stored);
    }
    return catalogue;
}

struct revision revision_prepare(struct arena *scratch, struct team *team,
                                 struct database *database, const struct signature *signature,
                                 const change_list *changes) {
    /* The rows of a snapshot cannot be changed where they are. */
    for (size_t i = 0; i < database->relations.count; i++) {
        struct stored_relation *stored = &database->relations.items[i];
        if (stored->relation->guard && is_named(changes, stored->name))
            stored->relation =
                copy_without(database->arena, &database->dictionary, stored->relation, NULL);
    }
    struct revision revision = {.database = database};
    revision.rests =
        find_rests(scratch, database, load_apart(scratch, team, database, signature, changes));
    revision.added = load_additions(scratch, team, database, signature, changes);
    revision.catalogue = revise_catalogue(&revision);
    for (size_t i = 0; i < revision.added->relations.count; i++) {
        const struct stored_relation *more = &revision.added->relations.items[i];
        struct relation *target = database_find(revision.rests, more->name);
        if (!target)
            target = database_find(revision.catalogue ? revision.catalogue : database, more->name);
        if (!relation_reserve_rows(target, team->job, more->relation->count))
            job_unwind(team->job);
    }
    return revision;
}

void revision_commit(const struct revision *revision) {
    struct database *database = revision->database;
    for (size_t i = 0; i < revision->rests->relations.count; i++) {
        const struct stored_relation *rest = &revision->rests->relations.items[i];
        relation_move(database_find(database, rest->name), rest->relation);
    }
    if (revision->catalogue) {
        database->names = revision->catalogue->names;
        database->relations = revision->catalogue->relations;
    }
    /* A failure only costs an index, so it is no failure of the caller's job. */
    struct job job;
    job_init(&job, database->arena->job->memory, NULL);
    struct team solo = team_solo(&job);
    for (size_t i = 0; i < revision->added->relations.count; i++) {
        const struct stored_relation *more = &revision->added->relations.items[i];
        struct relation *relation = database_find(database, more->name);
        relation_extend(relation, more->relation);
        indexes_catch_up(relation, &solo);
    }
}
