/* What is behind the public handles.
 *
 * A handle takes inputs until it is *sealed*. A batch's document extends the base's, so the base is
 * sealed before it has a batch; once it is loaded, batches only read it. */
#ifndef ENGINE_API_HANDLES_H
#define ENGINE_API_HANDLES_H

#include "engine/api/bindings.h"
#include "engine/api/caller.h"
#include "engine/api/editions.h"
#include "engine/input/loading.h"

struct quarry {
    struct memory memory; /* its batches' too */
    struct caller caller;
    struct document *document;
    struct database *database; /* as it was loaded */
    data_source_list sources;
    bool has_data_input, has_equality_rule, is_sealed;
    uint64_t rules_fingerprint, data_fingerprint; /* for --resume */

    bool is_loaded, is_partial;
    struct editions editions;
    /* What new batches extend: the document, or a copy that knows the tables of updates too. */
    _Atomic(const struct document *) latest_document;
    const struct topology *topology;
    quarry_phase load_phase;
};

struct quarry_batch {
    struct caller caller;
    quarry *base;
    struct document *document;
    bool has_own_queries;
    const query_list *queries; /* NULL until it is sealed */
    const bool *is_served;     /* by query, if the base was loaded only for this batch */

    struct edition *edition; /* held during a call that needs data */
    struct bindings bindings;
    struct lookups *lookups; /* what earlier calls have prepared; may be NULL */

    struct arena returned; /* the text that the last call returned */
    quarry_phase phases[BATCH_PHASE_COUNT];
};

/* Sets the memory limit anew: stacks and mappings change what is available. */
void base_limit_memory(quarry *base);

/* Does nothing to a sealed base, so threads that share a loaded one may call it. */
void base_seal(quarry *base);

enum data_need { NEEDS_NO_DATA, NEEDS_OWN_DATA, NEEDS_ALL_DATA };

/* Seals the batch, which may be NULL, checks that the data is there, and runs `body`. */
quarry_status batch_call(quarry_batch *batch, enum data_need need, void (*body)(void *context),
                         void *context);

/* The rest is for the body of a call, and throws. */

struct team *batch_team(quarry_batch *batch);
struct settings batch_settings(const quarry_batch *batch);

/* What the engine needs to run `queries`, which are some of the batch's. */
struct batch batch_request(quarry_batch *batch, const query_list *queries);

void batch_require_queries(quarry_batch *batch);

/* Throws if a partial load left out the needs of the query at `index`. */
void batch_require_served(quarry_batch *batch, size_t index);

#endif
