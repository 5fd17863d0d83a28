/* Offers columns of large text as an Arrow stream of one batch, without copying them. It needs
 * nothing but the C library.
 * Threads: any may release what the stream has handed out. */
#ifndef STORAGE_IO_ARROW_TEXT_STREAM_H
#define STORAGE_IO_ARROW_TEXT_STREAM_H

#include <stdbool.h>
#include <stddef.h>

#include "storage/io/arrow/interface.h"

/* As Arrow lays them out. Without the bitmap, all cells are present. */
enum { BUFFER_PRESENT, BUFFER_OFFSETS, BUFFER_TEXT, BUFFERS_OF_A_COLUMN };

struct text_table {
    size_t row_count, column_count;
    const char *const *names; /* may be NULL */
    const void **buffers;     /* column after column */

    /* Called once, when nothing needs the names and the buffers any more. */
    void (*release)(void *owner);
    void *owner;
};

/* Returns false, having released the table, if memory runs out. */
bool text_stream_open(struct text_table table, struct ArrowArrayStream *out);

#endif
