/* Looks over the rows of a .rls import for what Nemo reads otherwise than a plain table. */
#ifndef STORAGE_IO_CSV_IMPORTS_H
#define STORAGE_IO_CSV_IMPORTS_H

#include "storage/io/csv/chunk.h"

/* Whether it is an import with a column of numbers. A header or an empty row then gets the warning
 * about that column. */
bool csv_import_has_numbers(const struct csv_file *file);

/* Drops the rows with text in a column of numbers, as Nemo does, and notes the chunk's doubts.
 * `origin` is the text's offset in the file. */
void csv_screen_import(struct csv_chunk *chunk, const struct csv_text *text, size_t origin,
                       struct csv_rows *batch);

#endif
