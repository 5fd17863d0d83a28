/* Decides, where it can, that the built-ins of a program compute finitely many values on all data.
 *
 * A result is fresh, unless the rule also finds it in a column that has finitely many values. The
 * values are finitely many unless a fresh result can come back as an input of its own built-in: by
 * way of columns, or as a new name that an EGD gives to any value. A built-in fails on a null, so
 * this does not depend on whether the nulls are finitely many. */
#ifndef TRANSFORMS_ANALYSIS_TERMINATION_ARITHMETIC_H
#define TRANSFORMS_ANALYSIS_TERMINATION_ARITHMETIC_H

#include "transforms/analysis/termination/termination.h"

/* The rules that may compute new values for ever. Comparisons that bound the values
 * are not understood. The rules are as the readers leave them. */
place_list arithmetic_find_recursion(struct arena *arena, const struct program *program);

/* For people, in lines that each end in a newline. There is at least one rule. */
const char *arithmetic_report(struct arena *arena, const place_list *rules);

#endif
