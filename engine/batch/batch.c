#include "engine/batch/batch.h"

#include "engine/batch/analysis.h"
#include "engine/batch/constraints.h"
#include "engine/batch/doubts.h"
#include "engine/batch/model.h"
#include "engine/batch/sharing.h"
#include "engine/batch/waves.h"

static void materialize(struct context *context, bool keeps_everything) {
    struct sharing sharing = {.rules = &context->rules.rules, .keeps_everything = keeps_everything};
    doubt_rules(context);
    doubt_routes(context);
    if (!sharing_build(context, &sharing))
        job_inherit(context->arena->job, &context->model.job);
}

/* Returns NULL if the routes will not change. */
static struct strategy *choose_routes(struct context *context) {
    enum mode mode = context->settings->mode;
    if (mode == MODE_MAT) {
        materialize(context, false);
        return NULL;
    }
    doubt_rules(context);
    if (mode == MODE_AUTO && !context->may_not_end && strategy_try_everything(context))
        return NULL;
    context->shared_seconds += context_enter_phase(context, PHASE_ANALYSIS);
    if (mode != MODE_MAGIC)
        analysis_run(context);
    doubt_routes(context);
    return mode == MODE_AUTO ? strategy_choose(context) : NULL;
}

static void note_verdict(struct context *context, void *violated, const struct answers *answers) {
    if (answers->status != QUARRY_OK)
        job_throw(context->arena->job, answers->status, "%s", answers->message);
    ((bool *)violated)[answers->query - context->queries.items] = answers->count != 0;
}

static void check_constraints(struct context *context, struct strategy *strategy) {
    const rule_list *constraints = &context->batch->knowledge->document->constraints;
    bool *violated = arena_array(context->arena, bool, constraints->count);
    waves_run(context, strategy, 0, constraints->count, note_verdict, violated);
    struct text message = {0};
    for (size_t i = 0; i < constraints->count && message.length < JOB_MESSAGE_SIZE; i++)
        if (violated[i])
            constraint_describe_violation(context, &constraints->items[i], &message);
    if (message.length)
        job_throw(context->arena->job, QUARRY_INCONSISTENT, "%s", message.bytes);
}

static void hand_over(struct context *context, void *object, const struct answers *answers) {
    const struct batch *batch = object;
    size_t constraint_count = context->queries.count - batch->queries->count;
    struct answers own = *answers;
    own.query = &batch->queries->items[answers->query - context->queries.items - constraint_count];
    batch->deliver(batch->context, &own);
}

static void say_profile(struct context *context) {
    if (context->settings->profile)
        job_say(context->arena->job, QUARRY_PROFILE, "%s", profile_table(&context->profile));
}

void batch_answer(struct arena *arena, struct batch *batch) {
    struct context *context = context_create(arena, batch, true);
    struct strategy *strategy = choose_routes(context);
    check_constraints(context, strategy);
    waves_run(context, strategy, context->queries.count - batch->queries->count,
              context->queries.count, hand_over, batch);
    context_enter_phase(context, PHASE_OUTPUT);
    say_profile(context);
}

struct model model_build(struct arena *arena, struct team *team, const struct knowledge *knowledge,
                         const struct signature *signature, const struct settings *settings) {
    struct batch *batch = arena_new(arena, struct batch);
    *batch = (struct batch){.knowledge = knowledge,
                            .signature = signature,
                            .queries = arena_new(arena, query_list),
                            .settings = *settings,
                            .team = team};
    batch->settings.mode = MODE_MAT;
    struct context *context = context_create(arena, batch, true);
    materialize(context, true);
    check_constraints(context, NULL);
    say_profile(context);
    return (struct model){signature, context->vocabulary, context->model.chase};
}
