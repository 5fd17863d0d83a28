/* The little CSV that the command handles itself: the row of --answer, and names for --count. */
#ifndef CLI_ROW_H
#define CLI_ROW_H

#include <stdbool.h>

#include "quarry.h"

struct row {
    const char **cells;
    size_t count;
    char *bytes;
};

/* An empty text has no cells. A failure is reported. Free the row whatever the outcome. */
quarry_status row_split(struct row *row, const char *text);
void row_free(struct row *row);

/* To standard output, quoted if it needs to be. For a spreadsheet, an apostrophe keeps it from
 * running as a formula. */
void row_print_cell(const char *cell, bool is_for_spreadsheet);

#endif
