/* Finds a schema's columns among the cells of a header. Case, spaces and punctuation make no
 * difference, but a cell that differs only in case is preferred.
 * Threads: any. */
#ifndef STORAGE_IO_CSV_NAMES_H
#define STORAGE_IO_CSV_NAMES_H

#include "storage/io/csv/survey.h"

struct naming {
    uint32_t found;     /* how many of the schema's columns the row names */
    uint32_t missing;   /* the first that it does not, or NO_ID */
    uint32_t doubled;   /* the first that two cells name equally well, or NO_ID */
    bool is_moved;      /* some name is not at its column's place */
    bool has_long_name; /* one that is unlikely to be there by chance */
};

/* The declaration must have names. Unless `cells` is NULL, it gets the cell of each column. */
struct naming names_find(const struct declaration *declared, const struct row *row,
                         uint32_t *cells);

/* Whether the row has a name so short that it could as well be a value, such as "a". */
bool names_has_short(const struct declaration *declared, const struct row *row);

/* Whether the cell is a name that columns often have, such as "E-mail" or "customer_id". */
bool names_is_usual(struct csv_cell cell);

#endif
