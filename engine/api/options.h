/* Options by name and text, as the API and the command take them. */
#ifndef ENGINE_API_OPTIONS_H
#define ENGINE_API_OPTIONS_H

#include "engine/api/file_options.h"
#include "engine/batch/batch.h"
#include "engine/output/cells.h"
#include "engine/proof/why.h"

struct options {
    struct settings settings;
    enum mode mode; /* as it was asked for */
    double timeout; /* of each call, in seconds; 0 for none */

    /* Only a base's. */
    size_t max_memory; /* 0 for what is available */
    int64_t fail_allocation;
    struct file_options files;
    const char *facts; /* the directory of a .dl program's inputs, or NULL */

    const char *output, *statistics; /* paths, or NULL */
    enum output_format format;
    enum proof_format proof_format;
    const char *last_pass; /* NULL for all */
    bool sort, resume, partial;
    bool verify;        /* resume, but only if nothing is left to answer */
    uint64_t row_limit; /* 0 for none */
    uint32_t shard, shard_count;
};

struct options options_default(void);

/* What a handle can still be told. */
enum option_scope { SCOPE_RUNNING, SCOPE_LOADING_TOO };

/* Throws if the name or the value is wrong. Text is copied to the arena. */
void options_set(struct arena *arena, struct options *options, enum option_scope scope,
                 const char *name, const char *value);

#endif
