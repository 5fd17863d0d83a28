#include "engine/batch/state.h"

#include "engine/batch/constraints.h"
#include "engine/chase/equality/equality.h"
#include "transforms/optimize/implied_atoms.h"
#include "transforms/singularize.h"
#include "transforms/skolemize.h"

enum { LEAST_UNCHECKED_ROWS = 1 << 16 }; /* a smaller set stays in the caches, and costs little */

static void find_stored(struct context *context) {
    const struct signature *signature = context->batch->signature;
    context->stored = arena_array(context->arena, struct relation *, signature->predicate_count);
    context->stored_rows = arena_array(context->arena, size_t, signature->predicate_count);
    for (predicate_id id = 0; id < signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(signature, id);
        struct relation *relation =
            predicate->helper ? NULL
                              : database_find(context->batch->knowledge->database, predicate->name);
        if (relation && relation->count) {
            context->stored[id] = relation;
            context->stored_rows[id] = relation->count;
        }
    }
}

/* `implications` is NULL in the modes of the paper. */
static struct program singularize_rules(struct arena *arena, struct program program,
                                        struct implications *implications) {
    if (implications)
        program.rules = drop_implied_atoms(arena, implications, &program.rules);
    return singularize(arena, &program);
}

static void create_routes(struct context *context, struct implications *implications) {
    const struct templates *templates = &context->templates;
    context->route_count = templates->firsts.count;
    context->routes = arena_array(context->arena, struct route, context->route_count);
    for (size_t i = 0; i < context->route_count; i++) {
        struct program query = {context->rules.signature,
                                context->queries.items[templates->firsts.items[i]].rules};
        context->routes[i].goals = singularize_rules(context->arena, query, implications).rules;
        context->routes[i].mode = context->settings->mode;
    }
    for (size_t i = 0; i < templates->instances.count; i++)
        context->routes[templates->instances.items[i].template_number].waiting++;
}

static void release_model(void *model) {
    arena_release(&((struct shared_model *)model)->arena);
}

struct context *context_create(struct arena *arena, struct batch *batch, bool with_constraints) {
    const struct document *document = batch->knowledge->document;
    struct context *context = arena_new(arena, struct context);
    *context = (struct context){.arena = arena,
                                .batch = batch,
                                .team = batch->team,
                                .settings = &batch->settings,
                                .profile = {.arena = arena},
                                .phase = PHASE_ANALYSIS,
                                .phase_started = clock_seconds(),
                                .team_before_phase = batch->team->statistics};
    job_enter_phase(arena->job, "analysing");
    context->model.arena = arena_for(&context->model.job);
    arena_defer(arena, release_model, &context->model);
    context->vocabulary =
        vocabulary_create(arena, database_dictionary(batch->knowledge->database), batch->signature);
    find_stored(context);
    for (size_t i = 0; with_constraints && i < document->constraints.count; i++) {
        struct query query = constraint_as_query(arena, &document->constraints.items[i]);
        vector_push(arena, &context->queries, query);
    }
    for (size_t i = 0; i < batch->queries->count; i++)
        vector_push(arena, &context->queries, batch->queries->items[i]);
    context->templates =
        templates_find(arena, batch->signature, &document->rules, &context->queries);

    struct program rules = {signature_create(arena, batch->signature), document->rules};
    struct implications *implications =
        batch->settings.mode == MODE_AUTO ? implications_of(arena, &rules) : NULL;
    rules = singularize_rules(arena, rules, implications);
    context->rules = skolemize(arena, &rules);
    create_routes(context, implications);
    return context;
}

double context_enter_phase(struct context *context, enum batch_phase phase) {
    static const char *const names[] = {"analysing", "chasing", "writing"};
    struct phase_statistics *account = &context->batch->phases[context->phase];
    struct team_statistics now = context->team->statistics, before = context->team_before_phase;
    double seconds = clock_seconds() - context->phase_started;
    account->seconds += seconds;
    account->team.barriers += now.barriers - before.barriers;
    account->team.failed_exchanges += now.failed_exchanges - before.failed_exchanges;
    account->team.region_seconds += now.region_seconds - before.region_seconds;
    account->team.busy_seconds += now.busy_seconds - before.busy_seconds;
    context->phase = phase;
    context->phase_started += seconds;
    context->team_before_phase = now;
    job_enter_phase(context->arena->job, names[phase]);
    return seconds;
}

static struct relation *relation_of(const void *object, const struct signature *signature,
                                    predicate_id predicate) {
    (void)signature;
    const struct origin *origin = object;
    if (origin->model)
        return chase_relation(origin->model, predicate);
    bool is_named = predicate < origin->context->batch->signature->predicate_count;
    return is_named ? origin->context->stored[predicate] : NULL;
}

static term_id term_of(const void *object, constant_id constant) {
    const struct origin *origin = object;
    if (origin->instance)
        constant = templates_substitute(&origin->context->templates, origin->instance, constant);
    term_id term = origin->context->vocabulary->terms[constant];
    return origin->model ? equality_representative(chase_equality(origin->model), term) : term;
}

struct chase_input origin_input(const struct origin *origin) {
    struct term_space space = origin->context->vocabulary->space;
    return (struct chase_input){relation_of, term_of, origin, space,
                                origin->model ? chase_term_limit(origin->model)
                                              : space.first_invented};
}

struct chase_options context_chase_options(const struct context *context) {
    const struct settings *settings = context->settings;
    /* The paper's modes and a limit on facts both need exact counts. */
    bool may_repeat = settings->mode == MODE_AUTO && !settings->max_facts;
    return (struct chase_options){
        .unique_names = settings->una ? context->vocabulary : NULL,
        .max_facts = settings->max_facts,
        .explained = settings->explain,
        .timed = settings->profile,
        .least_unchecked_rows = may_repeat ? team_grain(context->team, LEAST_UNCHECKED_ROWS) : 0};
}
