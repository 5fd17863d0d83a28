/* From the user's data files, and the facts of the rule files, to a database. */
#ifndef ENGINE_INPUT_LOADING_H
#define ENGINE_INPUT_LOADING_H

#include "engine/input/knowledge.h"
#include "engine/input/sources.h"

struct load_request {
    const struct document *document;
    const data_source_list *sources;

    /* If not NULL, only what these can need is loaded. */
    const query_list *queries;
    const struct signature *signature; /* of the queries, else the document's */
};

/* Fills an empty database. */
void load_data(struct database *database, struct team *team, const struct load_request *request);

/* Throws unless the signature's predicates have the arities of the relations of their names. */
void require_matching_arities(struct arena *arena, const struct database *database,
                              const struct signature *signature);

#endif
