/* Guesses how large each predicate of a Skolemized program will be, from the stored rows alone. */
#ifndef TRANSFORMS_ANALYSIS_SIZES_H
#define TRANSFORMS_ANALYSIS_SIZES_H

#include "transforms/program/program.h"

/* A rule is taken to give as many facts as its smallest body predicate has, and a predicate to have
 * as many as its largest source. So 0 is no guess: such a predicate stays empty. `stored_rows` is
 * indexed by predicate and not read for helpers. */
size_t *estimate_sizes(struct arena *arena, const struct program *program,
                       const size_t *stored_rows);

#endif
