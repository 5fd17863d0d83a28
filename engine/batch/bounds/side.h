/* Starts, runs and frees the chases of a search, and keeps their accounts. Private to search.c. */
#ifndef ENGINE_BATCH_BOUNDS_SIDE_H
#define ENGINE_BATCH_BOUNDS_SIDE_H

#include "engine/batch/bounds/search.h"

/* Of the budget; 0 if there is none. */
uint64_t search_work_left(const struct search *search);

/* Gives the side a new chase to its depth. `allowance` is of work, and 0 for none. Only a chase
 * that can be a lower bound speaks of clashes and undefined results. */
void side_start(struct search *search, struct side *side, const struct question *question,
                uint64_t allowance);

void side_discard(struct search *search, struct side *side);

enum outcome { TOO_DEAR, UNDECIDED, BOUNDED };

/* Runs a chase that may derive too much. A merge that the strata rule out is then no error of the
 * user's, and leaves it UNDECIDED. */
enum outcome side_speculate(struct job *job, struct chase *chase);

/* Runs a step. Returns false if it reached a limit that another side may not. */
bool side_attempt(struct search *search, struct side *side, void (*step)(void *), void *context);

void side_explain(struct search *search, const struct side *side, const char *outcome);

#endif
