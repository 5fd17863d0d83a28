#include "base/formula/integer_batch.h"

enum { MOST_DEPTH = 6 }; /* each level keeps its arguments on the stack */

enum kernel { ADD, SUBTRACT, MULTIPLY, QUOTIENT, REMAINDER, LESS, AT_MOST };

struct shortcut {
    const char *name; /* of an operation with two arguments */
    enum kernel kernel;
    bool swaps;
    bool is_narrow; /* it agrees with the kernel only within 32 bits */
};

static const struct shortcut SHORTCUTS[] = {
    {"<", .kernel = LESS},
    {"<=", .kernel = AT_MOST},
    {">", LESS, .swaps = true},
    {">=", AT_MOST, .swaps = true},
    {"+", .kernel = ADD},
    {"-", .kernel = SUBTRACT},
    {"*", .kernel = MULTIPLY},
    {"div", QUOTIENT, .is_narrow = true},
    {"mod", REMAINDER, .is_narrow = true},
    {"number_add", ADD, .is_narrow = true},
    {"number_subtract", SUBTRACT, .is_narrow = true},
    {"number_multiply", MULTIPLY, .is_narrow = true},
    {"number_div", QUOTIENT, .is_narrow = true},
    {"number_mod", REMAINDER, .is_narrow = true},
    {"nemo_less", .kernel = LESS},
    {"nemo_at_most", .kernel = AT_MOST},
    {"nemo_greater", LESS, .swaps = true},
    {"nemo_at_least", AT_MOST, .swaps = true},
    {"nemo_divide", QUOTIENT, .is_narrow = true},
};

static const struct shortcut *shortcut_for(const struct formula *formula) {
    for (size_t i = 0; formula->argument_count == 2 && i < sizeof SHORTCUTS / sizeof *SHORTCUTS;
         i++)
        if (strcmp(SHORTCUTS[i].name, formula->operation->name) == 0)
            return &SHORTCUTS[i];
    return NULL;
}

uint32_t formula_lesser_argument(const struct formula *formula) {
    const struct shortcut *shortcut = shortcut_for(formula);
    return shortcut && shortcut->kernel >= LESS ? shortcut->swaps : NO_ID;
}

static bool suits(const struct formula *formula, uint32_t depth) {
    if (!formula->operation)
        return depth > 0 && formula->input < INTEGER_BATCH_INPUTS;
    return depth < MOST_DEPTH && (depth == 0 || !formula->operation->is_test) &&
           shortcut_for(formula) && suits(&formula->arguments[0], depth + 1) &&
           suits(&formula->arguments[1], depth + 1);
}

bool integer_batch_suits(const struct formula *formula) {
    return suits(formula, 0);
}

/* The least of 32 bits is left out, since dividing it can overflow. */
static void flag_wide(struct integer_batch *batch, const int64_t *values) {
    for (uint32_t i = 0; i < batch->count; i++)
        batch->is_odd[i] |= (uint64_t)values[i] + INT32_MAX > 2 * (uint64_t)INT32_MAX;
}

static void divide(struct integer_batch *batch, bool wants_rest, const int64_t *left,
                   const int64_t *right, int64_t *out) {
    for (uint32_t i = 0; i < batch->count; i++) {
        batch->is_odd[i] |= right[i] == 0;
        int32_t dividend = (int32_t)left[i], divisor = batch->is_odd[i] ? 1 : (int32_t)right[i];
        out[i] = wants_rest ? dividend % divisor : dividend / divisor;
    }
}

static void run(struct integer_batch *batch, enum kernel kernel, const int64_t *left,
                const int64_t *right, int64_t *out) {
    uint32_t count = batch->count;
    bool *is_odd = batch->is_odd;
    for (uint32_t i = 0; kernel == ADD && i < count; i++)
        is_odd[i] |= __builtin_add_overflow(left[i], right[i], &out[i]);
    for (uint32_t i = 0; kernel == SUBTRACT && i < count; i++)
        is_odd[i] |= __builtin_sub_overflow(left[i], right[i], &out[i]);
    for (uint32_t i = 0; kernel == MULTIPLY && i < count; i++)
        is_odd[i] |= __builtin_mul_overflow(left[i], right[i], &out[i]);
    for (uint32_t i = 0; kernel == LESS && i < count; i++)
        out[i] = left[i] < right[i];
    for (uint32_t i = 0; kernel == AT_MOST && i < count; i++)
        out[i] = left[i] <= right[i];
    if (kernel == QUOTIENT || kernel == REMAINDER)
        divide(batch, kernel == REMAINDER, left, right, out);
}

/* Returns the values: an input's, or else `out`. */
static const int64_t *evaluate(struct integer_batch *batch, const struct formula *formula,
                               int64_t *out) {
    if (!formula->operation)
        return batch->inputs[formula->input];
    const struct shortcut *shortcut = shortcut_for(formula);
    int64_t room[2][INTEGER_BATCH_SIZE];
    const int64_t *left = evaluate(batch, &formula->arguments[shortcut->swaps], room[0]);
    const int64_t *right = evaluate(batch, &formula->arguments[!shortcut->swaps], room[1]);
    if (shortcut->is_narrow) {
        flag_wide(batch, left);
        flag_wide(batch, right);
    }
    run(batch, shortcut->kernel, left, right, out);
    if (shortcut->is_narrow)
        flag_wide(batch, out);
    return out;
}

void integer_batch_evaluate(struct integer_batch *batch, const struct formula *formula) {
    evaluate(batch, formula, batch->results);
}
