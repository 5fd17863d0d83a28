/* Operations on numbers. */
#include "base/formula/operations.h"

static double first_double(const struct scalar *pair) {
    return scalar_to_double(&pair[0]);
}

static double second_double(const struct scalar *pair) {
    return scalar_to_double(&pair[1]);
}

OPERATION(add) {
    int64_t sum = 0;
    if (both_integers(arguments))
        return __builtin_add_overflow(arguments[0].integer, arguments[1].integer, &sum)
                   ? UNDEFINED_OVERFLOW
                   : give_integer(result, sum);
    if (!both_numbers(arguments))
        return UNDEFINED_TEXT;
    return give_real(result, first_double(arguments) + second_double(arguments));
}

static undefined difference_of(const struct scalar *pair, struct scalar *result) {
    int64_t difference = 0;
    if (both_integers(pair))
        return __builtin_sub_overflow(pair[0].integer, pair[1].integer, &difference)
                   ? UNDEFINED_OVERFLOW
                   : give_integer(result, difference);
    if (!both_numbers(pair))
        return UNDEFINED_TEXT;
    return give_real(result, first_double(pair) - second_double(pair));
}

static undefined negation_of(const struct scalar *number, struct scalar *result) {
    return difference_of((struct scalar[]){scalar_integer(0), *number}, result);
}

OPERATION(subtract) {
    return difference_of(arguments, result);
}

OPERATION(negate) {
    return negation_of(arguments, result);
}

OPERATION(multiply) {
    int64_t product = 0;
    if (both_integers(arguments))
        return __builtin_mul_overflow(arguments[0].integer, arguments[1].integer, &product)
                   ? UNDEFINED_OVERFLOW
                   : give_integer(result, product);
    if (!both_numbers(arguments))
        return UNDEFINED_TEXT;
    return give_real(result, first_double(arguments) * second_double(arguments));
}

static undefined check_division(const struct scalar *pair) {
    if (!both_numbers(pair))
        return UNDEFINED_TEXT;
    return pair[1].kind == SCALAR_INTEGER && pair[1].integer == 0 ? UNDEFINED_DIVISION : NULL;
}

/* The processor traps on the least integer divided by -1. */
static int64_t integer_remainder(const struct scalar *pair) {
    return pair[1].integer == -1 ? 0 : pair[0].integer % pair[1].integer;
}

static undefined integer_quotient(const struct scalar *pair, struct scalar *result) {
    return pair[1].integer == -1 ? negation_of(pair, result)
                                 : give_integer(result, pair[0].integer / pair[1].integer);
}

undefined number_divide(const struct scalar *pair, struct scalar *result) {
    undefined why = check_division(pair);
    if (why)
        return why;
    if (both_integers(pair) && integer_remainder(pair) == 0)
        return integer_quotient(pair, result);
    return give_real(result, first_double(pair) / second_double(pair));
}

undefined number_divide_whole(const struct scalar *pair, struct scalar *result) {
    undefined why = check_division(pair);
    if (why)
        return why;
    if (both_integers(pair))
        return integer_quotient(pair, result);
    /* The quotient that belongs to the remainder, also where the plain one rounds up. */
    double dividend = first_double(pair), divisor = second_double(pair);
    return give_real(result, round((dividend - fmod(dividend, divisor)) / divisor));
}

OPERATION(divide) {
    return number_divide(arguments, result);
}

OPERATION(divide_whole) {
    return number_divide_whole(arguments, result);
}

OPERATION(modulo) {
    undefined why = check_division(arguments);
    if (why)
        return why;
    if (both_integers(arguments))
        return give_integer(result, integer_remainder(arguments));
    return give_real(result, fmod(first_double(arguments), second_double(arguments)));
}

OPERATION(power) {
    if (!both_numbers(arguments))
        return UNDEFINED_TEXT;
    if (first_double(arguments) == 0 && second_double(arguments) < 0)
        return UNDEFINED_DIVISION;
    if (!both_integers(arguments) || arguments[1].integer < 0)
        return give_real(result, pow(first_double(arguments), second_double(arguments)));
    int64_t product = 1, square = arguments[0].integer;
    for (int64_t rest = arguments[1].integer; rest; rest /= 2)
        if ((rest % 2 && __builtin_mul_overflow(product, square, &product)) ||
            (rest > 1 && __builtin_mul_overflow(square, square, &square)))
            return UNDEFINED_OVERFLOW;
    return give_integer(result, product);
}

OPERATION(square_root) {
    if (!scalar_is_number(arguments))
        return UNDEFINED_TEXT;
    return give_real(result, sqrt(scalar_to_double(arguments)));
}

/* For a function that leaves integers as they are. */
static undefined map_fraction(double (*function)(double), const struct scalar *number,
                              struct scalar *result) {
    if (number->kind == SCALAR_INTEGER)
        return give_integer(result, number->integer);
    return scalar_is_number(number) ? give_real(result, function(number->real)) : UNDEFINED_TEXT;
}

OPERATION(absolute) {
    if (arguments->kind == SCALAR_INTEGER && arguments->integer < 0)
        return negation_of(arguments, result);
    return map_fraction(fabs, arguments, result);
}

OPERATION(round_to_nearest) {
    return map_fraction(round, arguments, result);
}

OPERATION(round_down) {
    return map_fraction(floor, arguments, result);
}

OPERATION(round_up) {
    return map_fraction(ceil, arguments, result);
}

const struct operation NUMBER_OPERATIONS[] = {
    {"+", NOTATION_INFIX, 2, 2, false, add},
    {"-", NOTATION_INFIX, 2, 2, false, subtract},
    {"-", NOTATION_PREFIX, 1, 1, false, negate},
    {"*", NOTATION_INFIX, 2, 2, false, multiply},
    {"/", NOTATION_INFIX, 2, 2, false, divide},
    {"div", NOTATION_CALL, 2, 2, false, divide_whole},
    {"mod", NOTATION_CALL, 2, 2, false, modulo},
    {"pow", NOTATION_CALL, 2, 2, false, power},
    {"sqrt", NOTATION_CALL, 1, 1, false, square_root},
    {"abs", NOTATION_CALL, 1, 1, false, absolute},
    {"round", NOTATION_CALL, 1, 1, false, round_to_nearest},
    {"floor", NOTATION_CALL, 1, 1, false, round_down},
    {"ceil", NOTATION_CALL, 1, 1, false, round_up},
    {0}};
