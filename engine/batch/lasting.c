#include "engine/batch/lasting.h"

#include "engine/batch/constraints.h"
#include "engine/batch/merge_causes.h"
#include "engine/input/loading.h"
#include "transforms/program/rules.h"

enum { SURVEY_GRAIN = 1 << 15 };

static void mark_new_nulls(struct lasting_model *lasting) {
    const struct term_space *space = &lasting->model.vocabulary->space;
    term_id first = lasting->space.first_invented, limit = chase_term_limit(lasting->model.chase);
    if (limit / 64 >= lasting->null_words) {
        size_t words = limit / 64 + limit / 128 + 1;
        uint64_t *nulls = arena_array(lasting->arena, uint64_t, words);
        if (lasting->space.data_null_limit)
            memcpy(nulls, lasting->space.data_nulls,
                   ((size_t)lasting->space.data_null_limit + 63) / 64 * sizeof *nulls);
        lasting->nulls = nulls;
        lasting->null_words = words;
    }
    for (term_id term = first; term < limit; term++)
        lasting->nulls[term / 64] |= (uint64_t)term_is_null(space, term) << (term % 64);
    lasting->space = (struct term_space){limit, limit, lasting->nulls, NULL};
}

struct survey {
    const struct term_space *space;
    term_id first_null; /* spares most constants a cache miss */
    const struct relation *relation;
    size_t first_row;
    uint32_t column;
    atomic_bool has_nulls;
};

static void survey_rows(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct survey *survey = context;
    bool has_nulls = survey->has_nulls;
    for (; begin < end && !has_nulls; begin++) {
        const term_id *row = relation_row(survey->relation, survey->first_row + begin);
        term_id term = row[survey->column];
        has_nulls =
            term >= survey->first_null && !row_is_retired(row) && term_is_null(survey->space, term);
    }
    if (has_nulls)
        survey->has_nulls = true;
}

/* So that a query is warned where a null can decide one of its conditions. */
static void note_columns_with_nulls(struct team *team, struct lasting_model *lasting) {
    const struct signature *signature = lasting->model.signature;
    const struct term_space *chased = &lasting->model.vocabulary->space;
    term_id first_null = chased->data_null_limit ? 0 : chased->first_invented;
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        if (signature_predicate(signature, id)->helper)
            continue;
        const struct relation *relation = chase_relation(lasting->model.chase, id);
        size_t first_row = lasting->surveyed_rows[id];
        for (uint32_t column = 0; column < relation->arity; column++) {
            bool had_nulls = relation->columns[column].sorts >> SORT_NULL & 1;
            struct survey survey = {&lasting->space, first_null, relation,
                                    first_row,       column,     had_nulls};
            if (!team_for(team, relation->count - first_row, team_grain(team, SURVEY_GRAIN),
                          survey_rows, &survey))
                job_unwind(team->job);
            relation->columns[column].sorts |= (uint32_t)survey.has_nulls << SORT_NULL;
        }
        lasting->surveyed_rows[id] = relation->count;
    }
}

/* As rules, the constraints meet only what is new. */
static const struct document *watch_constraints(struct lasting_model *lasting,
                                                const struct document *original,
                                                struct signature *signature) {
    struct arena *arena = lasting->arena;
    struct document *document = arena_copy(arena, original, 1, sizeof *document);
    rule_list watchers = {0};
    lasting->constraints = &original->constraints;
    lasting->first_violation = signature->predicate_count;
    for (size_t i = 0; i < original->constraints.count; i++) {
        struct atom head = atom_over(signature_add_helper(signature, "violation", 0), 0, NULL);
        struct rule watcher = rule_with_head(arena, original->constraints.items[i], head);
        vector_push(arena, &watchers, watcher);
    }
    document->signature = signature;
    document->rules = rules_join(arena, &original->rules, &watchers);
    document->constraints = (rule_list){0};
    return document;
}

/* A search for witnesses reads the model as data, so its constants must be representatives. */
static struct batch_state *witness_state(struct arena *scratch, const struct lasting_model *lasting,
                                         struct batch *batch) {
    struct batch_state *state = lasting_state(scratch, lasting, batch);
    term_id *terms = state->vocabulary->terms;
    for (constant_id constant = 0; constant < batch->signature->constant_count; constant++)
        terms[constant] =
            equality_representative(chase_equality(lasting->model.chase), terms[constant]);
    return state;
}

static void throw_violations(struct arena *scratch, struct team *team,
                             const struct lasting_model *lasting) {
    struct batch batch = {.signature = lasting->model.signature,
                          .queries = &(query_list){0},
                          .settings = lasting->settings,
                          .team = team};
    struct batch_state *state = NULL;
    struct text message = {0};
    for (uint32_t i = 0; i < lasting->constraints->count && message.length < JOB_MESSAGE_SIZE;
         i++) {
        if (!relation_size(chase_relation(lasting->model.chase, lasting->first_violation + i)))
            continue;
        state = state ? state : witness_state(scratch, lasting, &batch);
        constraint_describe_violation(state, &lasting->constraints->items[i], &message);
    }
    if (message.length)
        job_throw(scratch->job, QUARRY_INCONSISTENT, "%s", message.bytes);
}

static void review_new_facts(struct arena *scratch, struct team *team,
                             struct lasting_model *lasting) {
    mark_new_nulls(lasting);
    note_columns_with_nulls(team, lasting);
    throw_violations(scratch, team, lasting);
}

static const struct database *list_relations(const struct lasting_model *lasting,
                                             const struct database *given) {
    const struct signature *signature = lasting->model.signature;
    struct database *database = database_create(lasting->arena);
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        const struct stored_relation *data = database_describe(given, predicate->name);
        if (!predicate->helper)
            database_put(database, (struct stored_relation){
                                       predicate->name, chase_relation(lasting->model.chase, id),
                                       data ? data->origin : "(model)",
                                       data ? data->column_types : predicate->column_types});
    }
    return database;
}

struct lasting_model *lasting_build(struct arena *arena, struct team *team,
                                    const struct knowledge *knowledge,
                                    const struct settings *settings) {
    struct signature *signature = signature_for_all_data(arena, knowledge);
    struct lasting_model *lasting = arena_new(arena, struct lasting_model);
    *lasting = (struct lasting_model){.arena = arena, .settings = *settings};
    lasting->settings.lasts = true;
    struct knowledge *watched = arena_new(arena, struct knowledge);
    *watched = (struct knowledge){watch_constraints(lasting, knowledge->document, signature),
                                  knowledge->database};
    lasting->causes_merges =
        find_merge_causes(arena, knowledge->document, signature->predicate_count);
    lasting->is_defeasible = is_defeasible(knowledge->document);
    struct model model = model_build(arena, team, watched, signature, &lasting->settings);
    lasting->model = model;
    lasting->space = model.vocabulary->space;

    struct document *document = arena_copy(arena, knowledge->document, 1, sizeof *document);
    document->rules = document->constraints = (rule_list){0};
    lasting->knowledge = (struct knowledge){document, list_relations(lasting, knowledge->database)};
    lasting->surveyed_rows = arena_array(arena, size_t, signature->predicate_count);
    review_new_facts(arena, team, lasting);
    return lasting;
}

bool lasting_can_follow(const struct lasting_model *lasting, const struct change *change) {
    predicate_id id =
        signature_find_predicate(lasting->model.signature, slice_of(change->rows->relation));
    if (id == NO_ID)
        return change->removes;
    /* A relation that has lost all its rows may return with other columns. */
    const struct relation *relation = chase_relation(lasting->model.chase, id);
    if (relation->count == 0 && relation->arity != change->rows->schema.n_children)
        return false;
    /* Which nulls a restricted chase has declined is not known by relation. */
    return !(change->removes || lasting->is_defeasible) ||
           !(lasting->causes_merges[id] || lasting->settings.is_restricted ||
             chase_is_worn(lasting->model.chase));
}

void lasting_revise(struct arena *scratch, struct team *team, struct lasting_model *lasting,
                    const struct revision *revision, uint64_t max_facts) {
    const struct signature *signature = lasting->model.signature;
    struct fact_change *changes =
        arena_array(scratch, struct fact_change, signature->predicate_count);
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        if (predicate->helper)
            continue;
        const struct relation *rest = database_find(revision->rests, predicate->name);
        changes[id] = (struct fact_change){
            .kept = rest ? rest : database_find(revision->database, predicate->name),
            .added = database_find(revision->added, predicate->name),
            .has_lost = rest != NULL};
    }
    job_enter_phase(scratch->job, "chasing");
    chase_continue((struct chase *)lasting->model.chase, scratch->job, changes,
                   signature->predicate_count, max_facts);
    for (predicate_id id = 0; id < signature->predicate_count; id++)
        if (changes[id].is_redone)
            lasting->surveyed_rows[id] = 0;
    review_new_facts(scratch, team, lasting);
}

bool lasting_serves(const struct lasting_model *lasting, const struct settings *settings) {
    return lasting && (settings->mode == MODE_AUTO || settings->mode == MODE_MAT) &&
           (lasting->settings.una || !settings->una) &&
           (!settings->with_nulls || lasting->settings.is_restricted == settings->is_restricted);
}

struct batch_state *lasting_state(struct arena *arena, const struct lasting_model *lasting,
                                  struct batch *batch) {
    struct database *database = arena_copy(arena, lasting->knowledge.database, 1, sizeof *database);
    struct knowledge knowledge = {lasting->knowledge.document, database};
    database->dictionary = *lasting->model.vocabulary->dictionary;
    batch->knowledge = arena_copy(arena, &knowledge, 1, sizeof knowledge);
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
