#include "engine/batch/state.h"

#include "engine/batch/strata.h"
#include "engine/chase/equality/equality.h"
#include "transforms/program/rules.h"
#include "transforms/syntax/diagnostic.h"

enum { LEAST_UNCHECKED_ROWS = 1 << 16 }; /* a smaller set stays in the caches, and costs little */

static void find_stored(struct batch_state *state) {
    const struct signature *signature = state->batch->signature;
    state->stored = arena_array(state->arena, struct relation *, signature->predicate_count);
    state->stored_rows = arena_array(state->arena, size_t, signature->predicate_count);
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        struct relation *relation =
            predicate->helper ? NULL
                              : database_find(state->batch->knowledge->database, predicate->name);
        if (relation && relation->count) {
            state->stored[id] = relation;
            state->stored_rows[id] = relation->count;
        }
    }
}

/* A constraint is a Boolean query that must be false. */
static struct query constraint_as_query(struct arena *arena, const struct rule *constraint) {
    struct query query = {.name = place_text(arena, constraint->place)};
    struct rule rule =
        rule_with_head(arena, *constraint, (struct atom){.predicate = PREDICATE_GOAL});
    vector_push(arena, &query.rules, rule);
    return query;
}

/* Runs the first passes on the rules and the goals together, and deals the goals to their routes.
 */
static void prepare_rules(struct batch_state *state) {
    struct arena *arena = state->arena;
    const struct templates *templates = &state->templates;
    rule_list goals = {0};
    state->route_count = templates->firsts.count;
    state->routes = arena_array(arena, struct route, state->route_count);
    for (size_t i = 0; i < state->route_count; i++) {
        rule_list own = state->queries.items[templates->firsts.items[i]].rules;
        state->routes[i] = (struct route){.mode = state->settings->mode, .goals = own};
        for (size_t at = 0; at < own.count; at++)
            vector_push(arena, &goals, own.items[at]);
    }
    for (size_t i = 0; i < templates->instances.count; i++)
        state->routes[templates->instances.items[i].template_number].waiting++;

    struct transformation prepared = transformation_create(
        arena, state->batch->signature, &state->batch->knowledge->document->rules, &goals,
        state->stored_rows);
    strata_assign(state, &prepared.program);
    passes_run(&prepared, STAGE_BATCH, recipe_of(state->settings->mode, state->settings->mode));
    state->rules = prepared.program;
    size_t taken = state->rules.rules.count -= goals.count;
    state->rules.rules.capacity = taken;
    for (struct route *route = state->routes; route < state->routes + state->route_count; route++) {
        size_t count = route->goals.count;
        route->goals = (rule_list){count ? &state->rules.rules.items[taken] : NULL, count, count};
        taken += count;
    }
}

struct batch_state *batch_state_create(struct arena *arena, struct batch *batch,
                                       bool with_constraints) {
    const struct document *document = batch->knowledge->document;
    struct batch_state *state = arena_new(arena, struct batch_state);
    *state = (struct batch_state){.arena = arena,
                                  .batch = batch,
                                  .team = batch->team,
                                  .settings = &batch->settings,
                                  .turns = {.monitor = arena->job->monitor},
                                  .profile = {.arena = arena},
                                  .phase = PHASE_ANALYSIS,
                                  .phase_started = clock_seconds(),
                                  .team_before_phase = batch->team->statistics};
    job_enter_phase(arena->job, "analysing");
    state->vocabulary =
        vocabulary_create(arena, database_dictionary(batch->knowledge->database), batch->signature);
    find_stored(state);
    for (size_t i = 0; with_constraints && i < document->constraints.count; i++) {
        struct query query = constraint_as_query(arena, &document->constraints.items[i]);
        vector_push(arena, &state->queries, query);
    }
    for (size_t i = 0; i < batch->queries->count; i++)
        vector_push(arena, &state->queries, batch->queries->items[i]);
    state->waiting = state->queries.count;
    state->templates = templates_find(arena, batch->signature, &document->rules, &state->queries);
    prepare_rules(state);
    return state;
}

struct transformation transformation_start(struct arena *arena, const struct batch_state *state,
                                           const rule_list *rules, const rule_list *goals) {
    struct transformation started =
        transformation_create(arena, state->rules.signature, rules, goals, state->stored_rows);
    bool is_whole = rules->items == state->rules.rules.items;
    transformation_count(&started, is_whole ? STAGE_BATCH : STAGE_RELEVANCE,
                         started.program.rules.count);
    return started;
}

struct transformation route_transformation(struct arena *arena, const struct batch_state *state,
                                           const struct route *route) {
    const struct program *relevant = &route->relevant.program;
    if (!relevant->signature)
        return transformation_start(arena, state, &state->rules.rules, &route->goals);
    struct transformation started = transformation_create(
        arena, relevant->signature, &relevant->rules, &(rule_list){0}, state->stored_rows);
    transformation_count(&started, STAGE_BATCH, state->rules.rules.count + route->goals.count);
    transformation_count(&started, STAGE_RELEVANCE, relevant->rules.count);
    text_format(arena, &started.counts, " (%s)", relevance_method_name(route->relevant.method));
    return started;
}

double batch_enter_phase(struct batch_state *state, enum batch_phase phase) {
    static const char *const names[] = {"analysing", "chasing", "writing"};
    struct phase_statistics *account = &state->batch->phases[state->phase];
    double seconds = clock_seconds() - state->phase_started;
    account->seconds += seconds;
    team_account(state->team, &state->team_before_phase, &account->team);
    state->phase = phase;
    state->phase_started += seconds;
    job_enter_phase(state->arena->job, names[phase]);
    return seconds;
}

static struct relation *relation_of(const void *object, const struct signature *signature,
                                    predicate_id predicate) {
    (void)signature;
    const struct origin *origin = object;
    /* A lasting model, whose vocabulary the state extends, has other numbers for predicates. */
    if (origin->model && !origin->state->vocabulary->parent)
        return chase_relation(origin->model, predicate);
    bool is_named = predicate < origin->state->batch->signature->predicate_count;
    return is_named ? origin->state->stored[predicate] : NULL;
}

static term_id term_of(const void *object, constant_id constant) {
    const struct origin *origin = object;
    if (origin->instance)
        constant = templates_substitute(&origin->state->templates, origin->instance, constant);
    term_id term = origin->state->vocabulary->terms[constant];
    return origin->model ? equality_representative(chase_equality(origin->model), term) : term;
}

struct chase_input origin_input(const struct origin *origin) {
    const struct vocabulary *vocabulary = origin->state->vocabulary;
    if (origin->model && !vocabulary->parent)
        vocabulary = chase_vocabulary(origin->model);
    struct term_space space = vocabulary->space;
    term_id limit = origin->model ? chase_term_limit(origin->model) : 0;
    return (struct chase_input){relation_of,
                                term_of,
                                origin,
                                space,
                                limit > space.first_invented ? limit : space.first_invented,
                                vocabulary,
                                origin->model ? chase_equality(origin->model) : NULL};
}

struct chase_options batch_chase_options(const struct batch_state *state) {
    const struct settings *settings = state->settings;
    /* The paper's modes and a limit on facts both need exact counts. */
    bool may_repeat = settings->mode == MODE_AUTO && !settings->max_facts;
    return (struct chase_options){
        .unique_names = settings->una ? state->vocabulary : NULL,
        .max_facts = settings->max_facts,
        .faults = state->faults,
        .goal_keeps_nulls = settings->with_nulls,
        .explained = settings->explain,
        .timed = settings->profile,
        .least_unchecked_rows = may_repeat ? team_grain(state->team, LEAST_UNCHECKED_ROWS) : 0};
}
