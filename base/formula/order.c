/* Comparisons, and the negation of a test. */
#include "base/formula/aggregate.h"
#include "base/formula/operations.h"

static const char UNORDERED[] = "a comparison of a number with text";

enum { BELOW = 1, TIED = 2, ABOVE = 4 };

static inline undefined is_ordered(const struct scalar *pair, unsigned wanted,
                                   struct scalar *result) {
    int order = 0;
    if (both_integers(pair))
        order = (pair[0].integer > pair[1].integer) - (pair[0].integer < pair[1].integer);
    else if (scalar_is_number(&pair[0]) == scalar_is_number(&pair[1]))
        order = scalar_compare(&pair[0], &pair[1]);
    else
        return UNORDERED;
    return give_truth(result, wanted & (order < 0 ? BELOW : order > 0 ? ABOVE : TIED));
}

OPERATION(less) {
    return is_ordered(arguments, BELOW, result);
}

OPERATION(at_most) {
    return is_ordered(arguments, BELOW | TIED, result);
}

OPERATION(greater) {
    return is_ordered(arguments, ABOVE, result);
}

OPERATION(at_least) {
    return is_ordered(arguments, ABOVE | TIED, result);
}

static undefined choose(enum aggregate end, const struct scalar *values, uint32_t count,
                        struct scalar *result) {
    for (uint32_t i = 1; i < count; i++)
        if (scalar_is_number(&values[i]) != scalar_is_number(&values[0]))
            return UNORDERED;
    *result = *aggregate_extreme(end, values, count);
    return NULL;
}

OPERATION(least) {
    return choose(AGGREGATE_MIN, arguments, count, result);
}

OPERATION(greatest) {
    return choose(AGGREGATE_MAX, arguments, count, result);
}

OPERATION(opposite) {
    bool holds = scalar_is_true(arguments);
    if (!holds && !slices_equal(arguments->text, scalar_truth(false).text))
        return "a negation of what is neither true nor false";
    return give_truth(result, !holds);
}

const struct operation ORDER_OPERATIONS[] = {
    {"<", NOTATION_INFIX, 2, 2, true, less},
    {"<=", NOTATION_INFIX, 2, 2, true, at_most},
    {">", NOTATION_INFIX, 2, 2, true, greater},
    {">=", NOTATION_INFIX, 2, 2, true, at_least},
    {"least", NOTATION_CALL, 1, MOST_ARGUMENTS, false, least},
    {"greatest", NOTATION_CALL, 1, MOST_ARGUMENTS, false, greatest},
    {"not", NOTATION_CALL, 1, 1, true, opposite},
    {0}};
