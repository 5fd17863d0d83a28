#include "engine/join/pipeline.h"

static void record(struct pipeline *pipeline, const struct action *action, uint64_t effects) {
    pipeline->effects[pipeline->action] += effects;
    pipeline->tally.effects += effects;
    pipeline->tally.facts += action->derives_facts ? effects : 0;
}

static bool invent(struct pipeline *pipeline, struct relation *table,
                   const struct reference *arguments, term_id *tuples, uint32_t count) {
    const term_id *stored[BATCH];
    struct value_source nulls = {pipeline->next_term, table->width - table->key_width};
    struct insertion insertion = {.count = count, .fresh_values = &nulls, .stored = stored};
    insertion.rows =
        pipeline_gather_rows(pipeline, tuples, arguments, table->key_width, table->width, count);
    if (!rowset_insert(table, &insertion))
        return false;
    pipeline->tally.failed_exchanges += insertion.failed_exchanges;
    /* Rewriting leaves the values of a table alone if no rule reads it, so they may be stale. */
    for (uint32_t column = table->key_width; column < table->width; column++) {
        term_id *values = tuples + (size_t)arguments[column].at * BATCH;
        for (uint32_t i = 0; i < count; i++)
            values[i] = union_find_root(pipeline->merger->sets, stored[i][column]);
    }
    return true;
}

static bool number_nulls(struct pipeline *pipeline, const struct relation *table,
                         const struct reference *arguments, term_id *tuples, uint32_t count) {
    uint64_t wanted = (uint64_t)count * (table->width - table->key_width);
    uint64_t next = atomic_fetch_add(pipeline->next_term, wanted);
    if (next + wanted >= TERM_NONE)
        return false;
    for (uint32_t column = table->key_width; column < table->width; column++) {
        term_id *values = tuples + (size_t)arguments[column].at * BATCH;
        for (uint32_t i = 0; i < count; i++)
            values[i] = (term_id)next++;
    }
    return true;
}

static bool insert(struct pipeline *pipeline, const struct action *action,
                   const struct reference *arguments, term_id *tuples, uint32_t count) {
    struct relation *relation = action->relation;
    term_id *rows = relation->width == 1 && arguments[0].kind == REFERENCE_TUPLE
                        ? tuples + (size_t)arguments[0].at * BATCH
                        : pipeline_gather_rows(pipeline, tuples, arguments, relation->width,
                                               relation->width, count);
    struct effect_counts counts = {0};
    bool done = merger_insert(pipeline->merger, pipeline->worker, relation, rows, count,
                              action->place, &counts);
    bool has_key = relation->key_width < relation->width;
    record(pipeline, action, has_key ? counts.merges : counts.rows);
    pipeline->tally.effects += has_key ? counts.rows : 0;
    pipeline->tally.failed_exchanges += counts.failed_exchanges;
    return done;
}

static bool equate(struct pipeline *pipeline, const struct action *action,
                   const struct reference *arguments, const term_id *tuples, uint32_t count) {
    const term_id *pairs = pipeline_gather_rows(pipeline, tuples, arguments, 2, 2, count);
    struct effect_counts counts = {0};
    bool done = pipeline->merger->merge(pipeline->merger, pipeline->worker, pairs, count,
                                        action->place, &counts);
    record(pipeline, action, counts.merges);
    pipeline->tally.failed_exchanges += counts.failed_exchanges;
    return done;
}

static bool apply(struct pipeline *pipeline, const struct action *action,
                  const struct reference *arguments, term_id *tuples, uint32_t count) {
    switch (action->kind) {
    case ACTION_INVENT:
        return invent(pipeline, action->relation, arguments, tuples, count);
    case ACTION_NUMBER:
        return number_nulls(pipeline, action->relation, arguments, tuples, count);
    case ACTION_INSERT:
        return insert(pipeline, action, arguments, tuples, count);
    default:
        return equate(pipeline, action, arguments, tuples, count);
    }
}

const struct action *actions_apply(struct pipeline *pipeline) {
    const struct plan *plan = pipeline->plan;
    term_id *tuples = pipeline_output(pipeline, plan->step_count - 1);
    uint32_t count = pipeline->states[plan->step_count - 1].produced;
    for (; pipeline->action < plan->join->action_count; pipeline->action++) {
        const struct action *action = &plan->join->actions[pipeline->action];
        if (!apply(pipeline, action, plan->arguments[pipeline->action], tuples, count))
            return action;
        pipeline->tally.work += count;
    }
    pipeline->action = 0;
    pipeline->tally.matches += count;
    return NULL;
}
