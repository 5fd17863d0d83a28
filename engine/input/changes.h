/* Changes the facts of a database. Additions happen in place, at a cost that follows their size,
 * and in steps of which the last cannot fail. Removals make a copy. Threads: the leader's. Others
 * may read a database while it is copied, but not while it is added to. All of it throws. */
#ifndef ENGINE_INPUT_CHANGES_H
#define ENGINE_INPUT_CHANGES_H

#include "engine/input/knowledge.h"
#include "storage/io/arrow/arrow.h"

struct change {
    const struct arrow_table *rows;
    bool removes;
};
typedef VECTOR(struct change) change_list;

/* The data without the rows that are to be removed. It shares the relations that no change
 * names with `first`, the database that was loaded, and needs nothing of any later one. */
struct database *changes_remove(struct arena *arena, struct team *team,
                                const struct database *first, const struct knowledge *earlier,
                                const change_list *changes);

struct additions {
    struct database *database;
    const struct database *rows; /* over the terms of `database` */
    struct database *catalogue;  /* with the relations that are new; NULL if there is none */
};

/* Checks the rows that are to be added, numbers their values, and makes room for them. That leaves
 * the facts as they were. If it fails, release `scratch` before the database is read again. */
struct additions additions_prepare(struct arena *scratch, struct team *team,
                                   struct database *database, const struct signature *signature,
                                   const change_list *changes);

void additions_commit(const struct additions *additions);

#endif
