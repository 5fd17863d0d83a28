#include "engine/join/checks/checks.h"

#include "engine/join/checks/valuer.h"

enum { SAMPLED_TUPLES = 1 << 20 };

static void keep_different(struct outcome *outcome) {
    for (uint32_t tuple = 0; tuple < outcome->state->waiting; tuple++) {
        outcome->sources[outcome->count] = tuple;
        outcome->count += outcome_operand(outcome, 0, tuple) != outcome_operand(outcome, 1, tuple);
    }
    outcome->state->waiting = 0;
}

static void keep_non_members(struct outcome *outcome) {
    uint32_t present[BATCH + 1], waiting = outcome->state->waiting;
    present[access_members(outcome->pipeline, &outcome->step->access, outcome->input, waiting,
                           present)] = waiting;
    for (uint32_t tuple = 0, next = 0; tuple < waiting; tuple++) {
        bool is_present = present[next] == tuple;
        next += is_present;
        outcome->sources[outcome->count] = tuple;
        outcome->count += !is_present;
    }
    outcome->state->waiting = 0;
}

static inline bool chain_has_match(const struct outcome *outcome, uint32_t tuple, uint32_t link) {
    struct pipeline *pipeline = outcome->pipeline;
    const struct access *access = &outcome->step->access;
    while (link && relation_verify(access->relation, pipeline->job, link - 1, link) &&
           !access_passes(pipeline, access, relation_row(access->relation, link - 1),
                          outcome->input + tuple) &&
           check_count_work(pipeline))
        link = access_next_link(access, pipeline->job, link);
    return link != 0;
}

static bool tests_like_previous(const struct outcome *outcome, uint32_t tuple) {
    const struct access *access = &outcome->step->access;
    for (const struct test *test = access->tests; test < access->tests + access->test_count; test++)
        if (test->expected.kind == REFERENCE_TUPLE &&
            lane(outcome->input, test->expected.at)[tuple] !=
                lane(outcome->input, test->expected.at)[tuple - 1])
            return false;
    return true;
}

/* No index answers `not p(?k, ?y, ?y)`, so a chain may be long. A run of equal keys walks it once.
 */
static void keep_unmatched(struct outcome *outcome) {
    struct pipeline *pipeline = outcome->pipeline;
    const struct access *access = &outcome->step->access;
    uint32_t links[BATCH], waiting = outcome->state->waiting;
    access_first_links(pipeline, access, outcome->input, waiting, links);
    for (uint32_t tuple = 0; tuple < waiting; tuple++)
        if (links[tuple])
            prefetch(relation_row(access->relation, links[tuple] - 1));
    bool has_match = false;
    for (uint32_t tuple = 0; tuple < waiting && !job_failed(pipeline->job); tuple++) {
        if (tuple == 0 || links[tuple] != links[tuple - 1] || !tests_like_previous(outcome, tuple))
            has_match = chain_has_match(outcome, tuple, links[tuple]);
        outcome->sources[outcome->count] = tuple;
        outcome->count += !has_match;
    }
    outcome->state->waiting = 0;
}

bool outcome_add_result(struct outcome *outcome, uint32_t tuple, const struct scalar *result) {
    const struct step *step = outcome->step;
    struct valuer *valuer = outcome->pipeline->valuer;
    if (outcome->results) {
        valuer_request(valuer, result, &outcome->results[outcome->count]);
    } else if (!step->binds_result &&
               !valuer_equals(valuer, step->check, result,
                              outcome_operand(outcome, step->check->operand_count - 1, tuple))) {
        return true;
    }
    outcome->sources[outcome->count++] = tuple;
    return outcome->results != NULL;
}

void check_produce(struct pipeline *pipeline, uint32_t at) {
    const struct step *step = &pipeline->plan->steps[at];
    struct outcome outcome;
    outcome.pipeline = pipeline;
    outcome.step = step;
    outcome.state = &pipeline->states[at];
    outcome.input = pipeline_output(pipeline, at - 1);
    outcome.results = step->fresh_count
                          ? pipeline_output(pipeline, at) + (size_t)step->carried_count * BATCH
                          : NULL;
    outcome.count = 0;
    uint32_t left = outcome.state->waiting - outcome.state->turn;
    if (step->check->kind == CHECK_ABSENT)
        (step->access.asks_set ? keep_non_members : keep_unmatched)(&outcome);
    else if (step->check->kind == CHECK_DIFFERENT)
        keep_different(&outcome);
    else if (valuer_of(pipeline))
        (step->check->kind == CHECK_FOLD ? folding_produce : calculation_produce)(&outcome);
    if (outcome.results && pipeline->valuer)
        valuer_represent(pipeline->valuer, step->check, outcome.results, outcome.count);
    if (job_failed(pipeline->job))
        outcome.state->waiting = outcome.count = 0;
    if (atomic_load_explicit(&step->check->tried, memory_order_relaxed) < SAMPLED_TUPLES) {
        step->check->tried +=
            left - (outcome.state->waiting ? outcome.state->waiting - outcome.state->turn : 0);
        step->check->passed += outcome.count;
    }
    step_carry(pipeline, at, outcome.sources, outcome.count);
}
