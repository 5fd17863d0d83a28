/* A directory of output files, each of which appears whole or not at all. They are committed in
 * groups, because syncing each alone would cost more than answering a small query.
 *
 * A file can carry a stamp that says which inputs it answers. That is an extended attribute, or a
 * hidden file beside it where the file system has none. */
#ifndef ENGINE_OUTPUT_FOLDER_H
#define ENGINE_OUTPUT_FOLDER_H

#include "engine/output/rows.h"

struct folder;

struct folder *folder_open(struct arena *arena, const char *directory, enum output_format format);

/* `stamp` may be NULL. */
void folder_write(struct folder *folder, struct team *team, const char *name,
                  const struct rows *rows, const char *stamp);

/* The same for the file that a directive of a .dl program describes. */
void folder_transfer(struct folder *folder, struct team *team, const struct transfer *transfer,
                     struct rows rows);

/* These remove an earlier run's file, which would pass for this run's. */
void folder_remove(struct folder *folder, const char *name);
void folder_remove_transfer(struct folder *folder, const struct transfer *transfer);

/* Whether the file is there as it was written with that stamp. If so, gives its number of rows. */
bool folder_has(struct folder *folder, const char *name, const char *stamp, size_t *row_count);

/* Makes all that was written whole appear. It allocates nothing, so it works after a limit. */
void folder_commit(struct folder *folder);

#endif
