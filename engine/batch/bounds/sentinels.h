/* Tells whether a chase within a horizon has decided its defeasible conditions rightly.
 *
 * Such a chase reads `not p` of a part of p, so what it derives is only a conjecture. It is put to
 * the test by going on in the same chase with folded nulls, to a model that has an image of every
 * true fact. A *sentinel* is a relation that collects what could overturn a condition: the matches
 * that a negation or an inequality stops, or the tuples of an aggregate. If no sentinel grows, then
 * by induction on the strata each condition was decided as in the true chase, before the folding
 * and after. So the first part is a lower bound, and the whole an upper one.
 *
 * That takes each term in a sentinel to be the image of itself alone, which merges can spoil. So
 * either nothing merges during the folding, or the sentinel is empty, or it is about constants and
 * none of those merge.
 * Threads: the leader of the arena's job. */
#ifndef ENGINE_BATCH_BOUNDS_SENTINELS_H
#define ENGINE_BATCH_BOUNDS_SENTINELS_H

#include "engine/batch/state.h"

struct sentinel {
    predicate_id predicate; /* NO_ID if only a merge could overturn the condition */
    bool is_about_constants;
};

struct sentinels {
    VECTOR(struct sentinel) list; /* empty if both bounds can read all conditions as they stand */
    struct program sure;          /* the rules that need none */
};

/* Adds the rules of the sentinels to `program`, which is ready to be chased. `source` is what the
 * passes made it from. */
struct sentinels sentinels_post(struct arena *arena, const struct program *source,
                                struct program *program, const struct batch_state *state);

/* What the sentinels have seen of a chase so far. */
struct sighting {
    size_t *rows; /* by sentinel */
    size_t merged_terms, merged_constants;
};

struct sighting sentinels_look(struct arena *arena, const struct sentinels *sentinels,
                               const struct chase *chase);

/* Whether nothing has happened between the two that could overturn a condition. */
bool sentinels_are_quiet(const struct sentinels *sentinels, struct sighting before,
                         struct sighting after);

#endif
