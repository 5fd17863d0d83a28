#include "engine/batch/bounds/bounds.h"

#include <stdio.h>
#include <string.h>

#include "engine/batch/bounds/posing.h"
#include "engine/batch/bounds/shared.h"
#include "transforms/desingularize.h"
#include "transforms/optimize/reachability.h"

enum { WORRYING_DEPTH = 8, WORRYING_WORK = 1 << 27 };

struct pursuit {
    struct search *search;
    struct posing posing;
    struct head_start head_start;
    bool has_warned;
};

/* Nearly all bounds meet long before this. Only an attempt without a budget is on the caller's
 * thread. */
static void warn_if_long(struct pursuit *pursuit) {
    const struct search *search = pursuit->search;
    if (pursuit->has_warned || search->budget || search->upper.depth < WORRYING_DEPTH ||
        search->report->work < team_grain(search->team, WORRYING_WORK))
        return;
    pursuit->has_warned = true;
    job_say(search->arena->job, QUARRY_WARNING,
            "warning: the chase may not terminate, and its bounds have not met by depth %u (see "
            "`quarry check`; --max-depth and --timeout set limits)",
            search->upper.depth);
}

static void pursue(void *object) {
    struct pursuit *pursuit = object;
    struct search *search = pursuit->search;
    if (pursuit->head_start.search)
        posing_take_over(&pursuit->posing, pursuit->head_start.search, pursuit->head_start.goal);
    while (!findings_is_settled(&search->findings, 0) && !search->is_over_budget) {
        warn_if_long(pursuit);
        posing_review(&pursuit->posing);
        search_step(search);
    }
    search_conclude(search);
}

static void note_progress(struct job *job, const struct partial_answers *partial, uint32_t arity) {
    size_t length = strlen(job->message), room = sizeof job->message - length;
    const char *start = "\nnote: the chase may not terminate;";
    if (arity == 0)
        snprintf(job->message + length, room, "%s this is neither proved nor refuted", start);
    else if (partial->is_bounded)
        snprintf(job->message + length, room, "%s %zu %s proved and %zu in doubt (--partial)",
                 start, partial->proved_count, partial->proved_count == 1 ? "row is" : "rows are",
                 partial->doubtful_count);
    else
        snprintf(job->message + length, room,
                 "%s %zu %s proved and all others in doubt (--partial)", start,
                 partial->proved_count, partial->proved_count == 1 ? "row is" : "rows are");
}

static bool settle(struct search *search, struct head_start head_start, struct answers *answers) {
    struct job *job = search->arena->job;
    struct pursuit pursuit = {search, {.search = search}, head_start, false};
    quarry_status status = job_try(job, pursue, &pursuit);
    search_release(search);
    search->report->rule_count = search->question.program.rules.count;
    search->report->passes = search->question.passes;
    search->report->has_magic = search->question.has_magic;
    if (status == QUARRY_LIMIT) {
        answers->partial = tally_rows(search->findings.items->tally);
        answers->vocabulary = search->findings.items->tally->vocabulary;
        note_progress(job, &answers->partial, search->question.goals->arity);
    }
    if (status != QUARRY_OK)
        job_unwind(job);
    if (findings_is_settled(&search->findings, 0))
        findings_answers(&search->findings, 0, answers);
    return findings_is_settled(&search->findings, 0);
}

bool bounds_answer(struct arena *arena, struct team *team, const struct bounds_request *request,
                   struct answers *answers, struct bounds_report *report) {
    const struct batch_state *state = request->state;
    struct head_start head_start = shared_head_start(state, request->instance);
    if (head_start.search) {
        shared_report(arena, state, report);
        if (findings_is_settled(&head_start.search->findings, head_start.goal)) {
            findings_answers(&head_start.search->findings, head_start.goal, answers);
            return true;
        }
    }
    struct goal *goal = arena_new(arena, struct goal);
    *goal = (struct goal){PREDICATE_GOAL, request->instance->query->arity};
    struct question question = {.origin = {state, NULL, request->instance},
                                .goals = goal,
                                .goal_count = 1,
                                .passes = request->passes,
                                .route = &state->routes[request->instance->template_number],
                                .has_magic = true};
    if (!head_start.search)
        question_adopt(arena, &question, &question.route->relevant.program, request->program);
    return settle(search_create(arena, team, &question, request->budget, report), head_start,
                  answers);
}

bool bounds_find_clash(struct batch_state *state) {
    struct arena *scratch = arena_child(state->arena);
    struct question question = {.origin = {.state = state},
                                .goals = &(struct goal){PREDICATE_EQUALITY, 0},
                                .goal_count = 1};
    struct program program = desingularize(scratch, &state->rules);
    program = prune_unreachable(scratch, &program, NULL);
    question_adopt(scratch, &question, &program, program);
    struct answers answers = {0};
    struct bounds_report report = {0};
    settle(search_create(scratch, state->team, &question, 0, &report), (struct head_start){0},
           &answers);
    arena_release(scratch);
    return answers.count != 0;
}
