#include "engine/proof/race.h"

#include "engine/batch/bounds/sentinels.h"
#include "engine/chase/equality/equality.h"

enum { FIRST_BUDGET = 1 << 20, BUDGET_GROWTH = 4, FIRST_DEPTH_WITH_ROOTS = 3 };

struct runner {
    const struct race *race;
    struct program program;
    struct sentinels sentinels;
    struct arena *arena; /* of the chase */
    struct chase_options options;
    struct chase *chase;
    bool has_ended; /* within its horizon and its budget */
};

static void start(struct runner *runner, struct horizon horizon) {
    const struct batch_state *state = runner->race->state;
    struct origin origin = {.state = state};
    struct chase_input input = origin_input(&origin);
    runner->options.horizon = horizon;
    arena_release(runner->arena);
    runner->chase =
        chase_create(runner->arena, state->team, &runner->program, &input, &runner->options);
}

static bool observe(const struct runner *runner) {
    return runner->race->observe(runner->chase, runner->race->notes);
}

static uint32_t deeper(uint32_t depth) {
    return depth + 1 + depth / 8;
}

/* A chase that may not end goes on depth by depth, lest an endless recursion keep later rules from
 * running. */
static bool run_surely(struct runner *runner) {
    start(runner, (struct horizon){.depth = runner->race->state->may_not_end});
    for (uint32_t depth = 1; chase_run(runner->chase); chase_deepen(runner->chase, depth)) {
        if (observe(runner) || !chase_withheld(runner->chase))
            return true;
        depth = deeper(depth);
    }
    return observe(runner);
}

static void run_chase(void *object) {
    struct runner *runner = object;
    runner->has_ended = chase_run(runner->chase);
}

/* A merge that the strata rule out may follow from a conjecture, and is then no error. */
static bool speculate(struct runner *runner) {
    struct job *job = runner->arena->job;
    runner->has_ended = true;
    quarry_status status = job_try(job, run_chase, runner);
    if (status == QUARRY_INPUT && chase_withheld(runner->chase))
        job_forget(job);
    else if (status != QUARRY_OK)
        job_unwind(job);
    return status == QUARRY_OK && runner->has_ended;
}

static bool conjectures_hold(struct runner *runner, uint32_t depth) {
    const struct sentinels *sentinels = &runner->sentinels;
    if (runner->race->state->settings->una && chase_equality(runner->chase)->constants_merged)
        return false;
    struct sighting before = sentinels_look(runner->arena, sentinels, runner->chase);
    chase_deepen(runner->chase, depth);
    return speculate(runner) &&
           sentinels_are_quiet(sentinels, before,
                               sentinels_look(runner->arena, sentinels, runner->chase));
}

/* What is absent within a horizon may appear beyond it. So each depth has a chase of its own, which
 * counts only if its sentinels stay quiet. */
static bool run_with_sentinels(struct runner *runner) {
    runner->options.unique_names = NULL;
    runner->options.faults = NULL;
    for (uint64_t depth = 1, work = 0; work < runner->options.budget; depth = deeper(depth)) {
        start(runner, (struct horizon){.depth = (uint32_t)depth,
                                       .keeps_roots = depth >= FIRST_DEPTH_WITH_ROOTS,
                                       .folds_later = true});
        if (speculate(runner)) {
            bool suffices = observe(runner);
            if (!chase_withheld(runner->chase) || (suffices && conjectures_hold(runner, depth)))
                return true;
        }
        if (!runner->has_ended)
            return false;
        work += chase_statistics(runner->chase).work + 1;
    }
    return false;
}

const struct chase *race_run(const struct race *race) {
    struct batch_state *state = race->state;
    struct arena *attempt = arena_child(state->arena);
    struct runner *runners = arena_array(state->arena, struct runner, race->program_count);
    for (size_t i = 0; i < race->program_count; i++) {
        runners[i] = (struct runner){race, race->programs[i], .arena = attempt,
                                     .options = batch_chase_options(state)};
        if (state->may_not_end)
            runners[i].sentinels =
                sentinels_post(state->arena, &state->rules, &runners[i].program, state);
    }
    batch_enter_phase(state, PHASE_CHASE);
    for (uint64_t budget = team_grain(state->team, FIRST_BUDGET);; budget *= BUDGET_GROWTH) {
        for (struct runner *runner = runners; runner < runners + race->program_count; runner++) {
            runner->options.budget = budget;
            if (runner->sentinels.list.count ? run_with_sentinels(runner) : run_surely(runner))
                return runner->chase;
        }
    }
}
