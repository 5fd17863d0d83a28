/* Fills a dictionary without locks.
 *
 * A worker writes an entry into a block of its own, and publishes it with one exchange on the first
 * free slot. A filled slot never changes within a phase, so all who bring one value meet there.
 * Terms and space are handed out in blocks, so no counter is shared for each value.
 *
 * Threads: interning_add from any worker; the rest from the leader, between phases. */
#ifndef STORAGE_DICTIONARY_INTERNING_H
#define STORAGE_DICTIONARY_INTERNING_H

#include "parallel/team.h"
#include "storage/dictionary/layer.h"

enum { INTERN_BATCH = 128, MAX_VALUE_BYTES = 16 << 20 };

struct interning;

/* The dictionary's frozen layer must be final. Its own layer lives as long as `keeper`.
 *
 * A finished dictionary can be added to, while nobody reads it, at a cost that follows the new
 * values. If that fails it is readable again, with some of them, once `scratch` is released. */
struct interning *interning_begin(struct arena *scratch, struct arena *keeper, struct team *team,
                                  struct dictionary *dictionary);

/* Makes `copy` a finished dictionary with the same terms, which shares only the frozen layer. */
void interning_copy(struct arena *keeper, struct dictionary *copy,
                    const struct dictionary *original);

/* What the values of one column have been like so far. It starts zeroed, and is only a hint. */
struct interning_cursor {
    term_id last;
    uint32_t credit;
};

/* Finds or adds at most INTERN_BATCH values; one whose bytes are NULL is a new null without a
 * label. It is fastest on consecutive cells of one column. Returns false if there is no room,
 * which interning_grow then makes. */
bool interning_add(struct interning *interning, uint32_t worker, struct interning_cursor *cursor,
                   const struct slice *values, uint32_t count, term_id *terms);

/* Makes room for the start of so many bytes of text, which spares the first few growths. Throws. */
void interning_expect(struct interning *interning, size_t text_bytes);

/* Enlarges whatever a worker found full. `outlook` is how many times its present size the
 * dictionary is expected to reach. Throws. */
void interning_grow(struct interning *interning, double outlook);

/* Makes the dictionary ready for reading. Throws. */
void interning_finish(struct interning *interning);

#endif
