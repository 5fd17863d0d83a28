/* Loads CSV and TSV files, all of them at once, on a team. docs/data.md describes what it accepts.
 */
#ifndef STORAGE_IO_CSV_CSV_H
#define STORAGE_IO_CSV_CSV_H

#include "storage/io/input.h"
#include "storage/io/loader.h"

enum header_policy { HEADER_IF_DECLARED, HEADER_ALWAYS, HEADER_NEVER };

/* QUOTING_USUAL is QUOTING_DOUBLE that nobody asked for. */
enum csv_quoting { QUOTING_USUAL, QUOTING_DOUBLE, QUOTING_BACKSLASH, QUOTING_NONE };

/* A text that stands for a missing value. */
struct null_marker {
    struct slice text;
    const struct null_marker *next;
};

struct csv_options {
    char delimiter; /* 0 to find out */
    enum header_policy header;
    size_t skipped_rows;
    bool trims;
    bool is_exact;      /* numbers are not respelled */
    bool has_rdf_terms; /* a cell that starts like one is one, or a string between quotes */
    enum csv_quoting quoting;
    const struct null_marker *null_markers;

    /* An import of a .rls file has no missing values in text, and its cells spell terms, except in
     * the columns that are flagged as strings. The flags may be NULL. */
    bool is_import;
    const bool *string_columns;
    const bool *computed_columns; /* flags those that should hold only integers; may be NULL */
    struct import_uses uses;
};

struct csv_file {
    struct input input; /* not yet open */
    struct table *table;
    struct csv_options options;
};

/* Throws the first error of the first file that has one. */
void csv_load(struct loader *loader, const struct csv_file *files, size_t count);

#endif
