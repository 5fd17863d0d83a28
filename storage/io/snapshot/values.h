/* Writes the dictionary's arrays. Its two layers are stored as one, in which the units of the
 * second follow those of the first. Threads: each function from any team's leader, side by side.
 * They do not throw. */
#ifndef STORAGE_IO_SNAPSHOT_VALUES_H
#define STORAGE_IO_SNAPSHOT_VALUES_H

#include "storage/dictionary/layer.h"
#include "storage/io/snapshot/sections.h"

static inline size_t values_unit_count(const struct dictionary *dictionary) {
    return (size_t)dictionary->frozen.unit_count + dictionary->own.unit_count;
}

struct section values_write_entries(struct section_file *to, struct team *team,
                                    const struct dictionary *dictionary);
struct section values_write_units(struct section_file *to, struct team *team,
                                  const struct dictionary *dictionary);
struct section values_write_slots(struct section_file *to, struct team *team,
                                  const struct dictionary *dictionary);

#endif
