/* Reads cells as Nemo's format `any` does: as IRIs, literals and numbers.
 * Threads: any worker, each with a speller of its own. */
#ifndef STORAGE_IO_CSV_TERMS_H
#define STORAGE_IO_CSV_TERMS_H

#include "storage/io/import_types.h"

/* Spelling needs an arena, which throws, so it has a job of its own. Zeroed, it is ready. */
struct csv_speller {
    struct job job;
    struct arena arena;
};

/* Replaces each text by the value that it spells, which lasts until the next call. Nulls stay.
 * Returns false if `job` fails. */
bool csv_spell_terms(struct csv_speller *speller, struct job *job, struct slice *values,
                     enum literal_kind *written, uint32_t count);

void csv_speller_free(struct csv_speller *speller);

#endif
