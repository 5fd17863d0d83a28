/* What the chases of a search have shown of each of its goals.
 * Threads: led by the arena's job, on the team. */
#ifndef ENGINE_BATCH_BOUNDS_FINDINGS_H
#define ENGINE_BATCH_BOUNDS_FINDINGS_H

#include "engine/batch/bounds/question.h"
#include "engine/batch/bounds/tally.h"

struct finding {
    struct goal goal;
    struct row_tally *tally;
    struct row_counts lower, upper; /* of the latest chases that ended */
    struct arena *named;            /* holds the lower bound's canonical rows */
    struct answers canonical;
    bool is_exact; /* the lower bound is the whole chase */
};

struct findings {
    struct arena *arena, *scratch;
    struct team *team;
    bool is_canonical;
    struct finding *items; /* by goal */
    size_t count;
};

/* The caller empties `scratch` from time to time. */
struct findings findings_create(struct arena *arena, struct arena *scratch, struct team *team,
                                const struct question *question);

/* Gives the first goal the bounds that another search has found for it. */
void findings_inherit(struct findings *findings, const struct finding *other);

bool findings_is_settled(const struct findings *findings, size_t goal);

struct totals {
    size_t open_goals, proved_rows, doubtful_rows;
    bool is_bounded; /* some goal has an upper bound */
};
struct totals findings_totals(const struct findings *findings);

/* The rows of a settled goal. They live in the arena. */
void findings_answers(const struct findings *findings, size_t goal, struct answers *answers);

/* Copies the open goals' rows from a chase into the scratch arena. If the chase `extends` the last
 * lower bound, it skips those that have not changed. */
const struct harvest *findings_harvest(struct findings *findings, const struct chase *chase,
                                       bool extends);

/* Notes that these rows are answers, and maybe all. */
void findings_prove(struct findings *findings, const struct harvest *harvests, bool is_exact);

/* Notes that the chase has all answers. Returns false if some goal has more than `most` rows there,
 * and so is left as it is; 0 is no limit. */
bool findings_confine(struct findings *findings, const struct chase *chase, uint64_t most);

#endif
