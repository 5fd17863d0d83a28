/* Verifies the blocks of a mapped snapshot when they are first read.
 * Threads: any. */
#ifndef STORAGE_GUARD_H
#define STORAGE_GUARD_H

#include "base/job.h"

struct guard;

/* Whether these bytes may be read. If their block is damaged, it fails the job with the cause. */
bool guard_verify(const struct guard *guard, struct job *job, const void *bytes, size_t length);

/* Memory that no snapshot backs has a NULL guard. */
static inline bool guard_allows(const struct guard *guard, struct job *job, const void *bytes,
                                size_t length) {
    return !guard || guard_verify(guard, job, bytes, length);
}

#endif
