/* Which of a batch's queries this process answers, under --shard and --resume. */
#ifndef ENGINE_API_SELECTION_H
#define ENGINE_API_SELECTION_H

#include "engine/api/handles.h"
#include "engine/output/folder.h"

struct selected {
    size_t index;      /* among the batch's queries */
    const char *stamp; /* says which inputs its file answers; NULL without a folder */
    bool is_resumed;
    size_t resumed_answers;
};

struct selection {
    struct folder *folder; /* NULL without --output */
    VECTOR(struct selected) share;
    query_list open; /* those of the share that are not resumed */
};

/* Creates the output directory. Throws. */
struct selection selection_create(struct arena *arena, const quarry_batch *batch);

#endif
