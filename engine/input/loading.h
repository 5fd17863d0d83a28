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

/* A loader that wants every relation, as the signature declares it. */
struct loader *loader_for(struct arena *scratch, struct team *team, struct database *database,
                          const struct signature *signature);

/* An extension of the document's signature that has a predicate for every stored relation. */
struct signature *signature_for_all_data(struct arena *arena, const struct knowledge *knowledge);

/* Throws unless the signature's predicates have the arities of the relations of their names. */
void require_matching_arities(struct arena *arena, const struct database *database,
                              const struct signature *signature);

#endif
