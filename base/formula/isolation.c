#include "base/formula/isolation.h"

#include <float.h>
#include <math.h>

#include "base/formula/integer_batch.h"

/* What an operation makes of x, given its other operand b. */
enum effect { X_PLUS_B, X_MINUS_B, B_MINUS_X, X_TIMES_B, X_OVER_B, SIZE_OF_X };

enum { EITHER_ARGUMENT = 2 };

static const struct invertible {
    const char *name;
    uint32_t argument_count, argument; /* which one is x */
    enum effect effect;
    bool is_narrow; /* it wraps around at 32 bits */
} INVERTIBLES[] = {{"+", 2, EITHER_ARGUMENT, X_PLUS_B, false},
                   {"-", 2, 0, X_MINUS_B, false},
                   {"-", 2, 1, B_MINUS_X, false},
                   {"-", 1, 0, B_MINUS_X, false},
                   {"*", 2, EITHER_ARGUMENT, X_TIMES_B, false},
                   {"/", 2, 0, X_OVER_B, false},
                   {"abs", 1, 0, SIZE_OF_X, false},
                   {"number_add", 2, EITHER_ARGUMENT, X_PLUS_B, true},
                   {"number_subtract", 2, 0, X_MINUS_B, true},
                   {"number_subtract", 2, 1, B_MINUS_X, true},
                   {"number_multiply", 2, EITHER_ARGUMENT, X_TIMES_B, true}};

static bool reads_input(const struct formula *formula, uint32_t input) {
    bool reads = !formula->operation && formula->input == input;
    for (uint32_t i = 0; !reads && i < formula->argument_count; i++)
        reads = reads_input(&formula->arguments[i], input);
    return reads;
}

/* The only one of at most two arguments that reads the input, or NO_ID. */
static uint32_t argument_with(const struct formula *formula, uint32_t input) {
    if (formula->argument_count == 1)
        return 0;
    if (formula->argument_count != 2)
        return NO_ID;
    bool is_second = reads_input(&formula->arguments[1], input);
    return reads_input(&formula->arguments[0], input) == is_second ? NO_ID : is_second;
}

static const struct invertible *find_invertible(const struct formula *formula, uint32_t argument) {
    for (size_t i = 0; argument != NO_ID && i < sizeof INVERTIBLES / sizeof *INVERTIBLES; i++) {
        const struct invertible *known = &INVERTIBLES[i];
        if (known->argument_count == formula->argument_count &&
            (known->argument == argument || known->argument == EITHER_ARGUMENT) &&
            strcmp(known->name, formula->operation->name) == 0)
            return known;
    }
    return NULL;
}

bool formula_isolate(const struct formula *formula, uint32_t input, struct isolation *isolation) {
    uint32_t lesser = formula_lesser_argument(formula);
    uint32_t side = lesser == NO_ID ? NO_ID : argument_with(formula, input);
    if (side == NO_ID)
        return false;
    *isolation = (struct isolation){.limit = &formula->arguments[!side], side == lesser};
    bool has_lower = side != lesser, has_upper = side == lesser;
    for (formula = &formula->arguments[side]; formula->operation;
         formula = &formula->arguments[side]) {
        side = argument_with(formula, input);
        const struct invertible *operation = find_invertible(formula, side);
        if (!operation || isolation->step_count == MOST_ISOLATING_STEPS)
            return false;
        isolation->steps[isolation->step_count++] = (struct isolating_step){
            operation, formula->argument_count == 2 ? &formula->arguments[!side] : NULL};
        bool had_lower = has_lower;
        if (operation->effect == B_MINUS_X || operation->effect == SIZE_OF_X)
            has_lower = has_upper;
        if (operation->effect == B_MINUS_X)
            has_upper = had_lower;
    }
    isolation->gives[LOWER_BOUND] = has_lower;
    isolation->gives[UPPER_BOUND] = has_upper;
    return has_lower || has_upper;
}

static struct interval signed_as(double factor, double from_low, double from_high) {
    return factor > 0 ? (struct interval){from_low, from_high}
                      : (struct interval){from_high, from_low};
}

static struct interval apply(enum effect effect, struct interval x, double b) {
    switch (effect) {
    case X_PLUS_B:
        return (struct interval){x.low + b, x.high + b};
    case X_MINUS_B:
        return (struct interval){x.low - b, x.high - b};
    case B_MINUS_X:
        return (struct interval){b - x.high, b - x.low};
    case X_TIMES_B:
        return signed_as(b, x.low * b, x.high * b);
    case X_OVER_B:
        return signed_as(b, x.low / b, x.high / b);
    case SIZE_OF_X:
        break;
    }
    return (struct interval){0, fmax(-x.low, x.high)};
}

static struct interval undo(enum effect effect, struct interval result, double b) {
    static const enum effect INVERSES[] = {[X_PLUS_B] = X_MINUS_B,
                                           [X_MINUS_B] = X_PLUS_B,
                                           [B_MINUS_X] = B_MINUS_X,
                                           [X_TIMES_B] = X_OVER_B,
                                           [X_OVER_B] = X_TIMES_B};
    return effect == SIZE_OF_X ? (struct interval){-result.high, result.high}
                               : apply(INVERSES[effect], result, b);
}

/* By more than an operation can round, with the conversion of its integers. */
static struct interval widen(struct interval interval) {
    static const double SLACK = 16 * DBL_EPSILON;
    return (struct interval){interval.low - fabs(interval.low) * SLACK - DBL_MIN,
                             interval.high + fabs(interval.high) * SLACK + DBL_MIN};
}

/* Returns false if an operation might be undefined, or wrap around, for one of the numbers. */
static bool evaluate_operands(const struct isolation *isolation, struct calculator *calculator,
                              const struct scalar *inputs, struct interval numbers,
                              double *operands) {
    for (uint32_t i = isolation->step_count; i-- > 0;) {
        struct isolating_step step = isolation->steps[i];
        enum effect effect = step.operation->effect;
        struct scalar operand = scalar_integer(0);
        if ((step.operand && formula_evaluate(step.operand, calculator, inputs, &operand)) ||
            !scalar_is_number(&operand))
            return false;
        operands[i] = scalar_to_double(&operand);
        if (operands[i] == 0 && (effect == X_TIMES_B || effect == X_OVER_B))
            return false;
        double most = step.operation->is_narrow ? 0x1p31 : 0x1p62;
        numbers = widen(apply(effect, widen(numbers), operands[i]));
        if (!(numbers.low > -most && numbers.high < most))
            return false;
    }
    return true;
}

bool isolation_bound(const struct isolation *isolation, struct calculator *calculator,
                     const struct scalar *inputs, struct interval numbers, int bound,
                     struct scalar *result) {
    if (isolation->step_count == 0)
        return isolation->gives[bound] &&
               !formula_evaluate(isolation->limit, calculator, inputs, result);
    double operands[MOST_ISOLATING_STEPS];
    if (!evaluate_operands(isolation, calculator, inputs, numbers, operands) ||
        formula_evaluate(isolation->limit, calculator, inputs, result) || !scalar_is_number(result))
        return false;
    struct interval passing = {isolation->is_lesser ? -INFINITY : scalar_to_double(result),
                               isolation->is_lesser ? scalar_to_double(result) : INFINITY};
    for (uint32_t i = 0; i < isolation->step_count; i++)
        passing = widen(undo(isolation->steps[i].operation->effect, widen(passing), operands[i]));
    double end = bound == LOWER_BOUND ? passing.low : passing.high;
    if (isfinite(end))
        *result = scalar_real(end);
    return isfinite(end);
}
