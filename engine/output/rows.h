/* Writes rows of terms as text. Workers format stretches of them while one writes the last. */
#ifndef ENGINE_OUTPUT_ROWS_H
#define ENGINE_OUTPUT_ROWS_H

#include "engine/input/vocabulary.h"
#include "engine/output/cells.h"
#include "engine/output/transfers.h"
#include "parallel/team.h"

/* Retired rows are skipped, and a null is written as _:LABEL. Without columns, the rows say only
 * true or false. */
struct rows {
    const term_id *terms;
    size_t count;
    uint32_t arity;
    const struct vocabulary *vocabulary;
    const char *const *column_names; /* for the formats that have a header */
    const char *label;               /* a first cell for each row; may be NULL */

    /* Quotes every string that starts like an RDF term, not only one that has such a twin. */
    bool has_rdf_terms;

    /* FORMAT_SOUFFLE writes the rows once for each. If it is NULL, they are just tab-separated. */
    const transfer_list *transfers;
};

struct destination {
    int descriptor;
    const char *name;
    int64_t offset; /* in a new file; negative for a stream */
    bool is_started;
};

void rows_write(struct arena *scratch, struct team *team, const struct rows *rows,
                enum output_format format, struct destination *destination);

/* A copy of the terms, with the rows in the byte order of their values. */
const term_id *rows_sort(struct arena *arena, struct team *team, const struct rows *rows);

#endif
