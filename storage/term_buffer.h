/* Growing arrays of terms, one for each worker.
 * Threads: a worker touches only its own. */
#ifndef STORAGE_TERM_BUFFER_H
#define STORAGE_TERM_BUFFER_H

#include <stdalign.h>

#include "parallel/team.h"
#include "storage/term.h"

struct term_buffer {
    alignas(CACHE_LINE) term_id *terms;
    size_t count, capacity;
};

/* One empty buffer for each worker. */
struct term_buffer *term_buffers_create(struct arena *arena, const struct team *team);

/* Makes room for `extra` more terms. Returns false if the job fails. */
bool term_buffer_reserve(struct term_buffer *buffer, struct job *job, size_t extra);

#endif
