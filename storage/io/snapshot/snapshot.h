/* Snapshots: a database in one file, which is mapped and used as it is. docs/snapshots.md has the
 * format.
 * Threads: the leader's; both functions throw. */
#ifndef STORAGE_IO_SNAPSHOT_SNAPSHOT_H
#define STORAGE_IO_SNAPSHOT_SNAPSHOT_H

#include "storage/database.h"
#include "storage/io/input.h"

/* Replaces the file at `path`, atomically. All columns of the database must have been loaded. */
void snapshot_write(struct arena *arena, struct team *team, const struct database *database,
                    const char *path);

/* Fills an empty database from an input that is not open. It reads only the header and the
 * catalogue; the guard verifies the rest on use. The mapping lasts as long as the database. */
void snapshot_open(struct database *database, const struct input *input);

#endif
