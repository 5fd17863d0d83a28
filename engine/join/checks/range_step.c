/* A waiting tuple's link is its next position in the range index. */
#include "base/sizes.h"
#include "engine/join/checks/checks.h"
#include "engine/join/checks/range_index.h"
#include "engine/join/checks/valuer.h"

enum { WORK_FOR_A_SEEK = 8, LEAST_SHARE = 4 };

/* Returns false unless each input has one value. */
static bool read_inputs(struct valuer *valuer, const struct check *check,
                        const struct reference *operands, const term_id *tuple) {
    if (!valuer_reserve(valuer, check->operand_count))
        return false;
    for (uint32_t i = 0; i < check->operand_count; i++) {
        struct reference reference = operands[i];
        if (reference.kind == REFERENCE_ROW)
            continue;
        term_id term =
            reference.kind == REFERENCE_CONSTANT ? reference.at : *lane(tuple, reference.at);
        const struct scalar *input = valuer_read(valuer, term);
        if (!input || valuer_next_name(valuer, term) != term)
            return false;
        valuer->scalars[i] = *input;
    }
    return true;
}

/* A limit counts only if all that it leaves out is false: its check must report the undefined. */
static void find_ends(struct valuer *valuer, const struct step *step, uint64_t key,
                      const term_id *tuple, uint32_t ends[2]) {
    const struct range_index *index = step->access.range_index;
    struct interval numbers = {index->lowest, index->highest};
    bool is_found[2] = {false, false};
    for (uint32_t i = 0; !index->has_merged_value && i < step->range->limit_count; i++) {
        const struct range_limit *limit = &step->range->limits[i];
        if (!read_inputs(valuer, limit->check, step->limit_operands[i], tuple))
            continue;
        for (int bound = LOWER_BOUND; bound <= UPPER_BOUND; bound++) {
            struct scalar value;
            if (!isolation_bound(&limit->isolation, valuer->calculator, valuer->scalars, numbers,
                                 bound, &value) ||
                (scalar_is_number(&value) ? index->has_text : numbers.low <= numbers.high))
                continue;
            uint32_t end = range_index_seek(index, key, &value, bound);
            if (!is_found[bound] || (end > ends[bound]) == (bound == LOWER_BOUND))
                ends[bound] = end;
            is_found[bound] = true;
        }
    }
    for (int bound = LOWER_BOUND; bound <= UPPER_BOUND; bound++)
        if (!is_found[bound])
            ends[bound] = range_index_seek(index, key, NULL, bound);
}

void range_begin(struct pipeline *pipeline, uint32_t at) {
    const struct step *step = &pipeline->plan->steps[at];
    struct step_state *state = &pipeline->states[at];
    struct valuer *valuer = valuer_of(pipeline);
    const term_id *input = pipeline_output(pipeline, at - 1);
    uint32_t count = valuer ? state->waiting : 0;
    state->waiting = 0;
    for (uint32_t tuple = 0; tuple < count; tuple++) {
        uint64_t key = 0;
        for (uint32_t i = 0; i < step->access.key_count; i++) {
            struct reference reference = step->access.keys[i];
            key = range_key_step(key, reference.kind == REFERENCE_CONSTANT
                                          ? reference.at
                                          : lane(input, reference.at)[tuple]);
        }
        uint32_t ends[2] = {0, 0};
        find_ends(valuer, step, key, input + tuple, ends);
        pipeline_lane(pipeline, at, LINK_LANE)[state->waiting] = ends[LOWER_BOUND];
        pipeline_lane(pipeline, at, WAITING_LANE)[state->waiting] = tuple;
        pipeline_lane(pipeline, at, END_LANE)[tuple] = ends[UPPER_BOUND];
        state->waiting += ends[LOWER_BOUND] < ends[UPPER_BOUND];
    }
    pipeline->tally.work += (uint64_t)WORK_FOR_A_SEEK * count;
}

/* A tuple that needs only one row gets a small share of the batch. */
void range_produce(struct pipeline *pipeline, uint32_t at) {
    const struct step *step = &pipeline->plan->steps[at];
    const struct access *access = &step->access;
    struct step_state *state = &pipeline->states[at];
    uint32_t *links = pipeline_lane(pipeline, at, LINK_LANE),
             *waiting = pipeline_lane(pipeline, at, WAITING_LANE);
    const term_id *input = pipeline_output(pipeline, at - 1);
    term_id *fresh = pipeline_output(pipeline, at) + (size_t)step->carried_count * BATCH;
    uint32_t sources[BATCH], count = 0, seen = 0;
    size_t share = step->searching_probe ? larger(LEAST_SHARE, BATCH / state->waiting) : BATCH;
    for (uint32_t turn = state->waiting; turn-- > 0 && seen < BATCH;) {
        uint32_t source = waiting[turn], end = pipeline_lane(pipeline, at, END_LANE)[source];
        for (size_t left = share; left && links[turn] < end && seen < BATCH; left--, seen++) {
            const term_id *row =
                relation_row(access->relation, step->access.range_index->sort.order[links[turn]++]);
            for (uint32_t i = 0; i < step->fresh_count; i++)
                fresh[(size_t)i * BATCH + count] = row[access->fresh_columns[i]];
            sources[count] = source;
            count += access_passes(pipeline, access, row, input + source);
        }
        if (links[turn] == end) {
            links[turn] = links[--state->waiting];
            waiting[turn] = waiting[state->waiting];
        }
    }
    pipeline->tally.work += seen;
    step_carry(pipeline, at, sources, count);
}
