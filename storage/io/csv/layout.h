/* What the first rows of a CSV file say about the rest. */
#ifndef STORAGE_IO_CSV_LAYOUT_H
#define STORAGE_IO_CSV_LAYOUT_H

#include "storage/io/csv/csv.h"

enum { MAX_ROW_BYTES = 64 << 20 };

struct csv_layout {
    char delimiter;
    size_t start; /* of the first row of data */
    size_t first_row_end;
    uint32_t width;       /* of that row; 0 if there is none */
    bool may_have_header; /* it looks like one, but nothing says so */
    bool may_need_trimming;
    bool has_title;           /* the schema's header follows the first row, or the first few */
    bool has_shuffled_header; /* the first row has the schema's names in another order */
    bool ends_with_delimiter; /* the first row does */
    bool has_other_delimiter; /* its first row has a semicolon, tab or bar that is not used */
};

/* The file must be open; its input is extended as needed. `arity` may be ARITY_UNKNOWN. Returns
 * false if the job fails. */
bool csv_find_layout(struct csv_file *file, struct job *job, uint32_t arity,
                     struct csv_layout *layout);

#endif
