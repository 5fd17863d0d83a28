#include "engine/proof/trace.h"

#include "engine/batch/analysis.h"
#include "engine/batch/bounds/bounds.h"
#include "engine/batch/doubts.h"
#include "engine/chase/conditions/faults.h"
#include "engine/chase/equality/equality.h"
#include "engine/proof/race.h"
#include "storage/computed.h"
#include "transforms/desingularize.h"
#include "transforms/optimize/reachability.h"
#include "transforms/program/rules.h"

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

static void measure_journal(struct journal *journal, const struct chase *chase) {
    journal->relation = chase_relation(chase, journal->predicate);
    journal->length = journal->relation ? journal->relation->count : 0;
}

static bool reaches_goal(const struct chase *chase, void *object) {
    struct trace *trace = object;
    trace->has_goal = false;
    for (size_t i = 0; i < trace->rules.count; i++) {
        struct traced_rule *traced = &trace->rules.items[i];
        measure_journal(&traced->matches, chase);
        if (traced->existentials.count)
            measure_journal(&traced->inventions, chase);
        trace->has_goal |= traced->is_goal && traced->matches.length;
    }
    return trace->has_goal;
}

/* The passes that drop columns or skip copies are left out, since they would empty the journals. */
static const struct chase *chase_journals(struct batch_state *state, struct trace *trace) {
    struct arena *arena = state->arena;
    analysis_run(state);
    struct transformation guarded = route_transformation(arena, state, state->routes),
                          plain = guarded;
    plain.counts = (struct text){0};
    passes_run(&guarded, STAGE_QUERY, RECIPE_PROOF);
    passes_run(&plain, STAGE_QUERY, RECIPE_MAT);
    struct program programs[] = {guarded.program, plain.program};
    return race_run(
        &(struct race){state, programs, sizeof programs / sizeof *programs, reaches_goal, trace});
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
    for (size_t i = 0; i < rules->count; i++)
        journaling_add(&journaling, &rules->items[i], false);
    for (size_t i = 0; i < goals->count; i++)
        journaling_add(&journaling, &goals->items[i], true);
    struct trace *trace = arena_new(arena, struct trace);
    trace->rules = journaling.traced;

    struct batch_state *state = state_for(&journaling, request);
    state->may_not_end = is_endless;
    trace->state = state;
    trace->chase = chase_journals(state, trace);
    faults_warn(state->faults, arena->job);
    return trace->has_goal ? trace : NULL;
}

struct slice trace_value(const struct trace *trace, term_id term) {
    struct job *job = trace->state->arena->job;
    struct slice value = vocabulary_value(chase_vocabulary(trace->chase), job, term);
    if (job_failed(job))
        job_unwind(job);
    return value;
}

term_id trace_find_term(const struct trace *trace, struct slice value) {
    const struct vocabulary *vocabulary = chase_vocabulary(trace->chase);
    term_id term = vocabulary_find(vocabulary, trace->state->arena->job, value);
    return term == TERM_NONE ? computed_find(vocabulary->space.computed, value) : term;
}

bool trace_is_null(const struct trace *trace, term_id term) {
    return term_is_null(&chase_vocabulary(trace->chase)->space, term);
}

/* Notes two terms, or TERM_NONE for the first. */
static bool merges_constants(const struct chase *chase, void *notes) {
    const struct equality *equality = chase_equality(chase);
    term_id *pair = notes, member = TERM_PADDING;
    pair[0] = TERM_NONE;
    if (!equality->constants_merged)
        return false;
    while (term_is_null(&equality->space, member) ||
           equality_representative(equality, member) == member)
        member++;
    pair[0] = member;
    pair[1] = equality_representative(equality, member);
    return true;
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
    term_id pair[2];
    const struct chase *chase =
        race_run(&(struct race){state, &program, 1, merges_constants, pair});
    bool found = pair[0] != TERM_NONE;
    for (int side = 0; found && side < 2; side++) {
        values[side] = vocabulary_value(chase_vocabulary(chase), arena->job, pair[side]);
        job_check(arena->job);
        values[side].bytes = arena_text(arena, values[side].bytes, values[side].length);
    }
    arena_release(scratch);
    return found;
}
