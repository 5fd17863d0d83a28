#include <math.h>

#include "base/formula/isolation.h"
#include "tests/support/fixture.h"
#include "tests/support/random.h"

enum { X, LIMIT, FIRST_OPERAND, INPUTS = FIRST_OPERAND + MOST_ISOLATING_STEPS, CASES = 40000 };

struct trial {
    struct arena *arena;
    struct calculator *calculator;
    uint64_t state;
    bool is_narrow;
    struct scalar inputs[INPUTS];
};

/* Where integers and doubles round, overflow or wrap differently. */
static struct scalar draw_number(struct trial *trial) {
    static const double SIZES[] = {0,      1,      3,      1000,   0x1p30, 0x1p31, 0.1,  2.5,
                                   1e-320, 1e-160, 0x1p52, 0x1p53, 0x1p61, 0x1p63, 1e300};
    int count = trial->is_narrow ? 6 : sizeof SIZES / sizeof *SIZES;
    struct scalar number = scalar_real(SIZES[random_below(&trial->state, count)] *
                                       (random_below(&trial->state, 3) ? 1 : -1));
    if (number.kind == SCALAR_INTEGER)
        number.integer += random_below(&trial->state, 3) - 1;
    return number;
}

static struct formula apply(struct trial *trial, const char *name, uint32_t count,
                            struct formula own, uint32_t other) {
    struct formula *arguments = arena_array(trial->arena, struct formula, 2);
    int side = random_below(&trial->state, (int)count);
    arguments[side] = own;
    arguments[!side].input = other;
    return (struct formula){operation_find(slice_of(name), count), 0, count, arguments};
}

static struct formula draw_side(struct trial *trial) {
    static const char *const NATIVE[] = {"+", "-", "*", "/", "-", "abs"};
    static const char *const NARROW[] = {"number_add", "number_subtract", "number_multiply"};
    struct formula side = {.input = X};
    for (int steps = random_below(&trial->state, MOST_ISOLATING_STEPS + 1); steps-- > 0;) {
        int at = random_below(&trial->state, trial->is_narrow ? 3 : 6);
        side = apply(trial, (trial->is_narrow ? NARROW : NATIVE)[at], at < 4 ? 2 : 1, side,
                     FIRST_OPERAND + (uint32_t)steps);
    }
    return side;
}

static struct scalar next_to(struct scalar number, int direction) {
    if (number.kind == SCALAR_INTEGER)
        return scalar_integer(number.integer + direction);
    return scalar_real(nextafter(number.real, direction > 0 ? INFINITY : -INFINITY));
}

/* Returns how many of the values the bound leaves out. */
static int check_bound(struct trial *trial, const struct formula *comparison, int bound,
                       const struct scalar *values, int count) {
    struct interval numbers = {INFINITY, -INFINITY};
    for (int i = 0; i < count; i++)
        numbers = (struct interval){fmin(numbers.low, scalar_to_double(&values[i])),
                                    fmax(numbers.high, scalar_to_double(&values[i]))};
    struct isolation isolation;
    struct scalar end, truth;
    if (!formula_isolate(comparison, X, &isolation) ||
        !isolation_bound(&isolation, trial->calculator, trial->inputs, numbers, bound, &end))
        return 0;
    int left_out = 0;
    for (int i = 0; i < count; i++) {
        if (scalar_compare(&values[i], &end) * (bound == UPPER_BOUND ? 1 : -1) <= 0)
            continue;
        trial->inputs[X] = values[i];
        assert_null(formula_evaluate(comparison, trial->calculator, trial->inputs, &truth));
        assert_false(scalar_is_true(&truth));
        left_out++;
    }
    return left_out;
}

/* The limit is the side's value at one x, so that rounding decides for x and its neighbours. */
static int run_trial(struct trial *trial) {
    static const char *const ORDERS[] = {"<", "<=", ">", ">="};
    for (int i = 0; i < INPUTS; i++)
        trial->inputs[i] = draw_number(trial);
    struct scalar tie = trial->inputs[X], limit;
    struct formula side = draw_side(trial);
    if (!formula_evaluate(&side, trial->calculator, trial->inputs, &limit))
        trial->inputs[LIMIT] = limit;
    struct formula comparison =
        apply(trial, ORDERS[random_below(&trial->state, 4)], 2, side, LIMIT);
    struct scalar values[] = {tie, next_to(tie, -1), next_to(tie, 1), draw_number(trial)};
    return check_bound(trial, &comparison, LOWER_BOUND, values, 4) +
           check_bound(trial, &comparison, UPPER_BOUND, values, 4);
}

FIXTURE_TEST(a_bound_leaves_out_only_what_is_false) {
    struct trial trial = {&fixture->arena, calculator_in(&fixture->arena), .state = 1};
    int left_out[2] = {0};
    for (int i = 0; i < CASES; i++) {
        trial.is_narrow = i % 2;
        left_out[i % 2] += run_trial(&trial);
    }
    assert_true(left_out[0] > CASES / 8 && left_out[1] > CASES / 8);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_bound_leaves_out_only_what_is_false)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
