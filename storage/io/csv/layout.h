/* What the first rows of a CSV file say about the rest. */
#ifndef STORAGE_IO_CSV_LAYOUT_H
#define STORAGE_IO_CSV_LAYOUT_H

#include "storage/io/csv/survey.h"

/* Enough of a header to know it again. Its last cell rules out nearly all rows. */
struct header_print {
    uint64_t digest;
    uint32_t last_length;
    char last_initial;
};

struct csv_layout {
    char delimiter;
    size_t start; /* of the first row of data */
    size_t first_row_end;
    uint32_t width; /* of that row; 0 if there is none */

    bool watches_for_header; /* one was skipped, and should not come again */
    struct header_print header;
    size_t header_start;

    /* If the header has all the schema's names: how many cells a row has, else 0; and for each
     * column, as a uint32_t, the cell that holds it. */
    uint32_t named_width;
    struct bytes cells;
    uint32_t missing_name, doubled_name; /* columns of the schema, or NO_ID */

    bool may_have_header; /* it looks like one, but nothing says so */
    bool may_need_trimming;
    bool has_title;           /* the schema's header follows the first row, or the first few */
    bool ends_with_delimiter; /* the first row does */
    bool has_other_delimiter; /* its first row has a semicolon, tab or bar that is not used */
    char rival_delimiter;     /* another that fits the first rows as well, or 0 */
};

/* The file must be open; its input is extended as needed. `arity` may be ARITY_UNKNOWN. Returns
 * false if the job fails. The layout's `cells` must be freed in any case. */
bool csv_find_layout(struct csv_file *file, struct job *job, uint32_t arity,
                     struct csv_layout *layout);

static inline uint32_t layout_cell(const struct csv_layout *layout, uint32_t column) {
    return layout->named_width ? ((const uint32_t *)layout->cells.data)[column] : column;
}

#endif
