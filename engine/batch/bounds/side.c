#include "engine/batch/bounds/side.h"

#include <string.h>

#include "base/sizes.h"

enum { FIRST_DEPTH_WITH_ROOTS = 3 };

void search_explain(struct search *search, const char *remark) {
    if (search->settings->explain)
        text_format(search->arena, &search->report->explanation, "\n  %s", remark);
}

void side_explain(struct search *search, const struct side *side, const char *outcome) {
    if (search->settings->explain && side != &search->trial)
        search_explain(search, arena_format(search->scratch, "depth %u from %s: %s", side->depth,
                                            side == &search->lower ? "below" : "above", outcome));
}

static void account(struct search *search, struct side *side) {
    if (!side->chase)
        return;
    struct chase_statistics now = chase_statistics(side->chase);
    side->work += now.work - side->counted.work;
    search->report->work += now.work - side->counted.work;
    search->report->derived_facts += now.derived_facts - side->counted.derived_facts;
    side->counted = now;
}

void side_discard(struct search *search, struct side *side) {
    const struct chase *chase = side->chase;
    account(search, side);
    side->chase = NULL;
    side->counted = (struct chase_statistics){0};
    if (chase && search->report->profile)
        chase_profile(chase, search->report->profile);
    arena_release(side->arena);
}

uint64_t search_work_left(const struct search *search) {
    uint64_t work = search->report->work;
    return search->budget ? larger(search->budget, work + 1) - work : 0;
}

void side_start(struct search *search, struct side *side, const struct question *question,
                uint64_t allowance) {
    side_discard(search, side);
    struct chase_input input = question_input(question);
    struct chase_options options = batch_chase_options(question->origin.state);
    uint64_t left = search_work_left(search);
    bool is_upper = side == &search->upper, conjectures = question->sentinels.list.count != 0;
    options.budget = !allowance || (left && left < allowance) ? left : allowance;
    options.horizon = (struct horizon){.depth = side->depth,
                                       .folds = is_upper && !conjectures,
                                       .keeps_roots = side->depth >= FIRST_DEPTH_WITH_ROOTS,
                                       .folds_later = is_upper && conjectures};
    if (is_upper || (side == &search->trial && conjectures)) {
        options.unique_names = NULL;
        options.faults = NULL;
    }
    side->chase = chase_create(side->arena, search->team, &question->program, &input, &options);
}

struct speculation {
    struct chase *chase;
    bool has_ended;
};

static void run_speculation(void *object) {
    struct speculation *speculation = object;
    speculation->has_ended = chase_run(speculation->chase);
}

enum outcome side_speculate(struct job *job, struct chase *chase) {
    struct speculation speculation = {chase, false};
    quarry_status status = job_try(job, run_speculation, &speculation);
    if (status == QUARRY_OK)
        return speculation.has_ended ? BOUNDED : TOO_DEAR;
    if (status != QUARRY_INPUT)
        job_unwind(job);
    job_forget(job);
    return UNDECIDED;
}

bool side_attempt(struct search *search, struct side *side, void (*step)(void *), void *context) {
    struct job *job = search->arena->job;
    quarry_status status = job_try(job, step, context);
    account(search, side);
    arena_release(search->scratch);
    if (status == QUARRY_OK)
        return true;
    if (status != QUARRY_LIMIT || job_interrupted(job))
        job_unwind(job);
    if (side != &search->trial)
        memcpy(search->failure, job->message, sizeof search->failure);
    job_forget(job);
    side_discard(search, side);
    side_explain(search, side, "reached a limit");
    return false;
}
