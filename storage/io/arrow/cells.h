/* Spells the cells of Arrow's arrays as text. docs/library.md lists the types.
 * Threads: any. */
#ifndef STORAGE_IO_ARROW_CELLS_H
#define STORAGE_IO_ARROW_CELLS_H

#include "base/number.h"
#include "storage/io/arrow/interface.h"

enum { ARROW_CELL_ROOM = 64 + NUMBER_GROWTH };
typedef char arrow_room[ARROW_CELL_ROOM];

enum arrow_kind {
    ARROW_NULL,
    ARROW_BOOLEAN,
    ARROW_SIGNED,
    ARROW_UNSIGNED,
    ARROW_FLOAT,
    ARROW_DECIMAL,
    ARROW_TEXT,
    ARROW_TEXT_VIEW,
    ARROW_DATE,
    ARROW_TIME,
    ARROW_TIMESTAMP
};

struct arrow_type {
    enum arrow_kind kind;
    uint32_t width; /* in bytes: of a value, or of a text's offset */
    int64_t scale;  /* a decimal's digits after the point; else the units in a day or a second */
    bool has_zone;
    const struct arrow_type *entries; /* if the values are positions in a dictionary */
};

/* NULL if values of this type have no spelling. Throws. */
const struct arrow_type *arrow_type_of(struct arena *arena, const struct ArrowSchema *schema);

/* Spells `count` cells, each perhaps in its room. A missing value has no bytes. Returns how many
 * come before the first that is not UTF-8, or holds a NUL. */
uint32_t arrow_cells(const struct arrow_type *type, const struct ArrowArray *array, int64_t first,
                     uint32_t count, struct slice *values, arrow_room *rooms);

#endif
