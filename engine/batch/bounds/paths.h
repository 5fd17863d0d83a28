/* The relations along which the open goals walk. A proof of a path of n steps mostly needs nulls of
 * depth n on that path alone, and in a large ontology those are few among all of that depth. */
#ifndef ENGINE_BATCH_BOUNDS_PATHS_H
#define ENGINE_BATCH_BOUNDS_PATHS_H

#include "engine/batch/bounds/findings.h"

struct paths {
    predicate_list relations; /* of two or more columns */
    uint32_t length;          /* the most atoms on them that a goal's rule has */
};

struct paths paths_of(struct arena *arena, const struct program *program,
                      const struct findings *findings);

#endif
