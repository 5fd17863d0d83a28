/* MODE_AUTO: chooses each route from the program and the sizes of the stored relations.
 *
 * A chase is taken to cost about as much as the stored rows that its rules read. What magic sets
 * will cost cannot be foreseen, so they are tried under a budget that is a share of the
 * alternative, and many small bills are given up for one shared chase once they have added up to
 * its price. */
#ifndef ENGINE_BATCH_STRATEGY_H
#define ENGINE_BATCH_STRATEGY_H

#include "engine/batch/state.h"

struct strategy;

/* Answers from one shared chase of all the rules if that turns out cheaper than analysing them.
 * Returns whether every route now has it. */
bool strategy_try_everything(struct batch_state *state);

/* Sets every route, after relevance analysis, and builds the shared model if it chooses one. */
struct strategy *strategy_choose(struct batch_state *state);

/* Chooses again for a route that has run over its budget. */
void strategy_retreat(struct strategy *strategy, struct route *route);

/* Notes what an answered query cost. */
void strategy_account(struct strategy *strategy, const struct answers *answers);

/* Called between waves of queries. */
void strategy_review(struct strategy *strategy);

#endif
