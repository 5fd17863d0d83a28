/* Brings snapshots into a load. The largest is mapped and used in place. The rows of any other are
 * copied, since its terms are numbered differently, and so are the rows of a relation whose numbers
 * a schema wants respelled.
 * Threads: the leader's; all of it throws. */
#ifndef ENGINE_INPUT_SNAPSHOTS_H
#define ENGINE_INPUT_SNAPSHOTS_H

#include "engine/input/sources.h"
#include "transforms/program/signature.h"

/* Call it on an empty database. Returns the source that it mapped, or NULL if there is none. */
const struct data_source *map_largest_snapshot(struct database *database,
                                               const data_source_list *sources);

/* Call it before the loader has any rows. */
void load_snapshots(struct loader *loader, const data_source_list *sources,
                    const struct data_source *mapped, const struct signature *signature);

/* Warns if a snapshot's schema respelled numbers that the rules, for lack of it, did not. */
void warn_of_missing_schema(struct arena *arena, const struct database *database,
                            const struct signature *signature);

#endif
