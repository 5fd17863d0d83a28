/* Each tuple names a group. A step that meets a large one gives nothing, and tries again once the
 * team has folded it. */
#include "engine/join/checks/checks.h"
#include "engine/join/checks/groups.h"

/* Counts the rows of each group. The groups take turns, so that their cache misses overlap; that
 * also readies the rows for the walk that reads their values. Returns false at a count of `most`,
 * or if the job fails. */
static bool count_rows(const struct outcome *outcome, const uint32_t *first_links, size_t most,
                       uint32_t *counts) {
    struct pipeline *pipeline = outcome->pipeline;
    const struct access *access = &outcome->step->access;
    uint32_t links[BATCH], tuples[BATCH], open = 0;
    for (uint32_t tuple = 0; tuple < outcome->state->waiting; tuple++) {
        links[open] = first_links[tuple];
        tuples[open] = tuple;
        open += first_links[tuple] != 0;
    }
    while (open) {
        for (uint32_t turn = open; turn-- > 0;) {
            counts[tuples[turn]] +=
                access_passes(pipeline, access, relation_row(access->relation, links[turn] - 1),
                              outcome->input + tuples[turn]);
            if (counts[tuples[turn]] >= most || !check_count_work(pipeline))
                return false;
            links[turn] = access_next_link(access, pipeline->job, links[turn]);
            if (links[turn]) {
                access_prefetch(access, links[turn]);
            } else {
                links[turn] = links[--open];
                tuples[turn] = tuples[open];
            }
        }
    }
    return true;
}

static void walk_group(const struct outcome *outcome, uint32_t tuple, uint32_t link,
                       struct group_values *group) {
    struct pipeline *pipeline = outcome->pipeline;
    const struct access *access = &outcome->step->access;
    for (size_t rows = 0; link && (rows < WORK_BETWEEN_POLLS || job_poll(pipeline->job));
         rows += BATCH) {
        term_id terms[BATCH];
        uint32_t found = 0;
        for (; link && found < BATCH; link = access_next_link(access, pipeline->job, link)) {
            const term_id *row = relation_row(access->relation, link - 1);
            terms[found] = row[outcome->step->check->operand_count - 1];
            found += access_passes(pipeline, access, row, outcome->input + tuple);
        }
        valuer_prefetch(pipeline->valuer, terms, found);
        group_add(group, pipeline->valuer, terms, found);
    }
}

/* NULL unless the team has folded the tuple's group. */
static const struct group_values *find_large(const struct outcome *outcome,
                                             const struct large_groups *large, uint32_t tuple) {
    uint32_t width = outcome->step->check->operand_count - 1;
    term_id *key = outcome->pipeline->memory + outcome->pipeline->plan->scratch_offset;
    for (uint32_t i = 0; i < width; i++)
        key[i] = outcome_operand(outcome, i, tuple);
    uint32_t number = interner_find(&large->keys, key, width * sizeof *key);
    return number == NO_ID ? NULL : &large->groups[number];
}

static void give_result(struct outcome *outcome, uint32_t tuple, const struct group_values *group) {
    if (group->fault)
        outcome_note_fault(outcome, group->fault);
    if (group->accumulator.count == 0)
        return;
    struct scalar result;
    undefined fault = accumulator_result(&group->accumulator, &result);
    if (fault)
        outcome_note_fault(outcome, fault);
    else
        outcome_add_result(outcome, tuple, &result);
}

void folding_produce(struct outcome *outcome) {
    struct pipeline *pipeline = outcome->pipeline;
    const struct check *fold = outcome->step->check;
    const struct large_groups *large = large_groups_of(pipeline, fold);
    const struct group_values *folded[BATCH];
    uint32_t links[BATCH], counts[BATCH] = {0}, waiting = outcome->state->waiting;
    access_first_links(pipeline, &outcome->step->access, outcome->input, waiting, links);
    for (uint32_t tuple = 0; tuple < waiting; tuple++) {
        folded[tuple] = large ? find_large(outcome, large, tuple) : NULL;
        links[tuple] = folded[tuple] ? 0 : links[tuple];
    }
    if (!count_rows(outcome, links, large ? SIZE_MAX : large_group_size(pipeline->valuation, fold),
                    counts)) {
        pipeline->awaited_fold = job_failed(pipeline->job) ? NULL : fold;
        return;
    }
    for (uint32_t tuple = 0; tuple < waiting && !job_failed(pipeline->job); tuple++) {
        if (folded[tuple]) {
            give_result(outcome, tuple, folded[tuple]);
            continue;
        }
        struct group_values own;
        group_start(&own, fold);
        if (fold->built_in->aggregate == AGGREGATE_COUNT)
            own.accumulator.count = counts[tuple];
        else
            walk_group(outcome, tuple, links[tuple], &own);
        give_result(outcome, tuple, &own);
    }
    outcome->state->waiting = 0;
}
