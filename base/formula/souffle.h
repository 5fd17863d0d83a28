/* Soufflé's types. A number or an unsigned is spelled as any integer is. A float has 32 bits and is
 * spelled as Soufflé prints it, with nine digits: 0.100000001, 1e+10, -0, inf.
 * Threads: any. */
#ifndef BASE_FORMULA_SOUFFLE_H
#define BASE_FORMULA_SOUFFLE_H

#include "base/value.h"

/* In the order in which Soufflé prefers them for a constant. */
enum souffle_type {
    SOUFFLE_NUMBER,
    SOUFFLE_UNSIGNED,
    SOUFFLE_FLOAT,
    SOUFFLE_SYMBOL,
    SOUFFLE_TYPE_COUNT
};

const char *souffle_type_name(enum souffle_type type);

/* Soufflé reads numerals in three slightly different ways. */
enum souffle_numeral { NUMERAL_IN_RULE, NUMERAL_IN_FILE, NUMERAL_IN_SYMBOL };

enum { SOUFFLE_SPELLING_SIZE = 64 };

/* The spelling of a numeral, in `buffer`. Without bytes if it is no value of the numeric type. */
struct slice souffle_respell(struct slice numeral, enum souffle_type type,
                             enum souffle_numeral kind, char buffer[SOUFFLE_SPELLING_SIZE]);

/* Writes as "%.9g" does or, if `is_fixed`, as "%f", whatever the locale. */
struct slice souffle_spell_float(float value, bool is_fixed, char buffer[SOUFFLE_SPELLING_SIZE]);

#endif
