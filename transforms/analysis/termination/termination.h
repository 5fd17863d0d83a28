/* Decides, where it can, that the chase of a program ends on all data. */
#ifndef TRANSFORMS_ANALYSIS_TERMINATION_TERMINATION_H
#define TRANSFORMS_ANALYSIS_TERMINATION_TERMINATION_H

#include "transforms/program/evaluator.h"

enum acyclicity { ACYCLIC_WEAKLY, ACYCLIC_JOINTLY, ACYCLIC_MODEL_FAITHFULLY, ACYCLIC_NOT_SHOWN };

typedef VECTOR(struct place) place_list;

struct termination {
    enum acyclicity acyclicity;

    /* If it was not shown: */
    place_list cycle;   /* distinct rules that may feed each other for ever; not empty */
    bool out_of_budget; /* the model-faithful test gave up */
};

/* The rules may have existential variables, function terms and conditions, and body equalities only
 * between constants. The verdict is on nulls: it takes the computed values to be finitely many. The
 * signature is left alone. Without an evaluator only the two quick tests run. */
struct termination termination_check(struct arena *arena, const struct program *program,
                                     struct evaluator *evaluator);

/* The verdict for people, in lines that each end in a newline. */
const char *termination_report(struct arena *arena, const struct termination *termination);

#endif
