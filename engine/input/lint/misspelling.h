/* Guesses what a misspelled name or constant was meant to be. Numbering is seldom a slip, so the
 * guesses keep the digits. */
#ifndef ENGINE_INPUT_LINT_MISSPELLING_H
#define ENGINE_INPUT_LINT_MISSPELLING_H

#include "base/value.h"

#define SPELLING_UNRELATED UINT32_MAX

/* 0 if the names differ at most in case. Else the number of slips (a character added, lost or
 * changed, or two swapped) if that is few for their length, or SPELLING_UNRELATED. Leaving out the
 * namespace of an IRI is one slip. */
uint32_t spelling_distance(const char *first, const char *second);

typedef bool spelling_test(const void *context, struct slice value);

/* A value one slip away that `exists`, or a slice without bytes. Trying each slip costs the same
 * however many values there are. */
struct slice spelling_correct(struct arena *arena, struct slice value, spelling_test *exists,
                              const void *context);

#endif
