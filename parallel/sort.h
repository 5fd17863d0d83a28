/* Sorts numbers on a team, by any comparison. */
#ifndef PARALLEL_SORT_H
#define PARALLEL_SORT_H

#include "parallel/team.h"

struct sort {
    size_t count;
    size_t *order, *spare; /* each with room for `count` */

    /* Readies some items, before any is compared. */
    void (*prepare)(void *context, size_t begin, size_t end);
    int (*compare)(const void *left, const void *right, void *context); /* of two size_t */
    void *context;
};

/* Leaves the numbers below `count` sorted in `order`; the two arrays may have changed places.
 * Returns false if the job fails. */
bool sort_run(struct team *team, struct sort *sort);

#endif
