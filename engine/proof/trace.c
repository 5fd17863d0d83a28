#include "engine/proof/trace.h"

#include "engine/batch/analysis.h"
#include "engine/batch/bounds/bounds.h"
#include "engine/batch/doubts.h"
#include "engine/chase/equality/equality.h"
#include "transforms/desingularize.h"
#include "transforms/optimize/reachability.h"
#include "transforms/program/rules.h"

enum { FIRST_BUDGET = 1 << 20, BUDGET_GROWTH = 4 };

struct journaling {
    struct arena *arena;
    struct signature *signature;
    rule_list rules, goals;
};

static struct atom journal_atom(struct arena *arena, const struct journal *journal) {
    const term_list *variables = &journal->variables;
    uint32_t arity = variables->count ? (uint32_t)variables->count + 1 : 0;
    struct term *terms = arena_array(arena, struct term, arity);
    for (uint32_t i = 0; i < arity; i++)
        terms[i] = variables->items[i ? i - 1 : 0];
    return atom_over(journal->predicate, arity, terms);
}

/* Adds a rule from the body to the journal, and returns the rule with the journal as its body. */
static struct rule pass_through(struct journaling *journaling, struct rule rule,
                                struct journal *journal) {
    struct arena *arena = journaling->arena;
    struct atom written = journal_atom(arena, journal);
    written.predicate = journal->predicate =
        signature_add_helper(journaling->signature, "journal", written.arity);
    vector_push(arena, &journaling->rules, rule_with_head(arena, rule, written));

    struct term *terms = arena_copy(arena, written.terms, written.arity, sizeof *terms);
    if (written.arity)
        terms[0] = term_variable(rule.variable_count);
    rule_extend_variables(arena, &rule, rule.variable_count + 1);
    atom_list body = {0};
    vector_push(arena, &body, atom_over(written.predicate, written.arity, terms));
    return rule_with_body(rule, &body);
}

static struct traced_rule sort_variables(struct arena *arena, const struct rule *rule) {
    struct traced_rule traced = {.rule = rule};
    const uint32_t *in_body = count_occurrences(arena, rule, rule->body, rule->body_count);
    const uint32_t *in_head = count_occurrences(arena, rule, rule->head, rule->head_count);
    for (uint32_t variable = 0; variable < rule->variable_count; variable++) {
        if (in_body[variable])
            vector_push(arena, &traced.matches.variables, term_variable(variable));
        if (in_head[variable])
            vector_push(arena, in_body[variable] ? &traced.frontier : &traced.existentials,
                        term_variable(variable));
    }
    return traced;
}

static struct traced_rule add_journals(struct journaling *journaling, const struct rule *written,
                                       bool is_goal) {
    struct arena *arena = journaling->arena;
    struct traced_rule traced = sort_variables(arena, written);
    struct rule rule = pass_through(journaling, *written, &traced.matches);
    if (traced.existentials.count) {
        term_list *variables = &traced.inventions.variables;
        vector_push(arena, variables, term_variable(rule.variable_count));
        rule_extend_variables(arena, &rule, rule.variable_count + 1);
        for (size_t i = 0; i < traced.frontier.count; i++)
            vector_push(arena, variables, traced.frontier.items[i]);
        for (size_t i = 0; i < traced.existentials.count; i++)
            vector_push(arena, variables, traced.existentials.items[i]);
        rule = pass_through(journaling, rule, &traced.inventions);
    }
    if (is_goal)
        vector_push(arena, &journaling->goals,
                    rule_with_head(arena, rule, (struct atom){.predicate = PREDICATE_GOAL}));
    else
        vector_push(arena, &journaling->rules, rule);
    return traced;
}

/* The state of a batch with these rules in place of the document's, and one Boolean query. */
static struct batch_state *state_for(const struct journaling *journaling,
                                     const struct why_request *request) {
    struct arena *arena = journaling->arena;
    struct document *document = arena_new(arena, struct document);
    *document = (struct document){.signature = journaling->signature, .rules = journaling->rules};
    struct knowledge *knowledge = arena_new(arena, struct knowledge);
    *knowledge = (struct knowledge){document, request->knowledge->database};
    query_list *queries = arena_new(arena, query_list);
    vector_push(arena, queries, (struct query){.name = "why", .rules = journaling->goals});
    struct batch *batch = arena_new(arena, struct batch);
    *batch = (struct batch){.knowledge = knowledge,
                            .signature = journaling->signature,
                            .queries = queries,
                            .settings = request->settings,
                            .team = request->team};
    batch->settings.mode = MODE_ALL; /* MODE_AUTO would drop atoms that a proof must show */
    return batch_state_create(arena, batch, false);
}

typedef bool sufficiency(const struct chase *chase, const void *object);

/* Returns false if the budget ran out first. A chase that may not end goes on depth by depth, lest
 * an endless recursion keep later rules from running. */
static bool chase_until(struct chase *chase, sufficiency *suffices, const void *object) {
    for (uint32_t depth = 1; chase_run(chase); chase_deepen(chase, depth += 1 + depth / 8))
        if (!chase_withheld(chase) || suffices(chase, object))
            return true;
    return suffices(chase, object);
}

/* Chases each of the programs, which are alternatives, under a growing budget until one finishes or
 * has found enough. So neither a poor plan nor an endless chase hides a short proof for long. */
static const struct chase *race(struct batch_state *state, const struct program *programs,
                                size_t count, sufficiency *suffices, const void *object) {
    struct arena *attempt = arena_child(state->arena);
    struct origin origin = {.state = state};
    struct chase_input input = origin_input(&origin);
    struct chase_options options = batch_chase_options(state);
    options.horizon.depth = state->may_not_end;
    batch_enter_phase(state, PHASE_CHASE);
    for (options.budget = team_grain(state->team, FIRST_BUDGET);; options.budget *= BUDGET_GROWTH) {
        for (size_t i = 0; i < count; i++) {
            struct chase *chase =
                chase_create(attempt, state->team, &programs[i], &input, &options);
            if (chase_until(chase, suffices, object))
                return chase;
            arena_release(attempt);
        }
    }
}

static bool reaches_goal(const struct chase *chase, const void *object) {
    const struct trace *trace = object;
    for (size_t i = trace->first_goal; i < trace->rules.count; i++) {
        const struct relation *matches =
            chase_relation(chase, trace->rules.items[i].matches.predicate);
        if (matches && matches->count)
            return true;
    }
    return false;
}

/* The passes that drop columns or skip copies are left out, since they would empty the journals. */
static const struct chase *chase_journals(struct batch_state *state, const struct trace *trace) {
    struct arena *arena = state->arena;
    analysis_run(state);
    struct transformation guarded = route_transformation(arena, state, state->routes),
                          plain = guarded;
    plain.counts = (struct text){0};
    passes_run(&guarded, STAGE_QUERY, RECIPE_PROOF);
    passes_run(&plain, STAGE_QUERY, RECIPE_MAT);
    struct program programs[] = {guarded.program, plain.program};
    return race(state, programs, sizeof programs / sizeof *programs, reaches_goal, trace);
}

struct verdict {
    struct job *job;
    bool holds;
};

static void note_verdict(void *object, const struct answers *answers) {
    struct verdict *verdict = object;
    if (answers->status != QUARRY_OK)
        job_throw(verdict->job, answers->status, "%s", answers->message);
    verdict->holds = answers->count != 0;
}

/* Whether any goal has a match. No search for a proof can tell that of a chase that goes on. */
static bool decide(struct arena *arena, const struct why_request *request, const rule_list *goals) {
    struct arena *scratch = arena_child(arena);
    struct query query = {.name = "why"};
    for (size_t i = 0; i < goals->count; i++)
        vector_push(
            scratch, &query.rules,
            rule_with_head(scratch, goals->items[i], (struct atom){.predicate = PREDICATE_GOAL}));
    struct document document = *request->knowledge->document;
    document.constraints = (rule_list){0};
    struct verdict verdict = {.job = arena->job};
    struct batch batch = {.knowledge = &(struct knowledge){&document, request->knowledge->database},
                          .signature = request->signature,
                          .queries = &(query_list){&query, 1, 1},
                          .settings = request->settings,
                          .team = request->team,
                          .deliver = note_verdict,
                          .context = &verdict};
    batch.settings.mode = MODE_AUTO;
    batch_answer(scratch, &batch);
    arena_release(scratch);
    return verdict.holds;
}

static bool may_not_end(struct arena *arena, const struct why_request *request) {
    return rules_may_not_end(arena, request->team, request->knowledge->document);
}

const struct trace *trace_goals(struct arena *arena, const struct why_request *request,
                                const rule_list *goals) {
    const rule_list *rules = &request->knowledge->document->rules;
    bool is_endless = may_not_end(arena, request);
    if (is_endless && !decide(arena, request, goals))
        return NULL;
    struct journaling journaling = {.arena = arena,
                                    .signature = signature_create(arena, request->signature)};
    struct trace *trace = arena_new(arena, struct trace);
    for (size_t i = 0; i < rules->count; i++)
        vector_push(arena, &trace->rules, add_journals(&journaling, &rules->items[i], false));
    trace->first_goal = rules->count;
    for (size_t i = 0; i < goals->count; i++)
        vector_push(arena, &trace->rules, add_journals(&journaling, &goals->items[i], true));

    struct batch_state *state = state_for(&journaling, request);
    state->may_not_end = is_endless;
    trace->state = state;
    trace->chase = chase_journals(state, trace);
    for (size_t i = 0; i < trace->rules.count; i++) {
        struct traced_rule *traced = &trace->rules.items[i];
        traced->matches.relation = chase_relation(trace->chase, traced->matches.predicate);
        if (traced->existentials.count)
            traced->inventions.relation =
                chase_relation(trace->chase, traced->inventions.predicate);
    }
    return reaches_goal(trace->chase, trace) ? trace : NULL;
}

static bool merges_constants(const struct chase *chase, const void *unused) {
    (void)unused;
    return chase_equality(chase)->constants_merged;
}

bool trace_find_clash(struct arena *arena, const struct why_request *request,
                      struct slice values[2]) {
    struct arena *scratch = arena_child(arena);
    struct journaling plain = {.arena = scratch,
                               .signature = signature_create(scratch, request->signature),
                               .rules = request->knowledge->document->rules};
    struct batch_state *state = state_for(&plain, request);
    state->may_not_end = may_not_end(scratch, request);
    if (state->may_not_end && !bounds_find_clash(state)) {
        arena_release(scratch);
        return false;
    }
    struct program program = desingularize(scratch, &state->rules);
    program = prune_unreachable(scratch, &program, NULL);
    const struct equality *equality =
        chase_equality(race(state, &program, 1, merges_constants, NULL));
    bool found = equality->constants_merged;
    if (found) {
        term_id member = TERM_PADDING;
        while (term_is_null(&equality->space, member) ||
               equality_representative(equality, member) == member)
            member++;
        term_id pair[] = {member, equality_representative(equality, member)};
        for (int side = 0; side < 2; side++) {
            values[side] = vocabulary_value(state->vocabulary, arena->job, pair[side]);
            job_check(arena->job);
            values[side].bytes = arena_text(arena, values[side].bytes, values[side].length);
        }
    }
    arena_release(scratch);
    return found;
}
