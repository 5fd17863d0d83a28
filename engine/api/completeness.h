/* Whether the output directory has a current file for every query of the batch, whichever shards
 * and runs wrote them. It needs no loaded data, and adds nothing to the directory.
 * Threads: the body of a call on the batch, which has the option "output". Throws. */
#ifndef ENGINE_API_COMPLETENESS_H
#define ENGINE_API_COMPLETENESS_H

#include "engine/api/handles.h"

/* The queries whose files are absent, altered, or written for other inputs. */
query_list completeness_missing(struct arena *arena, quarry_batch *batch);

/* Throws QUARRY_LIMIT, with the first few names, if there is any. */
void completeness_require(struct arena *arena, quarry_batch *batch);

#endif
