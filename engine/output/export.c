#include "engine/output/export.h"

#include <errno.h>
#include <unistd.h>

#include "engine/loading.h"
#include "engine/output/folder.h"
#include "storage/io/atomic_file.h"

static void export_classes(struct arena *arena, struct team *team, const struct model *model,
                           struct folder *folder) {
    const struct equality *equality = chase_equality(model->chase);
    const struct term_space *space = &model->vocabulary->space;
    VECTOR(term_id) pairs = {0};
    for (term_id term = 1; equality->constants_merged && term < space->first_invented; term++) {
        term_id representative = equality_representative(equality, term);
        if (representative != term && !term_is_null(space, term)) {
            vector_push(arena, &pairs, term);
            vector_push(arena, &pairs, representative);
        }
    }
    struct rows rows = {.terms = pairs.items,
                        .count = pairs.count / 2,
                        .arity = 2,
                        .vocabulary = model->vocabulary};
    if (pairs.count)
        folder_write(folder, team, EQUALITY_RELATION, &rows, NULL);
    else
        folder_remove(folder, EQUALITY_RELATION);
}

void export_model(struct arena *arena, struct team *team, const struct model *model,
                  const char *directory) {
    job_enter_phase(team->job, "writing");
    struct folder *folder = folder_open(arena, directory, FORMAT_CSV);
    const char *marker = arena_format(arena, "%s/%s", directory, INCOMPLETE_MARKER);
    atomic_file_put(arena, marker, "The model in this directory was not written to the end.\n");
    for (predicate_id id = 0; id < model->signature->predicate_count; id++) {
        const struct predicate *predicate = signature_predicate(model->signature, id);
        if (predicate->helper || strcmp(predicate->name, EQUALITY_RELATION) == 0)
            continue;
        const struct relation *relation = chase_relation(model->chase, id);
        if (!relation_verify(relation, team->job, 0, relation->count))
            job_unwind(team->job);
        struct rows rows = {.terms = relation->rows,
                            .count = relation->count,
                            .arity = relation->arity,
                            .vocabulary = model->vocabulary};
        folder_write(folder, team, predicate->name, &rows, NULL);
    }
    export_classes(arena, team, model, folder);
    folder_commit(folder);
    if (unlink(marker) != 0)
        job_throw(team->job, QUARRY_SYSTEM, "error: cannot remove %s: %s", marker, strerror(errno));
}
