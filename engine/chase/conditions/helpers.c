#include "engine/chase/conditions/helpers.h"

const struct program *program_with_helpers(struct arena *arena, const struct program *program,
                                           bool may_merge_constants,
                                           const struct alternative **alternatives) {
    struct program *result = arena_new(arena, struct program);
    *result = (struct program){signature_create(arena, program->signature), program->rules};
    *result = collect_for_aggregates(arena, result);
    if (!may_merge_constants)
        *result = inline_results(arena, result);
    *result = tabulate_results(arena, result);
    *result = add_fallbacks(arena, result, alternatives);
    return result;
}
