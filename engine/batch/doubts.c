#include "engine/batch/doubts.h"

#include "engine/batch/passes.h"
#include "engine/chase/analysis_runner.h"
#include "transforms/analysis/termination/termination.h"
#include "transforms/desingularize.h"
#include "transforms/optimize/reachability.h"
#include "transforms/syntax/diagnostic.h"

static struct termination check_all(struct arena *arena, const struct context *context,
                                    struct evaluator *evaluator) {
    struct program source = {context->rules.signature, context->batch->knowledge->document->rules};
    return termination_check(arena, &source, evaluator);
}

void doubt_rules(struct context *context) {
    struct arena *scratch = arena_child(context->arena);
    context->may_not_end =
        check_all(scratch, context, evaluator_create(scratch, context->team)).acyclicity ==
        ACYCLIC_NOT_SHOWN;
    arena_release(scratch);
}

static void warn(struct arena *arena, const struct termination *termination) {
    job_say(arena->job, QUARRY_WARNING,
            "%s: warning: the chase may not terminate: this rule may invent nulls for ever (see "
            "`quarry check`; --timeout and --max-facts set limits)",
            place_text(arena, termination->cycle.items[0]));
}

void doubt_routes(struct context *context) {
    if (!context->may_not_end)
        return;
    struct arena *scratch = arena_child(context->arena);
    bool is_whole = context->settings->mode == MODE_MAT, warned = false;
    if (is_whole) {
        struct termination termination = check_all(scratch, context, NULL);
        warn(scratch, &termination);
    }
    for (size_t i = 0; !is_whole && i < context->route_count; i++) {
        struct program program = pipeline_resume(scratch, context, &context->routes[i]).program;
        program = desingularize(scratch, &program);
        program = prune_unreachable(scratch, &program, NULL);
        struct termination termination = termination_check(scratch, &program, NULL);
        context->routes[i].may_not_end = termination.acyclicity == ACYCLIC_NOT_SHOWN;
        if (context->routes[i].may_not_end && !warned)
            warn(scratch, &termination);
        warned |= context->routes[i].may_not_end;
        arena_reset(scratch);
    }
    arena_release(scratch);
}
