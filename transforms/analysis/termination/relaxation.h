/* Gives the tests of termination rules without conditions, whose chase invents at least as much. */
#ifndef TRANSFORMS_ANALYSIS_TERMINATION_RELAXATION_H
#define TRANSFORMS_ANALYSIS_TERMINATION_RELAXATION_H

#include "transforms/program/program.h"

/* Drops each condition, and keeps of it only which of its variables hold constants. That there are
 * finitely many computed ones is another question. The signature is left alone. */
struct program relax_conditions(struct arena *arena, const struct program *program);

#endif
