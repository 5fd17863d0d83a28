#include "engine/batch/doubts.h"

#include "engine/chase/analysis_runner.h"
#include "transforms/analysis/termination/termination.h"
#include "transforms/desingularize.h"
#include "transforms/optimize/reachability.h"
#include "transforms/syntax/diagnostic.h"

static struct termination check_all(struct arena *arena, const struct batch_state *state,
                                    struct evaluator *evaluator) {
    struct program source = {state->rules.signature, state->batch->knowledge->document->rules};
    return termination_check(arena, &source, evaluator);
}

void doubt_rules(struct batch_state *state) {
    struct arena *scratch = arena_child(state->arena);
    state->may_not_end =
        check_all(scratch, state, analysis_runner_create(scratch, state->team)).acyclicity ==
        ACYCLIC_NOT_SHOWN;
    arena_release(scratch);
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
    bool is_whole = state->settings->mode == MODE_MAT, warned = false;
    if (is_whole) {
        struct termination termination = check_all(scratch, state, NULL);
        warn(scratch, &termination);
    }
    for (size_t i = 0; !is_whole && i < state->route_count; i++) {
        struct program program = route_transformation(scratch, state, &state->routes[i]).program;
        program = desingularize(scratch, &program);
        program = prune_unreachable(scratch, &program, NULL);
        struct termination termination = termination_check(scratch, &program, NULL);
        state->routes[i].may_not_end = termination.acyclicity == ACYCLIC_NOT_SHOWN;
        if (state->routes[i].may_not_end && !warned)
            warn(scratch, &termination);
        warned |= state->routes[i].may_not_end;
        arena_reset(scratch);
    }
    arena_release(scratch);
}
