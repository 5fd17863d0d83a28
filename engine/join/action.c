#include <string.h>

#include "engine/join/invention.h"

static void record(struct pipeline *pipeline, const struct action *action, uint64_t effects) {
    pipeline->effects[pipeline->action] += effects;
    pipeline->tally.effects += effects;
    pipeline->tally.facts += action->derives_facts ? effects : 0;
}

/* Returns the action's rows, but for those that lack a null, and sets their count. */
static term_id *rows_of(const struct application *application, uint32_t *count) {
    const struct reference *arguments = application->arguments;
    uint32_t width = action_width(application->action);
    bool may_lack_nulls = application->action->may_lack_nulls;
    *count = application->count;
    if (width == 1 && arguments[0].kind == REFERENCE_TUPLE && !may_lack_nulls)
        return application->tuples + (size_t)arguments[0].at * BATCH;
    term_id *rows = pipeline_gather_rows(application->pipeline, application->tuples, arguments,
                                         width, width, application->count);
    if (!may_lack_nulls)
        return rows;
    *count = 0;
    for (const term_id *row = rows; row < rows + (size_t)application->count * width; row += width) {
        bool is_whole = true;
        for (uint32_t column = 0; column < width; column++)
            is_whole &= row[column] != TERM_NONE;
        memmove(rows + (size_t)*count * width, row, width * sizeof *row);
        *count += is_whole;
    }
    return rows;
}

static bool insert(const struct application *application) {
    struct pipeline *pipeline = application->pipeline;
    const struct action *action = application->action;
    struct relation *relation = action->relation;
    uint32_t count = 0;
    term_id *rows = rows_of(application, &count);
    struct effect_counts counts = {0};
    bool done = count == 0 || merger_insert(pipeline->merger, pipeline->worker, relation, rows,
                                            count, action->place, &counts);
    bool has_key = relation->key_width < relation->width;
    record(pipeline, action, has_key ? counts.merges : counts.rows);
    pipeline->tally.effects += has_key ? counts.rows : 0;
    pipeline->tally.failed_exchanges += counts.failed_exchanges;
    return done;
}

static bool equate(const struct application *application) {
    struct pipeline *pipeline = application->pipeline;
    uint32_t count = 0;
    const term_id *pairs = rows_of(application, &count);
    struct effect_counts counts = {0};
    bool done = count == 0 || pipeline->merger->merge(pipeline->merger, pipeline->worker, pairs,
                                                      count, application->action->place, &counts);
    record(pipeline, application->action, counts.merges);
    pipeline->tally.failed_exchanges += counts.failed_exchanges;
    return done;
}

const struct action *actions_apply(struct pipeline *pipeline) {
    static bool (*const appliers[])(const struct application *) = {
        [ACTION_INVENT] = invention_invent, [ACTION_NUMBER] = invention_number,
        [ACTION_FOLD] = invention_fold,     [ACTION_DECLINE] = invention_decline,
        [ACTION_INSERT] = insert,           [ACTION_EQUATE] = equate};
    const struct plan *plan = pipeline->plan;
    term_id *tuples = pipeline_output(pipeline, plan->step_count - 1);
    uint32_t count = pipeline->states[plan->step_count - 1].produced;
    for (; pipeline->action < plan->join->action_count; pipeline->action++) {
        const struct action *action = &plan->join->actions[pipeline->action];
        struct application application = {pipeline, action, plan->arguments[pipeline->action],
                                          tuples, count};
        if (!appliers[action->kind](&application))
            return action;
        pipeline->tally.work += count;
    }
    pipeline->action = 0;
    pipeline->tally.matches += count;
    return NULL;
}
