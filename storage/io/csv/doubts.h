/* Warns where a CSV file is likely to be read otherwise than its author meant.
 * Threads: the leader's; all of it throws. */
#ifndef STORAGE_IO_CSV_DOUBTS_H
#define STORAGE_IO_CSV_DOUBTS_H

#include "storage/io/csv/chunk.h"

/* Only the first few warnings of a load are shown. */
struct csv_doubts {
    struct arena *arena;
    unsigned count;
};

void doubts_of_layout(struct csv_doubts *doubts, const struct csv_file *file,
                      const struct csv_layout *layout);

/* `said` has a flag for each csv_doubt, so that a file gets each warning once. */
void doubts_of_chunk(struct csv_doubts *doubts, const struct csv_chunk *chunk, bool *said);

/* Counts those that were left out. */
void doubts_conclude(const struct csv_doubts *doubts);

#endif
