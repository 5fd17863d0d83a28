/* Each tuple names a group, whose rows are one chain of an index. */
#include "engine/join/checks/checks.h"
#include "engine/join/checks/valuer.h"

/* Appends what a term contributes: all its names to an extreme, and its one number to a sum. */
static void collect(const struct outcome *outcome, term_id term, size_t *count) {
    struct valuer *valuer = outcome->pipeline->valuer;
    enum aggregate aggregate = outcome->step->check->built_in->aggregate;
    bool takes_all = aggregate == AGGREGATE_MIN || aggregate == AGGREGATE_MAX;
    size_t first = *count;
    undefined refusal = NULL;
    term_id name = term;
    do {
        const struct scalar *value = valuer_read(valuer, name);
        if (!value || !valuer_reserve(valuer, *count + 1))
            return;
        undefined fault = aggregate_accepts(aggregate, value);
        refusal = fault ? fault : refusal;
        if (!fault && (takes_all || *count == first)) {
            valuer->scalars[(*count)++] = *value;
        } else if (!fault && scalar_compare(value, &valuer->scalars[first]) != 0) {
            outcome_note_fault(outcome,
                               "a sum over a value that is equal to two different numbers");
            *count = first;
            return;
        }
        name = valuer_next_name(valuer, name);
    } while (name != term && check_count_work(outcome->pipeline));
    if (*count == first)
        outcome_note_fault(outcome, refusal);
}

/* Counts the rows of each group. The groups take turns, so that their cache misses overlap; that
 * also readies the rows for the walk that reads their values. */
static void count_rows(const struct outcome *outcome, const uint32_t *first_links,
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
            links[turn] = access_next_link(access, pipeline->job, links[turn]);
            if (links[turn]) {
                access_prefetch(access, links[turn]);
            } else {
                links[turn] = links[--open];
                tuples[turn] = tuples[open];
            }
            if (!check_count_work(pipeline))
                return;
        }
    }
}

/* Returns how many values the valuer has for the group. */
static size_t collect_group(const struct outcome *outcome, uint32_t tuple, uint32_t link) {
    struct pipeline *pipeline = outcome->pipeline;
    const struct access *access = &outcome->step->access;
    size_t count = 0;
    while (link && (count < WORK_BETWEEN_POLLS || job_poll(pipeline->job))) {
        term_id terms[BATCH];
        uint32_t found = 0;
        for (; link && found < BATCH; link = access_next_link(access, pipeline->job, link)) {
            const term_id *row = relation_row(access->relation, link - 1);
            terms[found] = row[outcome->step->check->operand_count - 1];
            found += access_passes(pipeline, access, row, outcome->input + tuple);
        }
        valuer_prefetch(pipeline->valuer, terms, found);
        for (uint32_t i = 0; i < found && !job_failed(pipeline->job); i++)
            collect(outcome, terms[i], &count);
    }
    return count;
}

void folding_produce(struct outcome *outcome) {
    struct pipeline *pipeline = outcome->pipeline;
    enum aggregate aggregate = outcome->step->check->built_in->aggregate;
    uint32_t links[BATCH], counts[BATCH] = {0};
    access_first_links(pipeline, &outcome->step->access, outcome->input, outcome->state->waiting,
                       links);
    count_rows(outcome, links, counts);
    for (uint32_t tuple = 0; tuple < outcome->state->waiting && !job_failed(pipeline->job);
         tuple++) {
        size_t count = aggregate == AGGREGATE_COUNT ? counts[tuple]
                                                    : collect_group(outcome, tuple, links[tuple]);
        if (count == 0 || job_failed(pipeline->job))
            continue;
        struct scalar result = scalar_integer((int64_t)count);
        undefined fault =
            aggregate == AGGREGATE_COUNT
                ? NULL
                : aggregate_fold(aggregate, pipeline->valuer->scalars, count, &result);
        if (fault)
            outcome_note_fault(outcome, fault);
        else
            outcome_add_result(outcome, tuple, &result);
    }
    outcome->state->waiting = 0;
}
