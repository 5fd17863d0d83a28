/* MODE_AUTO: chooses among magic sets, a query's relevant rules, and one chase for many queries.
 *
 * A plain chase has a price (price.h), but neither its true cost nor that of magic sets can be
 * foreseen, so they alternate under budgets that grow. The guarantee: a query with constants costs
 * at most a fixed multiple of its price plus the cheaper of the two ways, and one without loses at
 * most a sixteenth of its price to magic sets.
 *
 * Once single queries have cost the price of a shared chase, and whenever that sum has doubled, the
 * rest get one if it would pay. Work decides all this, never the number of threads.
 * Threads: the leader. */
#ifndef ENGINE_BATCH_STRATEGY_H
#define ENGINE_BATCH_STRATEGY_H

#include "engine/batch/state.h"

struct strategy;

/* Answers from one shared chase of all the rules if that turns out cheaper than analysing them.
 * Returns whether every route now has it. */
bool strategy_try_everything(struct batch_state *state);

/* Sets every route, after relevance analysis, and builds a shared model if it chooses one.
 * Returns NULL if the routes will not change. */
struct strategy *strategy_choose(struct batch_state *state);

/* Chooses again for a route that has run out of its budget, at the loss of so much work. */
void strategy_retreat(struct strategy *strategy, struct route *route, uint64_t lost);

/* Chooses again for a route that has a budget, but has reached one of the user's limits first. */
void strategy_rule_out(struct route *route);

/* Notes the work of the attempt that answered a query. */
void strategy_account(struct strategy *strategy, const struct answers *answers, uint64_t work);

/* Weighs a shared chase if that is due. Returns how many more queries like those since the last
 * call may run before the next. */
size_t strategy_review(struct strategy *strategy);

#endif
