/* Changes the facts of a database in place, in two steps, of which the second cannot fail. An
 * addition costs in proportion to its size, and a removal to that of its relation.
 * Threads: the leader's. Others may read a database while it is copied, but not while it is
 * revised.
 */
#ifndef ENGINE_INPUT_CHANGES_H
#define ENGINE_INPUT_CHANGES_H

#include "engine/input/knowledge.h"
#include "storage/io/arrow/arrow.h"

struct change {
    const struct arrow_table *rows;
    bool removes;
};
typedef VECTOR(struct change) change_list;

/* A database that can take these changes without touching `original`. It shares other relations
 * with `first`, the one that was loaded, and needs nothing of any later one. Throws. */
struct database *database_copy(struct arena *arena, const struct database *first,
                               const struct database *original, const change_list *changes);

struct revision {
    struct database *database;

    /* Over the terms of `database`. */
    const struct database *rests; /* of the relations that lose rows */
    const struct database *added;

    struct database *catalogue; /* the new list of relations; NULL if it stays the same */
};

/* Checks the rows, numbers their values, and makes room for them. Removals come first. That leaves
 * the facts as they were. If it throws, release `scratch` before the database is read again. */
struct revision revision_prepare(struct arena *scratch, struct team *team,
                                 struct database *database, const struct signature *signature,
                                 const change_list *changes);

void revision_commit(const struct revision *revision);

#endif
