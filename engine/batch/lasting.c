#include "engine/batch/lasting.h"

#include "engine/input/loading.h"

static struct term_space space_after(struct arena *arena, const struct model *model) {
    const struct term_space *space = &model->vocabulary->space;
    term_id limit = chase_term_limit(model->chase);
    uint64_t *nulls = arena_array(arena, uint64_t, limit / 64 + 1);
    if (space->data_null_limit)
        memcpy(nulls, space->data_nulls,
               ((size_t)space->data_null_limit + 63) / 64 * sizeof *nulls);
    for (term_id term = space->first_invented; term < limit; term++)
        nulls[term / 64] |= (uint64_t)term_is_null(space, term) << (term % 64);
    return (struct term_space){limit, limit, nulls, NULL};
}

const struct lasting_model *lasting_build(struct arena *arena, struct team *team,
                                          const struct knowledge *knowledge,
                                          const struct settings *settings) {
    const struct signature *signature = signature_for_all_data(arena, knowledge);
    struct lasting_model *lasting = arena_new(arena, struct lasting_model);
    lasting->settings = *settings;
    lasting->model = model_build(arena, team, knowledge, signature, settings);
    lasting->space = space_after(arena, &lasting->model);

    struct document *document = arena_copy(arena, knowledge->document, 1, sizeof *document);
    document->rules = document->constraints = (rule_list){0};
    struct database *database = database_create(arena);
    database->dictionary = knowledge->database->dictionary;
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        const struct stored_relation *data =
            database_describe(knowledge->database, predicate->name);
        if (!predicate->helper)
            database_put(database, (struct stored_relation){
                                       predicate->name, chase_relation(lasting->model.chase, id),
                                       data ? data->origin : "(model)",
                                       data ? data->column_types : predicate->column_types});
    }
    lasting->knowledge = (struct knowledge){document, database};
    return lasting;
}

bool lasting_serves(const struct lasting_model *lasting, const struct settings *settings) {
    return lasting && (settings->mode == MODE_AUTO || settings->mode == MODE_MAT) &&
           (lasting->settings.una || !settings->una) &&
           (!settings->with_nulls || lasting->settings.is_restricted == settings->is_restricted);
}

struct batch_state *lasting_state(struct arena *arena, const struct lasting_model *lasting,
                                  struct batch *batch) {
    batch->knowledge = &lasting->knowledge;
    batch->settings.mode = MODE_MAT;
    struct batch_state *state = batch_state_create(arena, batch, false);
    state->vocabulary = vocabulary_extend(arena, lasting->model.vocabulary,
                                          lasting->model.signature->constant_count, lasting->space,
                                          batch->signature);
    struct shared_model *model = arena_new(arena, struct shared_model);
    model->chase = (struct chase *)lasting->model.chase;
    model->passes = "none";
    model->is_explained = model->is_lasting = true;
    for (size_t i = 0; i < state->route_count; i++) {
        struct route *route = &state->routes[i];
        struct transformation goals = route_transformation(arena, state, route);
        passes_run(&goals, STAGE_QUERY, RECIPE_MAT);
        route->on_model = goals.program;
        route->model = model;
        route->reason = "since the base is materialised";
    }
    return state;
}
