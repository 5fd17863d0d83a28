/* Answers a question whose chase may not end, between two finite chases (engine/join/lineage.h).
 *
 * The *lower* one makes no null past its horizon. It is a part of the true chase, so its rows are
 * answers and its clashes are real. The *upper* one folds such nulls. It ends in a model of the
 * program, in which each Skolem table is a function. The true chase maps into any such model, with
 * each constant going to its class, so no answer is missing there. That needs only positive rules,
 * so it holds for whatever program the passes made. Its merges prove nothing, so it runs without
 * UNA.
 *
 * The lower chase goes on where it stopped, and gets twice the work of all upper ones. So a chase
 * that ends is done once, and the upper ones add a fixed share at most.
 * Threads: led by the arena's job, on the team. */
#ifndef ENGINE_BATCH_BOUNDS_BOUNDS_H
#define ENGINE_BATCH_BOUNDS_BOUNDS_H

#include "engine/batch/bounds/question.h"

/* It is kept up to date, so it can be read after a throw. */
struct bounds_report {
    uint64_t work, derived_facts;
    struct text explanation; /* lines that each start with a newline */
    struct profile *profile; /* the caller's; may be NULL */
};

/* Sets the rows of `answers`, which live in `arena`, and returns true; or returns false if the
 * `budget` of work runs out, which is 0 for none. At one of the user's limits it sets the partial
 * answers, and throws. */
bool bounds_answer(struct arena *arena, struct team *team, const struct question *question,
                   uint64_t budget, struct answers *answers, struct bounds_report *report);

/* Whether the EGDs make two constants equal. Under UNA that is thrown instead. */
bool bounds_find_clash(struct batch_state *state);

#endif
