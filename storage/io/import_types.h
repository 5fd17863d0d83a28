/* Watches the imports of .rls files for values whose type Nemo would know and Quarry forgets. The
 * rules cannot show these, since the data has no format. */
#ifndef STORAGE_IO_IMPORT_TYPES_H
#define STORAGE_IO_IMPORT_TYPES_H

#include "base/rdf_terms.h"
#include "storage/io/input.h"

/* What the importing rules do. */
struct import_uses {
    const struct interner *names; /* their bare names; may be NULL */
    bool takes_letters;           /* they apply STR to imported values */
};

enum sighting {
    SIGHTING_NAME,
    SIGHTING_WORD, /* a string that could be a name */
    SIGHTING_WORD_OF_RULES,
    SIGHTING_NUMERAL,
    SIGHTING_WHOLE_DOUBLE,
    SIGHTING_FLOAT,
    SIGHTING_NULL,
    SIGHTING_COUNT
};

/* In one stretch of a file. Zeroed, it is empty.
 * Threads: its own worker. */
struct sightings {
    size_t first[SIGHTING_COUNT]; /* the offset plus one */
};

void sightings_add(struct sightings *sightings, const struct import_uses *uses, struct slice value,
                   enum literal_kind written, size_t offset);

/* In one load. Zeroed, it is empty.
 * Threads: the leader's; workers may only ask what it lacks. */
struct import_types {
    const char *places[SIGHTING_COUNT];
};

/* Whether one of the sightings is the first of its kind. */
bool import_types_lack(const struct import_types *types, const struct sightings *sightings);

/* The input must still have the stretch. Throws. */
void import_types_note(struct import_types *types, struct arena *arena, const struct input *input,
                       const struct sightings *sightings);
void import_types_warn(const struct import_types *types, struct job *job);

#endif
