/* Puts the fault of a chunk into words. */
#ifndef STORAGE_IO_CSV_FAULT_H
#define STORAGE_IO_CSV_FAULT_H

#include "storage/io/csv/chunk.h"

/* `input` is that of the chunk's file, and still holds the fault. */
_Noreturn void csv_throw_fault(struct loader *loader, struct input *input,
                               const struct csv_chunk *chunk);

#endif
