/* The reference's own built-ins, from spellings to a spelling, for short ASCII texts and small
 * numbers. */
#ifndef TESTS_DIFFERENTIAL_STRATIFIED_BUILT_INS_H
#define TESTS_DIFFERENTIAL_STRATIFIED_BUILT_INS_H

#include "tests/differential/stratified/sample.h"

struct spelling {
    char text[32];
};

/* OUT_OF_RANGE: the result is too long, or so large or small that its spelling needs more care. */
enum definedness { DEFINED, NOT_DEFINED, OUT_OF_RANGE };

/* A test gives "true" or "false". Not for aggregates. */
enum definedness built_in_apply(enum callee callee, const struct spelling *arguments,
                                struct spelling *result);

bool built_in_number(const char *text, double *number);
enum definedness built_in_spell(double number, struct spelling *result);

/* For a minimum or a maximum. Numbers come before texts, and a tie goes to the least by bytes. */
bool built_in_beats(const struct spelling *one, const struct spelling *other, bool is_maximum);

#endif
