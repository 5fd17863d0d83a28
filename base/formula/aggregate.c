#include "base/formula/aggregate.h"

#include <float.h>

#include "base/formula/operations.h"

const char *aggregate_name(enum aggregate aggregate) {
    static const char *const names[] = {"count", "sum", "min", "max", "avg"};
    return names[aggregate];
}

undefined aggregate_accepts(enum aggregate aggregate, const struct scalar *value) {
    bool adds = aggregate == AGGREGATE_SUM || aggregate == AGGREGATE_AVG;
    return adds && !scalar_is_number(value) ? UNDEFINED_TEXT : NULL;
}

static bool is_spelled_before(const struct scalar *left, const struct scalar *right) {
    char buffers[2][SCALAR_SPELLING_SIZE];
    return scalar_compare(&(struct scalar){.text = scalar_spell(left, buffers[0])},
                          &(struct scalar){.text = scalar_spell(right, buffers[1])}) < 0;
}

const struct scalar *aggregate_extreme(enum aggregate aggregate, const struct scalar *values,
                                       size_t count) {
    const struct scalar *best = values;
    for (size_t i = 1; i < count; i++) {
        int order = scalar_compare(&values[i], best);
        if (order ? (order < 0) == (aggregate == AGGREGATE_MIN)
                  : is_spelled_before(&values[i], best))
            best = &values[i];
    }
    return best;
}

enum {
    LIMB_BITS = 32,
    FRACTION_BITS = 36 * LIMB_BITS, /* below the last bit of any double's significand */
    LIMB_COUNT = (FRACTION_BITS + DBL_MAX_EXP) / LIMB_BITS + 4,
    ROUNDED_LIMBS = 3 /* they hold a significand and the bits that round it */
};

/* A fixed-point number that holds any sum of doubles exactly. Carries wait in the limbs. */
struct exact_sum {
    __int128 limbs[LIMB_COUNT];
};

static void add_double(struct exact_sum *sum, double real) {
    int exponent = 0;
    int64_t significand = (int64_t)ldexp(frexp(real, &exponent), DBL_MANT_DIG);
    int position = exponent - DBL_MANT_DIG + FRACTION_BITS;
    sum->limbs[position / LIMB_BITS] += (__int128)significand * (1LL << position % LIMB_BITS);
}

/* Leaves the sign in the last limb. */
static void carry(struct exact_sum *sum) {
    for (int i = 0; i + 1 < LIMB_COUNT; i++) {
        sum->limbs[i + 1] += sum->limbs[i] >> LIMB_BITS;
        sum->limbs[i] &= UINT32_MAX;
    }
}

static double round_and_divide(struct exact_sum *sum, size_t divisor) {
    carry(sum);
    bool is_negative = sum->limbs[LIMB_COUNT - 1] < 0;
    for (int i = 0; is_negative && i < LIMB_COUNT; i++)
        sum->limbs[i] = -sum->limbs[i];
    carry(sum);
    int low = LIMB_COUNT - ROUNDED_LIMBS;
    while (low > 0 && sum->limbs[low + ROUNDED_LIMBS - 1] == 0)
        low--;
    __int128 top = 0;
    for (int i = ROUNDED_LIMBS; i-- > 0;)
        top = top << LIMB_BITS | sum->limbs[low + i];
    for (int i = 0; i < low; i++)
        top |= sum->limbs[i] != 0;
    double size = ldexp((double)top / (double)divisor, low * LIMB_BITS - FRACTION_BITS);
    return is_negative ? -size : size;
}

static undefined divide_sum(const struct scalar *values, size_t count, size_t divisor,
                            struct scalar *result) {
    __int128 whole = 0;
    bool has_doubles = false;
    for (size_t i = 0; i < count; i++) {
        has_doubles |= values[i].kind == SCALAR_DOUBLE;
        whole += values[i].kind == SCALAR_INTEGER ? values[i].integer : 0;
    }
    if (!has_doubles) {
        __int128 quotient = divisor > 1 ? whole / divisor : whole;
        if (quotient * divisor != whole)
            return give_real(result, (double)whole / (double)divisor);
        return quotient == (int64_t)quotient ? give_integer(result, (int64_t)quotient)
                                             : UNDEFINED_OVERFLOW;
    }
    struct exact_sum sum = {.limbs[FRACTION_BITS / LIMB_BITS] = whole};
    for (size_t i = 0; i < count; i++)
        if (values[i].kind == SCALAR_DOUBLE)
            add_double(&sum, values[i].real);
    return give_real(result, round_and_divide(&sum, divisor));
}

undefined aggregate_fold(enum aggregate aggregate, struct scalar *values, size_t count,
                         struct scalar *result) {
    if (aggregate == AGGREGATE_COUNT)
        return give_integer(result, (int64_t)count);
    if (aggregate == AGGREGATE_SUM || aggregate == AGGREGATE_AVG)
        return divide_sum(values, count, aggregate == AGGREGATE_AVG ? count : 1, result);
    *result = *aggregate_extreme(aggregate, values, count);
    return NULL;
}
