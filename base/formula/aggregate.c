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

static bool beats(enum aggregate aggregate, const struct scalar *value, const struct scalar *best) {
    int order = scalar_compare(value, best);
    return order ? (order < 0) == (aggregate == AGGREGATE_MIN) : is_spelled_before(value, best);
}

const struct scalar *aggregate_extreme(enum aggregate aggregate, const struct scalar *values,
                                       size_t count) {
    const struct scalar *best = values;
    for (size_t i = 1; i < count; i++)
        if (beats(aggregate, &values[i], best))
            best = &values[i];
    return best;
}

enum {
    LIMB_BITS = 32,
    FRACTION_BITS = 36 * LIMB_BITS, /* below the last bit of any double's significand */
    ROUNDED_LIMBS = 3               /* they hold a significand and the bits that round it */
};
_Static_assert(LIMB_COUNT == (FRACTION_BITS + DBL_MAX_EXP) / LIMB_BITS + 4,
               "with room for carries");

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

void accumulator_start(struct accumulator *accumulator, enum aggregate aggregate) {
    memset(accumulator, 0, offsetof(struct accumulator, doubles));
    accumulator->aggregate = aggregate;
}

static struct exact_sum *doubles_of(struct accumulator *accumulator) {
    if (!accumulator->has_doubles)
        accumulator->doubles = (struct exact_sum){0};
    accumulator->has_doubles = true;
    return &accumulator->doubles;
}

static void offer_extreme(struct accumulator *accumulator, const struct scalar *value) {
    if (accumulator->count == 0 || beats(accumulator->aggregate, value, &accumulator->extreme))
        accumulator->extreme = *value;
}

void accumulator_add(struct accumulator *accumulator, const struct scalar *value) {
    if (aggregate_is_extreme(accumulator->aggregate))
        offer_extreme(accumulator, value);
    else if (value->kind == SCALAR_INTEGER)
        accumulator->integers += value->integer;
    else
        add_double(doubles_of(accumulator), value->real);
    accumulator->count++;
}

void accumulator_merge(struct accumulator *accumulator, const struct accumulator *other) {
    if (aggregate_is_extreme(accumulator->aggregate) && other->count)
        offer_extreme(accumulator, &other->extreme);
    for (int i = 0; other->has_doubles && i < LIMB_COUNT; i++)
        doubles_of(accumulator)->limbs[i] += other->doubles.limbs[i];
    accumulator->integers += other->integers;
    accumulator->count += other->count;
}

static undefined divide_sum(const struct accumulator *accumulator, size_t divisor,
                            struct scalar *result) {
    __int128 whole = accumulator->integers;
    if (accumulator->has_doubles) {
        struct exact_sum sum = accumulator->doubles;
        sum.limbs[FRACTION_BITS / LIMB_BITS] += whole;
        return give_real(result, round_and_divide(&sum, divisor));
    }
    __int128 quotient = divisor > 1 ? whole / divisor : whole;
    if (quotient * divisor != whole)
        return give_real(result, (double)whole / (double)divisor);
    return quotient == (int64_t)quotient ? give_integer(result, (int64_t)quotient)
                                         : UNDEFINED_OVERFLOW;
}

undefined accumulator_result(const struct accumulator *accumulator, struct scalar *result) {
    enum aggregate aggregate = accumulator->aggregate;
    if (aggregate == AGGREGATE_COUNT)
        return give_integer(result, (int64_t)accumulator->count);
    if (!aggregate_is_extreme(aggregate))
        return divide_sum(accumulator, aggregate == AGGREGATE_AVG ? accumulator->count : 1, result);
    *result = accumulator->extreme;
    return NULL;
}

undefined aggregate_fold(enum aggregate aggregate, const struct scalar *values, size_t count,
                         struct scalar *result) {
    struct accumulator accumulator;
    accumulator_start(&accumulator, aggregate);
    for (size_t i = 0; aggregate != AGGREGATE_COUNT && i < count; i++)
        accumulator_add(&accumulator, &values[i]);
    accumulator.count = count;
    return accumulator_result(&accumulator, result);
}
