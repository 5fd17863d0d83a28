/* A model that outlasts the call that chased it. A batch then only runs its goals on it, and
 * changes of the facts continue its chase. Threads: any may read it, except during lasting_revise.
 */
#ifndef ENGINE_BATCH_LASTING_H
#define ENGINE_BATCH_LASTING_H

#include "engine/batch/model.h"
#include "engine/batch/state.h"
#include "engine/input/changes.h"

struct lasting_model {
    struct arena *arena;
    struct model model;
    struct settings settings;
    struct knowledge knowledge; /* no rules, and the model's relations, without a dictionary */

    struct term_space space; /* in which the model's nulls count as the data's */
    uint64_t *nulls;
    size_t null_words;
    size_t *surveyed_rows; /* by predicate: their nulls are noted in the sorts of its columns */

    const rule_list *constraints;
    predicate_id first_violation; /* each constraint has a helper, which holds if it is violated */
    const bool *causes_merges;    /* by predicate; see merge_causes.h */
    bool is_defeasible;
};

/* The team must last as long as the arena. Throws, as model_build does. */
struct lasting_model *lasting_build(struct arena *arena, struct team *team,
                                    const struct knowledge *knowledge,
                                    const struct settings *settings);

/* If not, the model must be made anew. */
bool lasting_can_follow(const struct lasting_model *lasting, const struct change *change);

/* Makes it the model of the data after a revision that is not yet committed. It throws as
 * lasting_build does, and the model is then good for nothing. */
void lasting_revise(struct arena *scratch, struct team *team, struct lasting_model *lasting,
                    const struct revision *revision, uint64_t max_facts);

/* Whether it gives what a run with these settings asks for. `lasting` may be NULL. */
bool lasting_serves(const struct lasting_model *lasting, const struct settings *settings);

/* A state whose routes all read the model. It changes the batch's knowledge and mode. */
struct batch_state *lasting_state(struct arena *arena, const struct lasting_model *lasting,
                                  struct batch *batch);

#endif
