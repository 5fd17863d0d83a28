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
    bool materializes;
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

static void make_edition(void *context) {
    const struct update *update = context;
    quarry *base = update->base;
    const struct edition *earlier = base->editions.current;
    struct settings settings = base->caller.options.settings;
    settings.una |= base->document->una;
    if (update->count == 0 &&
        (!update->materializes || (earlier->model && earlier->model->settings.una == settings.una)))
        return;
    job_enter_phase(&base->caller.job, "loading");
    change_list changes = read_changes(update);
    struct edition *edition = editions_draft(&base->editions, &base->caller.scratch);
    struct team *team = base_team(base, &edition->arena);
    edition->knowledge = earlier->knowledge;
    if (changes.count || earlier->knowledge.database != base->database)
        edition->knowledge.database =
            changes_apply(&edition->arena, team, base->database, &earlier->knowledge, &changes);
    if (update->materializes || earlier->model)
        edition->model = lasting_build(&edition->arena, team, &edition->knowledge, &settings);
    job_check(&base->caller.job);
    editions_publish(&base->editions, edition);
}

static void save_model(void *context) {
    const struct update *update = context;
    struct arena *scratch = &update->base->caller.scratch;
    const struct lasting_model *model = update->base->editions.current->model;
    if (!model)
        job_throw(scratch->job, QUARRY_INPUT, "error: there is no model; materialise it first");
    if (!update->path || !*update->path)
        job_throw(scratch->job, QUARRY_INPUT, "error: a snapshot needs a path");
    struct team *team = base_team(update->base, scratch);
    snapshot_write(scratch, team, model_as_data(scratch, team, model), update->path);
}

static quarry_status run(struct update update, void (*body)(void *context)) {
    if (!update.base)
        return QUARRY_INPUT;
    if (!update.base->is_loaded || update.base->is_partial)
        return caller_refuse(&update.base->caller, "load all the data first");
    return caller_run(&update.base->caller, CALL_HARMLESS, body, &update);
}

quarry_status quarry_materialize(quarry *base) {
    return run((struct update){base, .materializes = true}, make_edition);
}

quarry_status quarry_save_model(quarry *base, const char *path) {
    return run((struct update){base, .path = path}, save_model);
}

quarry_status quarry_update(quarry *base, const quarry_change *changes, size_t count) {
    quarry_status status = run((struct update){base, changes, .count = count}, make_edition);
    for (size_t i = 0; changes && i < count; i++)
        if (changes[i].rows && changes[i].rows->release)
            changes[i].rows->release(changes[i].rows);
    return status;
}
