/* The operations of Nemo's language on numbers and truth values that differ from the native ones.
 * A whole number counts as an integer; for doubles that may be whole, the reader takes another
 * operation. */
#include "base/formula/aggregate.h"
#include "base/formula/nemo_text.h"

static const char NO_NUMBER[] = "a comparison of what is no number";
static const char NO_INTEGER[] = "a value that is no integer";

enum { INTEGER_BITS = 64 };

OPERATION(divide) {
    return both_integers(arguments) ? number_divide_whole(arguments, result)
                                    : number_divide(arguments, result);
}

static undefined map_real(double (*function)(double), const struct scalar *number,
                          struct scalar *result) {
    return scalar_is_number(number) ? give_real(result, function(scalar_to_double(number)))
                                    : UNDEFINED_TEXT;
}

OPERATION(square_root) {
    if (arguments->kind != SCALAR_INTEGER || arguments->integer < 0)
        return map_real(sqrt, arguments, result);
    /* The double's root is too large, if anything, and its square fits without a sign. */
    uint64_t root = (uint64_t)sqrt((double)arguments->integer) + 1;
    while (root * root > (uint64_t)arguments->integer)
        root--;
    return give_integer(result, (int64_t)root);
}

OPERATION(real_power) {
    if (!both_numbers(arguments))
        return UNDEFINED_TEXT;
    return give_real(result, pow(scalar_to_double(&arguments[0]), scalar_to_double(&arguments[1])));
}

OPERATION(power) {
    if (both_integers(arguments) && arguments[1].integer < 0)
        return "an integer to a negative power";
    return operation_find(slice_of("pow"), 2)->apply(calculator, arguments, count, result);
}

OPERATION(real_logarithm) {
    if (!both_numbers(arguments))
        return UNDEFINED_TEXT;
    return give_real(result,
                     log(scalar_to_double(&arguments[0])) / log(scalar_to_double(&arguments[1])));
}

OPERATION(logarithm) {
    if (!both_integers(arguments))
        return real_logarithm(calculator, arguments, count, result);
    if (arguments[0].integer < 1 || arguments[1].integer < 2)
        return "a logarithm that does not exist";
    int64_t exponent = 0;
    for (int64_t rest = arguments[0].integer; (rest /= arguments[1].integer);)
        exponent++;
    return give_integer(result, exponent);
}

OPERATION(round_half_up) {
    if (arguments->kind != SCALAR_DOUBLE)
        return scalar_is_number(arguments) ? give_integer(result, arguments->integer)
                                           : UNDEFINED_TEXT;
    double lower = floor(arguments->real);
    return give_real(result, lower + (arguments->real - lower >= 0.5));
}

OPERATION(sine) {
    return map_real(sin, arguments, result);
}

OPERATION(cosine) {
    return map_real(cos, arguments, result);
}

OPERATION(tangent) {
    return map_real(tan, arguments, result);
}

OPERATION(lukasiewicz) {
    double sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (!scalar_is_number(&arguments[i]))
            return UNDEFINED_TEXT;
        sum += scalar_to_double(&arguments[i]);
    }
    return give_real(result, fmax(0, sum - (count - 1)));
}

/* The native orderings take two texts too, and Nemo's do not. */
static undefined order_numbers(const struct scalar *pair, int unwanted, bool may_tie,
                               struct scalar *result) {
    if (!both_numbers(pair))
        return NO_NUMBER;
    int order = scalar_compare(&pair[0], &pair[1]);
    return give_truth(result, order ? (order < 0) != (unwanted < 0) : may_tie);
}

OPERATION(less) {
    return order_numbers(arguments, 1, false, result);
}

OPERATION(at_most) {
    return order_numbers(arguments, 1, true, result);
}

OPERATION(greater) {
    return order_numbers(arguments, -1, false, result);
}

OPERATION(at_least) {
    return order_numbers(arguments, -1, true, result);
}

static undefined choose_number(enum aggregate end, const struct scalar *values, uint32_t count,
                               struct scalar *result) {
    for (uint32_t i = 0; i < count; i++)
        if (!scalar_is_number(&values[i]))
            return NO_NUMBER;
    *result = *aggregate_extreme(end, values, count);
    return NULL;
}

OPERATION(least) {
    return choose_number(AGGREGATE_MIN, arguments, count, result);
}

OPERATION(greatest) {
    return choose_number(AGGREGATE_MAX, arguments, count, result);
}

OPERATION(bit_and) {
    return both_integers(arguments)
               ? give_integer(result, arguments[0].integer & arguments[1].integer & INT64_MAX)
               : NO_INTEGER;
}

OPERATION(bit_or) {
    return both_integers(arguments)
               ? give_integer(result, arguments[0].integer | arguments[1].integer)
               : NO_INTEGER;
}

OPERATION(bit_xor) {
    return both_integers(arguments)
               ? give_integer(result, arguments[0].integer ^ arguments[1].integer)
               : NO_INTEGER;
}

static undefined check_shift(const struct scalar *pair) {
    if (!both_integers(pair))
        return NO_INTEGER;
    return pair[1].integer < 0 || pair[1].integer >= INTEGER_BITS ? "a shift outside 0 to 63"
                                                                  : NULL;
}

OPERATION(shift_left) {
    undefined why = check_shift(arguments);
    return why ? why
               : give_integer(result,
                              (int64_t)((uint64_t)arguments[0].integer << arguments[1].integer));
}

OPERATION(shift_right) {
    undefined why = check_shift(arguments);
    return why ? why : give_integer(result, arguments[0].integer >> arguments[1].integer);
}

OPERATION(shift_right_unsigned) {
    undefined why = check_shift(arguments);
    return why ? why
               : give_integer(result,
                              (int64_t)((uint64_t)arguments[0].integer >> arguments[1].integer));
}

/* Whether `wanted` is among the truth values. */
static undefined has_truth(const struct scalar *values, uint32_t count, bool wanted, bool *has) {
    for (uint32_t i = 0; i < count; i++) {
        if (!scalar_is_true(&values[i]) && !slices_equal(values[i].text, scalar_truth(false).text))
            return "a value that is neither true nor false";
        *has |= scalar_is_true(&values[i]) == wanted;
    }
    return NULL;
}

OPERATION(all) {
    bool has_false = false;
    undefined why = has_truth(arguments, count, false, &has_false);
    return why ? why : give_truth(result, !has_false);
}

OPERATION(any) {
    bool has_true = false;
    undefined why = has_truth(arguments, count, true, &has_true);
    return why ? why : give_truth(result, has_true);
}

static bool are_same(const struct scalar *pair) {
    return scalar_compare(&pair[0], &pair[1]) == 0;
}

OPERATION(same) {
    return give_truth(result, are_same(arguments));
}

OPERATION(different) {
    return give_truth(result, !are_same(arguments));
}

OPERATION(is_integer) {
    return give_truth(result, arguments->kind == SCALAR_INTEGER);
}

OPERATION(is_double) {
    return give_truth(result, arguments->kind == SCALAR_DOUBLE);
}

OPERATION(is_numeric) {
    return give_truth(result, scalar_is_number(arguments));
}

const struct operation NEMO_OPERATIONS[] = {
    {"nemo_divide", NOTATION_CALL, 2, 2, false, divide},
    {"nemo_sqrt", NOTATION_CALL, 1, 1, false, square_root},
    {"nemo_pow", NOTATION_CALL, 2, 2, false, power},
    {"nemo_real_pow", NOTATION_CALL, 2, 2, false, real_power},
    {"nemo_log", NOTATION_CALL, 2, 2, false, logarithm},
    {"nemo_real_log", NOTATION_CALL, 2, 2, false, real_logarithm},
    {"nemo_round", NOTATION_CALL, 1, 1, false, round_half_up},
    {"nemo_sin", NOTATION_CALL, 1, 1, false, sine},
    {"nemo_cos", NOTATION_CALL, 1, 1, false, cosine},
    {"nemo_tan", NOTATION_CALL, 1, 1, false, tangent},
    {"nemo_luka", NOTATION_CALL, 1, MOST_ARGUMENTS, false, lukasiewicz},
    {"nemo_less", NOTATION_CALL, 2, 2, true, less},
    {"nemo_at_most", NOTATION_CALL, 2, 2, true, at_most},
    {"nemo_greater", NOTATION_CALL, 2, 2, true, greater},
    {"nemo_at_least", NOTATION_CALL, 2, 2, true, at_least},
    {"nemo_min", NOTATION_CALL, 1, MOST_ARGUMENTS, false, least},
    {"nemo_max", NOTATION_CALL, 1, MOST_ARGUMENTS, false, greatest},
    {"nemo_bitand", NOTATION_CALL, 2, 2, false, bit_and},
    {"nemo_bitor", NOTATION_CALL, 2, 2, false, bit_or},
    {"nemo_bitxor", NOTATION_CALL, 2, 2, false, bit_xor},
    {"nemo_bitshl", NOTATION_CALL, 2, 2, false, shift_left},
    {"nemo_bitshr", NOTATION_CALL, 2, 2, false, shift_right},
    {"nemo_bitshru", NOTATION_CALL, 2, 2, false, shift_right_unsigned},
    {"nemo_and", NOTATION_CALL, 1, MOST_ARGUMENTS, true, all},
    {"nemo_or", NOTATION_CALL, 1, MOST_ARGUMENTS, true, any},
    {"nemo_equality", NOTATION_CALL, 2, 2, true, same},
    {"nemo_unequality", NOTATION_CALL, 2, 2, true, different},
    {"nemo_is_integer", NOTATION_CALL, 1, 1, true, is_integer},
    {"nemo_is_double", NOTATION_CALL, 1, 1, true, is_double},
    {"nemo_is_numeric", NOTATION_CALL, 1, 1, true, is_numeric},
    {"nemo_strlen", NOTATION_CALL, 1, 1, false, nemo_length},
    {"nemo_strrev", NOTATION_CALL, 1, 1, false, nemo_reverse},
    {"nemo_substr", NOTATION_CALL, 2, 3, false, nemo_substring},
    {"nemo_strbefore", NOTATION_CALL, 2, 2, false, nemo_before},
    {"nemo_strafter", NOTATION_CALL, 2, 2, false, nemo_after},
    {"nemo_contains", NOTATION_CALL, 2, 2, true, nemo_contains},
    {"nemo_strstarts", NOTATION_CALL, 2, 2, true, nemo_starts},
    {"nemo_strends", NOTATION_CALL, 2, 2, true, nemo_ends},
    {"nemo_compare", NOTATION_CALL, 2, 2, false, nemo_compare},
    {"nemo_concat", NOTATION_CALL, 1, MOST_ARGUMENTS, false, nemo_concat},
    {"nemo_ucase", NOTATION_CALL, 1, 1, false, nemo_upper},
    {"nemo_lcase", NOTATION_CALL, 1, 1, false, nemo_lower},
    {"nemo_regex", NOTATION_CALL, 2, 2, true, nemo_regex},
    {"nemo_levenshtein", NOTATION_CALL, 2, 2, false, nemo_levenshtein},
    {"nemo_uriencode", NOTATION_CALL, 1, 1, false, nemo_uri_encode},
    {"nemo_uridecode", NOTATION_CALL, 1, 1, false, nemo_uri_decode},
    {"nemo_lang", NOTATION_CALL, 1, 1, false, nemo_language},
    {"nemo_strlang", NOTATION_CALL, 2, 2, false, nemo_with_language},
    {"nemo_iri", NOTATION_CALL, 1, 1, false, nemo_iri},
    {"nemo_is_iri", NOTATION_CALL, 1, 1, true, nemo_is_iri},
    {"nemo_is_string", NOTATION_CALL, 1, 1, true, nemo_is_string},
    {"nemo_int", NOTATION_CALL, 1, 1, false, nemo_integer},
    {"nemo_double", NOTATION_CALL, 1, 1, false, nemo_double},
    {0}};
