#include "engine/batch/doubts.h"

#include "engine/chase/analysis_runner.h"
#include "transforms/analysis/termination/termination.h"
#include "transforms/desingularize.h"
#include "transforms/optimize/reachability.h"
#include "transforms/syntax/diagnostic.h"

static struct termination check_all(struct arena *arena, const struct document *document,
                                    struct evaluator *evaluator) {
    return termination_check(arena, &(struct program){document->signature, document->rules},
                             evaluator);
}

bool rules_may_not_end(struct arena *arena, struct team *team, const struct document *document) {
    struct arena *scratch = arena_child(arena);
    enum acyclicity acyclicity =
        check_all(scratch, document, analysis_runner_create(scratch, team)).acyclicity;
    arena_release(scratch);
    return acyclicity == ACYCLIC_NOT_SHOWN;
}

void doubt_rules(struct batch_state *state) {
    state->may_not_end =
        state->settings->forces_bounds ||
        rules_may_not_end(state->arena, state->team, state->batch->knowledge->document);
}

static void warn(struct arena *arena, const struct termination *termination) {
    job_say(arena->job, QUARRY_WARNING,
            "%s: warning: the chase may not terminate: this rule may invent nulls for ever (see "
            "`quarry check`; --timeout and --max-facts set limits)",
            place_text(arena, termination->cycle.items[0]));
}

void doubt_routes(struct batch_state *state) {
    if (!state->may_not_end)
        return;
    struct arena *scratch = arena_child(state->arena);
    bool is_whole = state->settings->mode == MODE_MAT;
    bool should_warn = state->settings->mode != MODE_AUTO;
    if (is_whole) {
        struct termination termination =
            check_all(scratch, state->batch->knowledge->document, NULL);
        warn(scratch, &termination);
    }
    for (size_t i = 0; !is_whole && i < state->route_count; i++) {
        struct program program = route_transformation(scratch, state, &state->routes[i]).program;
        program = desingularize(scratch, &program);
        program = prune_unreachable(scratch, &program, NULL);
        struct termination termination = termination_check(scratch, &program, NULL);
        state->routes[i].may_not_end =
            state->settings->forces_bounds || termination.acyclicity == ACYCLIC_NOT_SHOWN;
        if (state->routes[i].may_not_end && should_warn)
            warn(scratch, &termination);
        should_warn &= !state->routes[i].may_not_end;
        arena_reset(scratch);
    }
    arena_release(scratch);
}
