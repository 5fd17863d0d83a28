/* Decides whether the first row of a CSV file is a header, and which cells its names point to. */
#ifndef STORAGE_IO_CSV_HEADER_H
#define STORAGE_IO_CSV_HEADER_H

#include "storage/io/csv/layout.h"

/* The layout must have its delimiter and start. Moves the start past a header. */
void header_settle(struct survey *survey, struct csv_layout *layout);

/* Continues a hash of a row's cells. Joined files may repeat a byte-order mark with the header. */
uint64_t header_digest(uint64_t digest, struct slice cell);

#endif
