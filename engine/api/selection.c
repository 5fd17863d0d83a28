#include "engine/api/selection.h"

#include "base/hash.h"
#include "transforms/syntax/printer.h"

/* The mode and the threads are left out: the answers do not depend on them. */
static uint64_t fingerprint(struct arena *scratch, const quarry_batch *batch,
                            const struct query *query) {
    const struct options *options = &batch->caller.options;
    struct program program = {batch->document->signature, query->rules};
    const char *text = program_to_text(scratch, &program, query->name);
    uint64_t words[] = {batch->base->rules_fingerprint,
                        batch->base->data_fingerprint,
                        hash_bytes(text, strlen(text)) ^ bindings_fingerprint(&batch->bindings) ^
                            (batch->edition ? batch->edition->stamp : 0),
                        options->format,
                        options->sort,
                        batch_settings(batch).una,
                        options->settings.with_nulls,
                        options->settings.canonical};
    arena_reset(scratch);
    return hash_bytes(words, sizeof words);
}

struct selection selection_create(struct arena *arena, const quarry_batch *batch) {
    const struct options *options = &batch->caller.options;
    if (options->resume && !options->output)
        job_throw(arena->job, QUARRY_INPUT,
                  "error: --resume needs --output DIR, where the answers are");
    struct selection selection = {0};
    if (options->output)
        selection.folder = folder_open(arena, options->output, options->format);
    struct arena *scratch = arena_child(arena);
    for (size_t i = options->shard; i < batch->queries->count; i += options->shard_count) {
        const struct query *query = &batch->queries->items[i];
        struct selected selected = {.index = i};
        if (selection.folder)
            selected.stamp = arena_format(arena, "%s %016llx", QUARRY_VERSION,
                                          (unsigned long long)fingerprint(scratch, batch, query));
        selected.is_resumed =
            options->resume &&
            folder_has(selection.folder, query->name, selected.stamp, &selected.resumed_answers);
        vector_push(arena, &selection.share, selected);
        if (!selected.is_resumed)
            vector_push(arena, &selection.open, *query);
    }
    return selection;
}
