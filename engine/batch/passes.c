#include "engine/batch/passes.h"

#include "engine/batch/analysis.h"
#include "transforms/defunctionalize.h"
#include "transforms/desingularize.h"
#include "transforms/magic/magic.h"
#include "transforms/optimize/copies.h"
#include "transforms/optimize/narrowing.h"
#include "transforms/optimize/simplify.h"
#include "transforms/program/rules.h"
#include "transforms/singularize.h"
#include "transforms/skolemize.h"

static void after(struct pipeline_state *state, const char *pass, struct program program) {
    state->program = program;
    text_format(state->arena, &state->passes, "%s%s %zu", state->passes.length ? ", " : "", pass,
                program.rules.count);
}

static struct program join_rules(struct arena *arena, const struct signature *parent,
                                 const rule_list *rules, const rule_list *goals) {
    return (struct program){signature_create(arena, parent), rules_join(arena, rules, goals)};
}

struct pipeline_state pipeline_start(struct arena *arena, const struct context *context,
                                     const rule_list *rules, const rule_list *goals) {
    struct pipeline_state state = {.arena = arena};
    after(&state, rules->items == context->rules.rules.items ? "skolemize" : "relevance",
          join_rules(arena, context->rules.signature, rules, goals));
    return state;
}

struct pipeline_state pipeline_resume(struct arena *arena, const struct context *context,
                                      const struct route *route) {
    const struct program *relevant = &route->relevant.program;
    if (!relevant->signature)
        return pipeline_start(arena, context, &context->rules.rules, &route->goals);
    struct pipeline_state state = {.arena = arena};
    text_format(arena, &state.passes, "skolemize %zu",
                context->rules.rules.count + route->goals.count);
    after(&state, "relevance",
          join_rules(arena, relevant->signature, &relevant->rules, &(rule_list){0}));
    text_format(arena, &state.passes, " (%s)", relevance_method_name(route->relevant.method));
    return state;
}

/* The chase matches constants and function terms itself, so this leaves them in the bodies. */
static void finish_automatically(struct pipeline_state *state, const size_t *stored_rows,
                                 bool has_magic) {
    struct arena *arena = state->arena;
    const struct program *program = &state->program;
    if (!has_magic)
        after(state, "desingularize", desingularize(arena, program));
    after(state, "copies", alias_copies(arena, program, stored_rows));
    if (has_magic)
        state->program = separate_stored(arena, program, stored_rows);
    after(state, "columns", prune_columns(arena, program, stored_rows));
    after(state, "simplify", simplify(arena, program));
    if (has_magic) {
        after(state, "magic", magic(arena, program, stored_rows));
        after(state, "desingularize", desingularize(arena, program));
        after(state, "simplify", simplify(arena, program));
    }
    after(state, "copies", alias_copies(arena, program, stored_rows));
}

void pipeline_finish(struct pipeline_state *state, const struct context *context, enum mode mode,
                     enum pass last) {
    struct arena *arena = state->arena;
    bool has_magic = mode == MODE_MAGIC || mode == MODE_ALL;
    if (context->settings->mode == MODE_AUTO) {
        finish_automatically(state, context->stored_rows, has_magic);
        return;
    }
    if (has_magic && last >= PASS_MAGIC)
        after(state, "magic", magic(arena, &state->program, context->stored_rows));
    if (mode != MODE_MAT && last >= PASS_DEFUNCTIONALIZE)
        after(state, "defunctionalize", defunctionalize(arena, &state->program));
    if (last >= PASS_DESINGULARIZE)
        after(state, "desingularize", desingularize(arena, &state->program));
}

struct program *batch_rewrite(struct arena *arena, struct batch *batch, enum pass last) {
    const query_list *queries = batch->queries;
    struct program *programs = arena_array(arena, struct program, queries->count);
    struct batch single = *batch;
    if (single.settings.mode == MODE_AUTO)
        single.settings.mode = MODE_ALL;
    enum mode mode = single.settings.mode;
    /* One at a time, since a template's program would show another query's constants. */
    for (size_t i = 0; i < queries->count; i++) {
        single.queries = &(query_list){&queries->items[i], 1, 1};
        if (last <= PASS_SKOLEMIZE) {
            struct program source =
                join_rules(arena, batch->signature, &batch->knowledge->document->rules,
                           &queries->items[i].rules);
            source = singularize(arena, &source);
            programs[i] = last == PASS_SKOLEMIZE ? skolemize(arena, &source) : source;
            continue;
        }
        struct context *context = context_create(arena, &single, false);
        if (mode == MODE_REL || mode == MODE_ALL)
            analysis_run(context);
        struct pipeline_state state = pipeline_resume(arena, context, context->routes);
        pipeline_finish(&state, context, mode, last);
        programs[i] = state.program;
    }
    return programs;
}
