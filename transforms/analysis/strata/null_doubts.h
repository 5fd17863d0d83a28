/* A null stands for a value that is not known. A condition takes it for one that differs from all
 * others, so its result may not be certain. */
#ifndef TRANSFORMS_ANALYSIS_STRATA_NULL_DOUBTS_H
#define TRANSFORMS_ANALYSIS_STRATA_NULL_DOUBTS_H

#include "transforms/analysis/strata/merge_reach.h"

/* Warns once of each rule in which a null can reach a negation, an inequality or an aggregate. */
void warn_of_deciding_nulls(struct arena *arena, const struct program *program,
                            const struct stored_values *data);

/* Sets `tells_nulls_apart` where invented nulls can. Two nulls merge when their arguments do, which
 * no positive rule can notice, and so no demand asks for. */
void mark_null_readers(struct arena *arena, struct program *program,
                       const struct stored_values *data);

#endif
