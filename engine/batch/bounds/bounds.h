/* Answers a query whose chase may not end, between two finite chases (engine/join/lineage.h).
 *
 * The *lower* one makes no null past its horizon. It is a part of the true chase, so its rows are
 * answers and its clashes are real. The *upper* one folds such nulls. It ends in a model of the
 * program, in which each Skolem table is a function. The true chase maps into any such model, with
 * each constant going to its class, so no answer is missing there. That needs only monotone rules,
 * so it holds for whatever program the passes made; for the others see sentinels.h. Its merges
 * prove nothing, so it runs without UNA. Threads: led by the arena's job, on the team. */
#ifndef ENGINE_BATCH_BOUNDS_BOUNDS_H
#define ENGINE_BATCH_BOUNDS_BOUNDS_H

#include "engine/batch/state.h"

struct bounds_request {
    const struct batch_state *state;
    const struct instance *instance;
    uint64_t budget; /* of work; 0 for none */

    /* The magic sets of its route. Not needed if bounds_are_shared. */
    struct program program;
    const char *passes;
};

/* It is kept up to date, so it can be read after a throw. */
struct bounds_report {
    uint64_t work, derived_facts;
    struct text explanation; /* lines that each start with a newline */
    struct profile *profile; /* the caller's; may be NULL */

    /* Of the program that was chased last. */
    size_t rule_count;
    const char *passes;
    bool has_magic;
};

/* Sets the rows of `answers`, which live in `arena` or the state's, and returns true; or returns
 * false if the budget runs out. At one of the user's limits it sets the partial answers, and
 * throws.
 */
bool bounds_answer(struct arena *arena, struct team *team, const struct bounds_request *request,
                   struct answers *answers, struct bounds_report *report);

/* Bounds the queries of the flagged routes that may not end, all in one pair of chases of `rules`,
 * for as long as that pays and the budget lasts, which is 0 for none. A limit only ends it early.
 */
void bounds_share(struct batch_state *state, const rule_list *rules, const bool *routes,
                  uint64_t budget);

/* Whether that has found an upper bound for the query, or its answers. */
bool bounds_are_shared(const struct batch_state *state, const struct instance *instance);

/* Whether the EGDs make two constants equal. Under UNA that is thrown instead. */
bool bounds_find_clash(struct batch_state *state);

#endif
