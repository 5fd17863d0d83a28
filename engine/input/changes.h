/* Makes a database from another, with some facts added and some removed.
 * Threads: the leader's, while others read the earlier database. Throws. */
#ifndef ENGINE_INPUT_CHANGES_H
#define ENGINE_INPUT_CHANGES_H

#include "engine/input/knowledge.h"
#include "storage/io/arrow/arrow.h"

struct change {
    const struct arrow_table *rows;
    bool removes;
};
typedef VECTOR(struct change) change_list;

/* Removals come first. The result shares what is unchanged with `first`, the database that was
 * loaded, and needs nothing of any later one. */
struct database *changes_apply(struct arena *arena, struct team *team, const struct database *first,
                               const struct knowledge *earlier, const change_list *changes);

#endif
