/* Each tuple names a group, whose rows are one chain of an index. */
#include "engine/join/checks/checks.h"
#include "engine/join/checks/valuer.h"

enum { ROWS_BETWEEN_POLLS = 1 << 16 };

static bool is_same_number(const struct scalar *left, const struct scalar *right) {
    return left->kind == right->kind && (left->kind == SCALAR_INTEGER ? left->integer == right->integer : left->real == right->real);
}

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
        } else if (!fault && !is_same_number(value, &valuer->scalars[first])) {
            outcome_note_fault(outcome, "a sum over a value that is equal to two different numbers");
            *count = first;
            return;
        }
        name = valuer_next_name(valuer, name);
    } while (name != term);
    if (*count == first)
        outcome_note_fault(outcome, refusal);
}

static void fold_group(struct outcome *outcome, uint32_t tuple, uint32_t link) {
    struct pipeline *pipeline = outcome->pipeline;
    const struct access *access = &outcome->step->access;
    const struct check *check = outcome->step->check;
    enum aggregate aggregate = check->built_in->aggregate;
    size_t count = 0;
    for (; link; link = access_next_link(access, pipeline->job, link)) {
        const term_id *row = relation_row(access->relation, link - 1);
        if (++pipeline->tally.work % ROWS_BETWEEN_POLLS == 0 && !job_poll(pipeline->job))
            return;
        if (!access_passes(pipeline, access, row, outcome->input + tuple))
            continue;
        if (aggregate == AGGREGATE_COUNT)
            count++;
        else
            collect(outcome, row[check->operand_count - 1], &count);
    }
    if (count == 0)
        return;
    struct scalar result = {.kind = SCALAR_INTEGER, .integer = (int64_t)count};
    undefined fault = aggregate == AGGREGATE_COUNT ? NULL : aggregate_fold(aggregate, pipeline->valuer->scalars, count, &result);
    if (fault)
        outcome_note_fault(outcome, fault);
    else
        outcome_add_result(outcome, tuple, &result);
}

void folding_produce(struct outcome *outcome) {
    uint32_t links[BATCH];
    access_first_links(outcome->pipeline, &outcome->step->access, outcome->input, outcome->state->waiting, links);
    for (uint32_t tuple = 0; tuple < outcome->state->waiting; tuple++)
        fold_group(outcome, tuple, links[tuple]);
    outcome->state->waiting = 0;
}
