/* Loads the record batches of an Arrow stream, on a team.
 * Threads: the leader's, which alone calls the stream; all of it throws. */
#ifndef STORAGE_IO_ARROW_ARROW_H
#define STORAGE_IO_ARROW_ARROW_H

#include "storage/io/arrow/cells.h"
#include "storage/io/loader.h"

struct arrow_table {
    const char *relation;
    const char *origin; /* for messages */
    struct ArrowSchema schema;
    const struct arrow_type **types;
    VECTOR(struct ArrowArray) batches;
    size_t row_count;
};

/* Reads the stream to its end, since some sources allow only one open stream. The batches are not
 * copied, and are held until the arena goes. The stream stays the caller's. */
struct arrow_table *arrow_read(struct arena *arena, const char *relation,
                               struct ArrowArrayStream *stream);

/* Lets go of the batches early. */
void arrow_release(void *table);

void arrow_load(struct loader *loader, const struct arrow_table *source);

#endif
