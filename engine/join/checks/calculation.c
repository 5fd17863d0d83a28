/* A formula is evaluated for each choice of one name for each of its inputs. The choices count like
 * an odometer, which is kept in the step's state lanes, so a tuple can have any number of results.
 */
#include "base/formula/integer_batch.h"
#include "base/sizes.h"
#include "engine/join/checks/checks.h"
#include "engine/join/checks/valuer.h"

enum { MOST_EVALUATIONS_AT_ONCE = 4 * BATCH, WORK_FOR_AN_EVALUATION = 2 };
_Static_assert((int)BATCH <= (int)INTEGER_BATCH_SIZE, "an integer batch holds a step's input");

static void prefetch_values(const struct outcome *outcome, uint32_t input_count) {
    for (uint32_t i = 0; i < input_count; i++)
        if (outcome->step->operands[i].kind == REFERENCE_TUPLE)
            valuer_prefetch(outcome->pipeline->valuer,
                            lane(outcome->input, outcome->step->operands[i].at),
                            outcome->state->waiting);
}

/* Returns whether other names could add anything. */
static bool evaluate(struct outcome *outcome, uint32_t tuple, const term_id *names, uint32_t count,
                     undefined *fault) {
    struct valuer *valuer = outcome->pipeline->valuer;
    const struct check *check = outcome->step->check;
    for (uint32_t i = 0; i < count; i++) {
        const struct scalar *value = valuer_read(valuer, names[i]);
        if (!value)
            return false;
        valuer->scalars[i] = *value;
    }
    struct scalar result;
    *fault =
        formula_evaluate(check->built_in->formula, valuer->calculator, valuer->scalars, &result);
    if (*fault)
        return !job_failed(outcome->pipeline->job);
    if (check->kind == CHECK_ASSIGNMENT)
        return outcome_add_result(outcome, tuple, &result);
    if (!scalar_is_true(&result))
        return true;
    outcome->sources[outcome->count++] = tuple;
    return false;
}

static void note_equal_numbers(const struct outcome *outcome, term_id one, term_id other) {
    struct check *check = outcome->step->check;
    const struct scalar *value = valuer_read(outcome->pipeline->valuer, one);
    if (!value || !scalar_is_number(value) || check->has_met_equal_numbers)
        return;
    struct scalar first = *value;
    value = valuer_read(outcome->pipeline->valuer, other);
    if (value && scalar_is_number(value) && scalar_compare(&first, value) != 0)
        check->has_met_equal_numbers = true;
}

/* Returns false once the odometer is back at its start. */
static bool turn_odometer(const struct outcome *outcome, uint32_t tuple, term_id *names,
                          uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        term_id earlier = names[i];
        names[i] = valuer_next_name(outcome->pipeline->valuer, earlier);
        if (names[i] != earlier)
            note_equal_numbers(outcome, earlier, names[i]);
        if (names[i] != outcome_operand(outcome, i, tuple))
            return true;
    }
    return false;
}

/* A match is dropped as undefined only if it is so for all names. */
static void try_next_names(struct outcome *outcome, uint32_t input_count) {
    struct step_state *state = outcome->state;
    term_id *names = outcome->pipeline->memory + outcome->step->offset;
    for (uint32_t i = 0; !state->is_midway && i < input_count; i++)
        names[i] = outcome_operand(outcome, i, state->turn);
    undefined fault = NULL;
    bool wants_more = evaluate(outcome, state->turn, names, input_count, &fault);
    state->is_defined = !fault || (state->is_midway && state->is_defined);
    state->is_midway = wants_more && outcome->pipeline->valuer->names &&
                       turn_odometer(outcome, state->turn, names, input_count);
    state->turn += !state->is_midway;
    if (!state->is_midway && !state->is_defined)
        outcome_note_fault(outcome, fault);
}

/* Returns false if it does not pay, which the first tuple is taken to show. */
static bool evaluate_integers(const struct outcome *outcome, uint32_t input_count,
                              struct integer_batch *batch) {
    struct valuer *valuer = outcome->pipeline->valuer;
    const struct check *check = outcome->step->check;
    const struct formula *formula = check->built_in->formula;
    uint32_t count = batch->count = outcome->state->waiting;
    if (count < outcome->pipeline->valuation->least_integer_batch ||
        !integer_batch_suits(formula) || formula->operation->is_test != (check->kind == CHECK_TEST))
        return false;
    memset(batch->is_odd, false, count);
    for (uint32_t i = 0; i < input_count; i++) {
        term_id first = outcome_operand(outcome, i, 0);
        valuer_read_integers(valuer, &first, 1, batch->inputs[i], batch->is_odd);
    }
    if (batch->is_odd[0])
        return false;
    for (uint32_t i = 0; i < input_count; i++) {
        struct reference reference = outcome->step->operands[i];
        int64_t *integers = batch->inputs[i], first = integers[0];
        if (reference.kind == REFERENCE_TUPLE)
            valuer_read_integers(valuer, lane(outcome->input, reference.at), count, integers,
                                 batch->is_odd);
        for (uint32_t tuple = 1; reference.kind == REFERENCE_CONSTANT && tuple < count; tuple++)
            integers[tuple] = first;
    }
    integer_batch_evaluate(batch, formula);
    return true;
}

/* Of a step that only compares its results, the tuples up to `end` that may pass. Another integer
 * rules one out, unless constants merge. */
static uint32_t list_candidates(const struct outcome *outcome, const struct integer_batch *batch,
                                uint32_t end, uint32_t *tuples) {
    struct valuer *valuer = outcome->pipeline->valuer;
    uint32_t last = outcome->step->check->operand_count - 1, count = 0;
    const struct scalar *expected = NULL;
    term_id known = TERM_PADDING;
    for (uint32_t tuple = outcome->state->turn; tuple < end; tuple++) {
        term_id term = outcome_operand(outcome, last, tuple);
        if (term != known && !valuer->names)
            expected = valuer_read(valuer, known = term);
        tuples[count] = tuple;
        count += !expected || expected->kind != SCALAR_INTEGER ||
                 expected->integer == batch->results[tuple];
    }
    return count;
}

/* Goes on up to the next odd tuple, or as far as the output has room. */
static void take_integers(struct outcome *outcome, const struct integer_batch *batch) {
    const struct step *step = outcome->step;
    uint32_t first = outcome->state->turn, tuples[BATCH], count = 0;
    size_t most = smaller(batch->count - first, BATCH - outcome->count);
    const bool *odd = memchr(batch->is_odd + first, true, most);
    uint32_t end = odd ? (uint32_t)(odd - batch->is_odd) : first + (uint32_t)most;
    if (step->check->kind == CHECK_TEST) {
        uint32_t kept = outcome->count;
        for (uint32_t tuple = first; tuple < end; tuple++) {
            outcome->sources[kept] = tuple;
            kept += (uint32_t)batch->results[tuple];
        }
        outcome->count = kept;
    } else if (step->binds_result) {
        for (; first + count < end; count++)
            tuples[count] = first + count;
    } else {
        count = list_candidates(outcome, batch, end, tuples);
    }
    for (uint32_t i = 0; i < count; i++) {
        struct scalar result = scalar_integer(batch->results[tuples[i]]);
        outcome_add_result(outcome, tuples[i], &result);
    }
    outcome->pipeline->tally.work += end - first;
    outcome->state->turn = end;
}

void calculation_produce(struct outcome *outcome) {
    struct pipeline *pipeline = outcome->pipeline;
    struct step_state *state = outcome->state;
    const struct check *check = outcome->step->check;
    uint32_t input_count = check->operand_count - check_computes(check), evaluations = 0;
    if (!valuer_reserve(pipeline->valuer, input_count))
        return;
    struct integer_batch batch;
    bool has_integers = evaluate_integers(outcome, input_count, &batch);
    if (!has_integers && state->turn == 0 && !state->is_midway)
        prefetch_values(outcome, input_count);
    for (; state->turn < state->waiting && outcome->count < BATCH &&
           evaluations < MOST_EVALUATIONS_AT_ONCE;
         evaluations++) {
        if (has_integers && !state->is_midway && !batch.is_odd[state->turn]) {
            take_integers(outcome, &batch);
            continue;
        }
        try_next_names(outcome, input_count);
    }
    if (state->turn == state->waiting)
        state->waiting = 0;
    pipeline->tally.work += (uint64_t)WORK_FOR_AN_EVALUATION * evaluations;
}
