/* Chooses the form in which a search poses its one query.
 *
 * Magic sets keep a chase near the rows that are asked about. But in a large ontology each term
 * that they reach gets a demand for most classes, which can cost many times the plain chase. So
 * before a dear step the other form is tried, for a fraction of what that is expected to take.
 * Threads: the search's leader. */
#ifndef ENGINE_BATCH_BOUNDS_POSING_H
#define ENGINE_BATCH_BOUNDS_POSING_H

#include "engine/batch/bounds/search.h"

struct posing {
    struct search *search;
    size_t tried_rows;      /* in doubt when magic sets last started from those, or 0 */
    uint64_t tried_work;    /* expected of the next step when the other form was last weighed */
    uint32_t retried_depth; /* at which both forms have tried to decide the conditions */
    bool has_fallen_back;
};

/* Starts the search, which has no program yet, from what a plain one knows of a goal. */
void posing_take_over(struct posing *posing, const struct search *shared, size_t goal);

/* Call this before each step. */
void posing_review(struct posing *posing);

#endif
