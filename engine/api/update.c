/* quarry_materialize, quarry_update and quarry_save_model. */
#include "engine/api/handles.h"
#include "engine/batch/lasting.h"
#include "engine/input/changes.h"
#include "engine/output/model_data.h"
#include "storage/io/snapshot/snapshot.h"

struct update {
    quarry *base;
    const quarry_change *changes;
    size_t count;
    const char *path;
};

static change_list read_changes(const struct update *update) {
    struct arena *scratch = &update->base->caller.scratch;
    change_list changes = {0};
    for (size_t i = 0; i < update->count; i++) {
        const quarry_change *change = update->changes ? &update->changes[i] : NULL;
        if (!change || (unsigned)change->kind > QUARRY_REMOVE)
            job_throw(scratch->job, QUARRY_INPUT, "error: a change must add or remove");
        const struct arrow_table *rows = arrow_read(scratch, change->relation, change->rows);
        if (strcmp(rows->relation, EQUALITY_RELATION) == 0 && !update->base->has_equality_rule)
            job_throw(scratch->job, QUARRY_INPUT,
                      "%s: error: no equalities were loaded, so none can be changed; derive them "
                      "with a rule such as same(?x, ?y) -> ?x = ?y",
                      rows->origin);
        if (rows->row_count)
            vector_push(scratch, &changes, (struct change){rows, change->kind == QUARRY_REMOVE});
    }
    return changes;
}

static struct team *base_team(const quarry *base, struct arena *arena) {
    const struct settings *settings = &base->caller.options.settings;
    struct team *team =
        team_create(arena, topology_vary(arena, base->topology, settings->placement));
    team->grain_divisor = settings->grain_divisor ? settings->grain_divisor : 1;
    return team;
}

static struct settings base_settings(const quarry *base) {
    struct settings settings = base->caller.options.settings;
    settings.una |= base->document->una;
    return settings;
}

static void build_model(const quarry *base, struct edition *edition, struct settings settings) {
    edition->model = lasting_build(edition->model_arena, base_team(base, edition->model_arena),
                                   &edition->knowledge, &settings);
}

static void make_edition(quarry *base, const change_list *changes, bool has_model) {
    struct arena *scratch = &base->caller.scratch;
    const struct edition *earlier = base->editions.current;
    double start = clock_seconds();
    struct edition *edition = editions_draft(&base->editions, scratch);
    edition->database = earlier->database;
    if (changes->count || earlier->database != base->database) {
        struct arena *loading = arena_child(scratch);
        struct team *team = base_team(base, loading);
        edition->database =
            database_copy(&edition->arena, base->database, earlier->database, changes);
        struct revision revision =
            revision_prepare(loading, team, edition->database, base->document->signature, changes);
        revision_commit(&revision);
        arena_release(loading);
    }
    edition->knowledge = (struct knowledge){base->document, edition->database};
    if (has_model) {
        edition->model_arena = arena_child(&edition->arena);
        build_model(base, edition, base_settings(base));
    }
    edition->seconds = clock_seconds() - start;
    job_check(scratch->job);
    editions_publish(&base->editions, edition);
}

struct following {
    quarry *base;
    struct team *team;
    struct revision revision;
};

static void revise_model(void *context) {
    const struct following *following = context;
    quarry *base = following->base;
    lasting_revise(&base->caller.scratch, following->team, base->editions.current->model,
                   &following->revision, base_settings(base).max_facts);
}

static void restore_model(void *context) {
    quarry *base = context;
    struct edition *edition = base->editions.current;
    struct settings settings = edition->model->settings;
    settings.max_facts = 0;
    edition->model = NULL;
    arena_release(edition->model_arena);
    build_model(base, edition, settings);
}

/* A chase cannot be undone, so the model is made again from the data, which is still as it was. */
_Noreturn static void roll_back(quarry *base) {
    struct job *job = &base->caller.job, failure;
    job_init(&failure, NULL, NULL);
    job_fail(&failure, job->status, "%s", job->message);
    job_recover(job);
    if (job_try(job, restore_model, base) != QUARRY_OK)
        arena_release(base->editions.current->model_arena);
    job_forget(job);
    job_throw(job, failure.status, "%s", failure.message);
}

static void change_in_place(quarry *base, const change_list *changes) {
    struct arena *scratch = &base->caller.scratch;
    const struct edition *edition = base->editions.current;
    struct team *team = base_team(base, scratch);
    struct following following = {
        base, team,
        revision_prepare(scratch, team, edition->database, base->document->signature, changes)};
    job_check(scratch->job);
    if (edition->model && job_try(scratch->job, revise_model, &following) != QUARRY_OK)
        roll_back(base);
    revision_commit(&following.revision);
}

/* Whether it has the model that materialising would make now. */
static bool has_current_model(const quarry *base) {
    const struct lasting_model *model = base->editions.current->model;
    struct settings settings = base_settings(base);
    return model && model->settings.una == settings.una &&
           model->settings.is_restricted == settings.is_restricted;
}

static bool can_change_in_place(const quarry *base, const change_list *changes) {
    const struct edition *edition = base->editions.current;
    if (edition->model_arena && !has_current_model(base))
        return false;
    for (const struct change *change = changes->items; change < changes->items + changes->count;
         change++)
        if (edition->model && !lasting_can_follow(edition->model, change))
            return false;
    return true;
}

/* How a query is read depends on which names have tables. Other threads may be reading the old
 * document, so it stays. */
static const struct document *document_after(quarry *base, const change_list *changes) {
    struct arena *arena = &base->caller.arena;
    const struct document *latest = base->latest_document;
    struct document *copy = NULL;
    for (size_t i = 0; i < changes->count; i++) {
        const char *name = changes->items[i].rows->relation;
        if (changes->items[i].removes ||
            interner_find(&latest->tables, name, strlen(name)) != NO_ID)
            continue;
        if (!copy) {
            copy = arena_copy(arena, latest, 1, sizeof *latest);
            copy->tables = (struct interner){0};
            for (size_t at = 0; at < latest->tables.keys.count; at++)
                interner_add(arena, &copy->tables, latest->tables.keys.items[at].bytes,
                             latest->tables.keys.items[at].length);
        }
        interner_add(arena, &copy->tables, name, strlen(name));
    }
    return copy ? copy : latest;
}

static void change_facts(void *context) {
    const struct update *update = context;
    quarry *base = update->base;
    job_enter_phase(&base->caller.job, "loading");
    change_list changes = read_changes(update);
    if (changes.count == 0)
        return;
    const struct document *document = document_after(base, &changes);
    if (can_change_in_place(base, &changes) &&
        editions_close(&base->editions, &base->caller.scratch))
        change_in_place(base, &changes);
    else
        make_edition(base, &changes, base->editions.current->model_arena != NULL);
    base->latest_document = document;
}

static void materialize(void *context) {
    const struct update *update = context;
    if (!has_current_model(update->base))
        make_edition(update->base, &(change_list){0}, true);
}

static void save_model(void *context) {
    const struct update *update = context;
    struct arena *scratch = &update->base->caller.scratch;
    const struct editions *editions = &update->base->editions;
    if (!editions->current->model_arena)
        job_throw(scratch->job, QUARRY_INPUT, "error: there is no model; materialise it first");
    if (!update->path || !*update->path)
        job_throw(scratch->job, QUARRY_INPUT, "error: a snapshot needs a path");
    if (!editions->current->model)
        materialize(context);
    struct team *team = base_team(update->base, scratch);
    snapshot_write(scratch, team, model_as_data(scratch, team, editions->current->model),
                   update->path);
}

static quarry_status run(struct update update, void (*body)(void *context)) {
    if (!update.base)
        return QUARRY_INPUT;
    if (!update.base->is_loaded || update.base->is_partial)
        return caller_refuse(&update.base->caller, "load all the data first");
    return caller_run(&update.base->caller, CALL_HARMLESS, body, &update);
}

quarry_status quarry_materialize(quarry *base) {
    return run((struct update){.base = base}, materialize);
}

quarry_status quarry_save_model(quarry *base, const char *path) {
    return run((struct update){base, .path = path}, save_model);
}

quarry_status quarry_update(quarry *base, const quarry_change *changes, size_t count) {
    quarry_status status = run((struct update){base, changes, .count = count}, change_facts);
    for (size_t i = 0; changes && i < count; i++)
        if (changes[i].rows && changes[i].rows->release)
            changes[i].rows->release(changes[i].rows);
    return status;
}
