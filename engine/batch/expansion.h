/* Turns the goal's rows, which hold representatives, into answers: every combination of the
 * constants that are equal to them. */
#ifndef ENGINE_BATCH_EXPANSION_H
#define ENGINE_BATCH_EXPANSION_H

#include "engine/batch/batch.h"
#include "engine/chase/equality/equality.h"

/* Sets the rows and their count. The rows live in `arena`; they may be the goal's own, whose
 * relation is then empty. */
void expand_answers(struct arena *arena, struct team *team, struct relation *goal,
                    const struct equality *equality, const struct settings *settings,
                    struct answers *answers);

#endif
