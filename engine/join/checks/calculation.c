/* A formula is evaluated for each choice of one name for each of its inputs. The choices count like
 * an odometer, which is kept in the step's state lanes, so a tuple can have any number of results.
 */
#include "base/formula/integer_batch.h"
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

/* Returns false unless the term has one name, which is an integer. */
static inline bool read_integer(struct valuer *valuer, term_id term, int64_t *integer) {
    const struct scalar *value = valuer_read(valuer, term);
    *integer = value && value->kind == SCALAR_INTEGER ? value->integer : 0;
    return value && value->kind == SCALAR_INTEGER && valuer_next_name(valuer, term) == term;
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
    for (uint32_t i = 0; i < input_count; i++)
        if (!read_integer(valuer, outcome_operand(outcome, i, 0), batch->inputs[i]))
            return false;
    memset(batch->is_odd, false, count);
    for (uint32_t i = 0; i < input_count; i++) {
        struct reference reference = outcome->step->operands[i];
        int64_t *integers = batch->inputs[i];
        for (uint32_t tuple = 1; reference.kind == REFERENCE_CONSTANT && tuple < count; tuple++)
            integers[tuple] = integers[0];
        for (uint32_t tuple = 1; reference.kind == REFERENCE_TUPLE && tuple < count; tuple++)
            batch->is_odd[tuple] |=
                !read_integer(valuer, lane(outcome->input, reference.at)[tuple], &integers[tuple]);
    }
    integer_batch_evaluate(batch, formula);
    return true;
}

/* Goes on up to the next odd tuple. */
static void take_integers(struct outcome *outcome, const struct integer_batch *batch) {
    bool is_test = outcome->step->check->kind == CHECK_TEST;
    uint32_t tuple = outcome->state->turn;
    for (; tuple < batch->count && outcome->count < BATCH && !batch->is_odd[tuple]; tuple++) {
        if (is_test) {
            outcome->sources[outcome->count] = tuple;
            outcome->count += (uint32_t)batch->results[tuple];
        } else {
            struct scalar result = scalar_integer(batch->results[tuple]);
            outcome_add_result(outcome, tuple, &result);
        }
    }
    outcome->pipeline->tally.work += tuple - outcome->state->turn;
    outcome->state->turn = tuple;
}

void calculation_produce(struct outcome *outcome) {
    struct pipeline *pipeline = outcome->pipeline;
    struct step_state *state = outcome->state;
    const struct check *check = outcome->step->check;
    uint32_t input_count = check->operand_count - check_computes(check), evaluations = 0;
    if (!valuer_reserve(pipeline->valuer, input_count))
        return;
    if (state->turn == 0 && !state->is_midway)
        prefetch_values(outcome, input_count);
    struct integer_batch batch;
    bool has_integers = evaluate_integers(outcome, input_count, &batch);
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
