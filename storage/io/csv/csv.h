/* Loads CSV and TSV files, all of them at once, on a team. docs/data.md describes what it accepts.
 */
#ifndef STORAGE_IO_CSV_CSV_H
#define STORAGE_IO_CSV_CSV_H

#include "storage/io/input.h"
#include "storage/io/loader.h"

enum header_policy { HEADER_IF_DECLARED, HEADER_ALWAYS, HEADER_NEVER };

struct csv_options {
    char delimiter; /* 0 to find out */
    enum header_policy header;
    size_t skipped_rows;
    bool trims;
    bool is_exact;      /* numbers are not respelled */
    bool has_rdf_terms; /* a cell that starts like one is one, or a string between quotes */
};

struct csv_file {
    struct input input; /* not yet open */
    struct table *table;
    struct csv_options options;
};

/* Throws the first error of the first file that has one. */
void csv_load(struct loader *loader, const struct csv_file *files, size_t count);

#endif
