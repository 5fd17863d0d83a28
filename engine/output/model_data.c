#include "engine/output/model_data.h"

#include "engine/input/loading.h"
#include "engine/output/spelling.h"

enum { ROWS_FOR_A_POLL = 1 << 12 };

struct copier {
    struct loader *loader;
    const struct vocabulary *vocabulary;
    struct bytes *room; /* for the label of a null */
    struct arena *labels;
    struct slice values[MAX_COLUMNS];
};

static void free_room(void *room) {
    bytes_free(room);
}

static void copy_row(struct copier *copier, struct table *table, const term_id *row,
                     uint32_t arity) {
    struct job *job = copier->labels->job;
    vocabulary_values(copier->vocabulary, job, row, arity, copier->values);
    for (uint32_t column = 0; column < arity; column++) {
        struct slice *value = &copier->values[column];
        if (!term_is_null(&copier->vocabulary->space, row[column]))
            continue;
        *value = spell_null(copier->vocabulary, job, row[column], *value, copier->room);
        value->bytes = arena_text(copier->labels, value->bytes, value->length);
    }
    loader_add_row(copier->loader, table, copier->values);
    arena_reset(copier->labels);
}

static struct table *table_for(struct loader *loader, const char *name, uint32_t arity) {
    struct table *table = loader_table(loader, slice_of(name));
    loader_require_arity(loader, table, arity, "(model)");
    return table;
}

static void copy_relation(struct copier *copier, const struct stored_relation *stored) {
    const struct relation *relation = stored->relation;
    struct job *job = copier->labels->job;
    struct table *table = table_for(copier->loader, stored->name, relation->arity);
    table->declared.column_types = stored->column_types;
    if (!relation_verify(relation, job, 0, relation->count))
        job_unwind(job);
    for (size_t row = 0; row < relation->count; row++) {
        if (!row_is_retired(relation_row(relation, row)))
            copy_row(copier, table, relation_row(relation, row), relation->arity);
        if (row % ROWS_FOR_A_POLL == 0)
            job_check(job);
    }
}

struct database *model_as_data(struct arena *arena, struct team *team,
                               const struct lasting_model *lasting) {
    job_enter_phase(team->job, "writing");
    struct database *database = database_create(arena);
    struct copier *copier = arena_new(arena, struct copier);
    copier->loader = loader_for(arena, team, database, lasting->knowledge.document->signature);
    copier->vocabulary = lasting->model.vocabulary;
    copier->room = arena_new(arena, struct bytes);
    arena_defer(arena, free_room, copier->room);
    copier->labels = arena_child(arena);
    const struct database *model = lasting->knowledge.database;
    for (size_t i = 0; i < model->relations.count; i++)
        if (strcmp(model->relations.items[i].name, EQUALITY_RELATION) != 0)
            copy_relation(copier, &model->relations.items[i]);

    const struct equality *equality = chase_equality(lasting->model.chase);
    const struct term_space *space = &copier->vocabulary->space;
    struct table *equal = table_for(copier->loader, EQUALITY_RELATION, 2);
    term_id limit = equality->constants_merged ? term_constant_limit(space) : 0;
    for (term_id term = 1; term < limit; term++) {
        term_id pair[] = {term, equality_representative(equality, term)};
        if (pair[1] != term && !term_is_null(space, term))
            copy_row(copier, equal, pair, 2);
    }
    loader_finish(copier->loader);
    job_check(team->job);
    return database;
}
