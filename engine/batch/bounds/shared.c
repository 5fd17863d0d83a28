#include "engine/batch/bounds/shared.h"

#include "engine/batch/bounds/naming.h"
#include "engine/batch/price.h"
#include "transforms/program/rules.h"

enum {
    MOST_IDLE_STEPS = 6, /* that settle no query */
    PASSES_FOR_A_QUERY = 4
};

struct shared_bounds {
    struct batch_state *state;
    const rule_list *rules;
    const bool *routes;
    uint64_t budget;

    struct search *search; /* NULL until it is whole */
    uint32_t *goals;       /* by instance: its goal plus one, or 0 */
    struct bounds_report report;
};

static bool takes_part(const struct shared_bounds *shared, size_t route) {
    return shared->routes[route] && shared->state->routes[route].may_not_end;
}

struct instantiation {
    struct arena *arena;
    const struct templates *templates;
    const struct instance *instance;
    predicate_id answers;
};

static struct atom instantiate(void *context, const struct atom *atom) {
    const struct instantiation *own = context;
    struct atom result = *atom;
    struct term *terms = arena_copy(own->arena, atom->terms, atom->arity, sizeof *terms);
    for (struct term *term = terms; term < terms + atom->arity; term++)
        if (term->kind == TERM_CONSTANT)
            term->id = templates_substitute(own->templates, own->instance, term->id);
    result.terms = terms;
    result.predicate = atom->predicate == PREDICATE_GOAL ? own->answers : atom->predicate;
    return result;
}

/* The chase keeps nulls out of the goal alone. Folded ones would join with very many others. */
static struct rule without_nulls(struct signature *signature, struct rule rule) {
    for (struct occurrences at = occurrences_in(rule.head, 1); occurrences_next(&at);)
        rule = rule_with_first_atom(signature->arena, rule, naming_test(signature, at.variable));
    return rule;
}

/* Replaces the goal rules, which the passes have kept in order, by those of each query. */
static void add_queries(struct shared_bounds *shared, struct program *program,
                        struct question *question) {
    const struct batch_state *state = shared->state;
    struct arena *arena = state->arena;
    rule_list all = program->rules, goal_rules = {0};
    program->rules = (rule_list){0};
    for (size_t i = 0; i < all.count; i++)
        if (all.items[i].head->predicate == PREDICATE_GOAL)
            vector_push(arena, &goal_rules, all.items[i]);
        else
            vector_push(arena, &program->rules, all.items[i]);
    size_t *firsts = arena_array(arena, size_t, state->route_count + 1);
    for (size_t i = 0; i < state->route_count; i++)
        firsts[i + 1] = firsts[i] + (takes_part(shared, i) ? state->routes[i].goals.count : 0);

    VECTOR(struct goal) goals = {0};
    for (size_t i = 0; i < state->templates.instances.count; i++) {
        const struct instance *instance = &state->templates.instances.items[i];
        size_t first = firsts[instance->template_number],
               count = firsts[instance->template_number + 1] - first;
        if (count == 0)
            continue;
        uint32_t arity = instance->query->arity;
        struct instantiation own = {
            arena, &state->templates, instance,
            signature_add_helper(program->signature, instance->query->name, arity)};
        struct program template = {program->signature, {goal_rules.items + first, count, count}};
        rule_list rules = program_rewrite_atoms(arena, &template, instantiate, &own).rules;
        for (size_t at = 0; at < rules.count; at++)
            vector_push(arena, &program->rules, without_nulls(program->signature, rules.items[at]));
        vector_push(arena, &goals, (struct goal){own.answers, arity});
        shared->goals[i] = (uint32_t)goals.count;
    }
    question->goals = goals.items;
    question->goal_count = goals.count;
}

static struct question pose(struct shared_bounds *shared) {
    struct batch_state *state = shared->state;
    struct arena *arena = state->arena;
    rule_list goals = {0};
    for (size_t i = 0; i < state->route_count; i++)
        for (size_t at = 0; takes_part(shared, i) && at < state->routes[i].goals.count; at++)
            vector_push(arena, &goals, state->routes[i].goals.items[at]);
    struct transformation finished = transformation_start(arena, state, shared->rules, &goals);
    struct program source = finished.program;
    passes_run(&finished, STAGE_QUERY, RECIPE_AUTO_PLAIN);
    struct question question = {.origin = {.state = state}, .passes = finished.counts.bytes};
    add_queries(shared, &finished.program, &question);
    question_adopt(arena, &question, &source, finished.program);
    return question;
}

/* Each step costs more than all before it, whereas a query that goes on alone pays for its passes
 * and then only for its rows in doubt. */
static bool pays_to_go_on(const struct search *search, size_t open) {
    uint64_t alone = search->question.program.rules.count * PASSES_FOR_A_QUERY * PRICE_OF_A_RULE;
    return open > 1 && !search->is_over_budget && !search->failure[0] &&
           (!findings_totals(&search->findings).is_bounded || search_may_scout(search) ||
            search->next_work < open * alone);
}

static void run(void *object) {
    struct shared_bounds *shared = object;
    struct batch_state *state = shared->state;
    struct question question = pose(shared);
    struct search *search = shared->search =
        search_create(state->arena, state->team, &question, shared->budget, &shared->report);
    size_t open = question.goal_count;
    for (int idle = 0; idle < MOST_IDLE_STEPS && pays_to_go_on(search, open); idle++) {
        search_step(search);
        idle = findings_totals(&search->findings).open_goals < open ? -1 : idle;
        open = findings_totals(&search->findings).open_goals;
    }
    search_conclude(search);
}

void bounds_share(struct batch_state *state, const rule_list *rules, const bool *routes,
                  uint64_t budget) {
    struct job *job = state->arena->job;
    struct shared_bounds *shared = arena_new(state->arena, struct shared_bounds);
    *shared = (struct shared_bounds){
        state,
        rules,
        routes,
        budget,
        .goals = arena_array(state->arena, uint32_t, state->templates.instances.count),
        .report.profile = state->settings->profile ? &state->profile : NULL};
    size_t waiting = 0;
    for (size_t i = 0; i < state->route_count; i++)
        waiting += takes_part(shared, i) ? state->routes[i].waiting : 0;
    if (waiting < 2)
        return;
    state->shared_seconds += batch_enter_phase(state, PHASE_CHASE);
    turn_begin(&state->turns, state->waiting);
    quarry_status status = job_try(job, run, shared);
    turn_end(&state->turns);
    if (status == QUARRY_LIMIT && !job_interrupted(job))
        job_forget(job);
    else if (status != QUARRY_OK)
        job_unwind(job);
    if (shared->search) {
        search_release(shared->search);
        state->shared_bounds = shared;
    }
    if (shared->report.explanation.bytes)
        job_say(job, QUARRY_EXPLANATION, "bounds that %zu queries share, without magic sets:%s",
                waiting, shared->report.explanation.bytes);
    state->lost_work += shared->report.work;
    state->shared_seconds += batch_enter_phase(state, PHASE_CHASE);
}

struct head_start shared_head_start(const struct batch_state *state,
                                    const struct instance *instance) {
    const struct shared_bounds *shared = state->shared_bounds;
    size_t goal = shared ? shared->goals[instance - state->templates.instances.items] : 0;
    if (goal-- == 0 || (!findings_is_settled(&shared->search->findings, goal) &&
                        !shared->search->findings.items[goal].tally->doubtful))
        return (struct head_start){0};
    return (struct head_start){shared->search, goal};
}

bool bounds_are_shared(const struct batch_state *state, const struct instance *instance) {
    return shared_head_start(state, instance).search != NULL;
}

void shared_report(struct arena *arena, const struct batch_state *state,
                   struct bounds_report *report) {
    const struct shared_bounds *shared = state->shared_bounds;
    const struct question *question = &shared->search->question;
    report->derived_facts = shared->report.derived_facts;
    report->rule_count = question->program.rules.count;
    report->passes = question->passes;
    if (state->settings->explain)
        text_format(arena, &report->explanation, "\n  it starts from the shared bounds");
}
