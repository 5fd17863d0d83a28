#include "engine/batch/bounds/search.h"

#include <math.h>

#include "base/sizes.h"
#include "engine/batch/bounds/paths.h"
#include "engine/batch/bounds/side.h"
#include "engine/batch/price.h"
#include "engine/chase/equality/equality.h"
#include "engine/chase/frontier.h"
#include "transforms/program/conditions.h"

enum {
    LOWER_SHARE = 2,     /* of work, for each unit that upper chases have had */
    UPPER_ALLOWANCE = 4, /* one upper chase may cost this many times the lower */
    LAST_ALLOWANCE = 64, /* and this many times more, once the lower can go no further */
    SCOUTING_DIVISOR = 3,
    MOST_UPPER_FAILURES = 2,
    DEEPEST = 1 << 30
};

struct search *search_create(struct arena *arena, struct team *team,
                             const struct question *question, uint64_t budget,
                             struct bounds_report *report) {
    struct search *search = arena_new(arena, struct search);
    *search = (struct search){.arena = arena,
                              .team = team,
                              .settings = question->origin.state->settings,
                              .question = *question,
                              .report = report,
                              .budget = budget,
                              .stride = 1,
                              .upper_depth = 1};
    search->scratch = arena_child(arena);
    search->findings = findings_create(arena, search->scratch, team, question);
    search->lower.arena = arena_child(arena);
    search->upper.arena = arena_child(arena);
    search->trial.arena = arena_child(arena);
    return search;
}

static bool has_sentinels(const struct search *search) {
    return search->question.sentinels.list.count != 0;
}

static uint32_t deepest(const struct search *search) {
    uint32_t most = search->settings->max_depth;
    return most && most < DEEPEST ? most : DEEPEST;
}

static uint32_t deeper(const struct search *search, uint32_t depth, uint32_t stride) {
    return depth + stride < deepest(search) ? depth + stride : deepest(search);
}

/* The stride aims at two to four times the nulls at each step. */
static void learn_growth(struct search *search, uint64_t withheld) {
    uint64_t before = search->withheld;
    search->is_dying_down = 4 * withheld <= 3 * before;
    if (search->lower.depth > 1 && withheld < 2 * before && !search->is_dying_down)
        search->stride = search->stride < search->lower.depth ? 2 * search->stride : search->stride;
    else if (withheld > 4 * before)
        search->stride = 1 + search->stride / 4;
    search->withheld = withheld;
}

bool search_may_scout(const struct search *search) {
    return search->lower.chase && !search->lower.is_exhausted && !search->is_ahead &&
           !search->has_scouted_out && !has_sentinels(search) &&
           search->withheld >= team_grain(search->team, NOTICEABLE_PRICE / PRICE_OF_A_RULE) &&
           findings_totals(&search->findings).is_bounded;
}

static void run_lower(void *object) {
    struct search *search = object;
    search->is_over_budget = !chase_run(search->lower.chase);
}

/* A clash that follows from a conjecture proves nothing, unless the other rules find one too. */
static void doubt_clash(struct search *search) {
    struct question sure = search->question;
    sure.program = sure.sentinels.sure;
    job_forget(search->arena->job);
    side_start(search, &search->lower, &sure, 0);
    run_lower(search);
    side_explain(search, &search->lower, "a clash is in doubt");
}

static void note_lower(struct search *search, bool extends, const char *remark) {
    const struct chase *chase = search->lower.chase;
    bool has_ended = chase_withheld(chase) == 0;
    findings_prove(&search->findings, findings_harvest(&search->findings, chase, extends),
                   has_ended);
    side_explain(search, &search->lower,
                 arena_format(search->scratch, "%zu proved%s%s",
                              findings_totals(&search->findings).proved_rows, remark,
                              has_ended ? ", and the chase has ended" : ""));
}

static void deepen(struct search *search) {
    struct side *lower = &search->lower;
    struct job *job = search->arena->job;
    bool is_first = !lower->chase || search->is_ahead;
    quarry_status status = QUARRY_OK;
    if (!search->is_ahead) {
        lower->depth =
            deeper(search, lower->depth, search->settings->forces_bounds ? 1 : search->stride);
        if (is_first || has_sentinels(search))
            side_start(search, lower, &search->question, 0);
        else
            chase_deepen(lower->chase, lower->depth);
        status = job_try(job, run_lower, search);
    }
    lower->is_exhausted = lower->depth == deepest(search);
    search->is_upper_due = true;
    search->is_ahead = false;
    uint64_t withheld = chase_withheld(lower->chase);
    if (status == QUARRY_INCONSISTENT && has_sentinels(search) && withheld) {
        doubt_clash(search);
        return;
    }
    if (status != QUARRY_OK)
        job_unwind(job);
    if (search->is_over_budget)
        return;
    search->reached_depth = lower->depth;
    uint64_t nulls = chase_term_limit(lower->chase) - question_input(&search->question).term_limit;
    double work = (double)chase_statistics(lower->chase).work;
    search->next_work =
        (uint64_t)fmin(work + work * (double)withheld / (double)(nulls + 1), 0x1p57);
    if (is_first)
        search->withheld = nulls;
    search->scouted_depth = is_first ? 0 : search->scouted_depth;
    search->has_scouted_out = false;
    learn_growth(search, withheld);
    if (withheld && has_sentinels(search)) {
        side_explain(search, lower, "the chase has not ended");
        return;
    }
    note_lower(search, !is_first && !has_sentinels(search), "");
}

/* Lets the nulls on the goals' paths go one deeper than the others, if they are a small part of
 * those that wait. */
static void scout(struct search *search) {
    struct side *lower = &search->lower;
    uint32_t depth = (uint32_t)larger(search->scouted_depth, lower->depth) + 1;
    struct frontier *frontier = chase_frontier(lower->chase);
    struct paths paths = paths_of(search->scratch, &search->question.program, &search->findings);
    uint64_t waiting = depth <= smaller(paths.length, deepest(search))
                           ? frontier_choose(frontier, &paths.relations)
                           : 0;
    search->has_scouted_out = waiting == 0 || SCOUTING_DIVISOR * waiting > search->withheld;
    if (search->has_scouted_out)
        return;
    search->scouted_depth = depth;
    frontier_let_lead(frontier, depth);
    chase_deepen(lower->chase, lower->depth);
    run_lower(search);
    if (!search->is_over_budget)
        note_lower(search, true, arena_format(search->scratch, " with paths to depth %u", depth));
}

static void bound_from_below(void *object) {
    if (search_may_scout(object))
        scout(object);
    else
        deepen(object);
}

static bool computes(const struct program *program) {
    for (size_t i = 0; i < program->rules.count; i++)
        if (rule_has_role(&program->rules.items[i], ATOM_ASSIGNMENT))
            return true;
    return false;
}

/* Arithmetic can run round a cycle of folded nulls for ever, so then there is always one. */
static uint64_t upper_allowance(const struct search *search) {
    uint64_t allowance =
        UPPER_ALLOWANCE * search->lower.work + team_grain(search->team, NOTICEABLE_PRICE);
    if (!search->lower.is_exhausted)
        return allowance;
    return computes(&search->question.program) ? LAST_ALLOWANCE * (allowance + NOTICEABLE_PRICE)
                                               : 0;
}

/* Runs the upper chase, and with sentinels notes what it has before it folds. */
static enum outcome run_upper(struct search *search) {
    struct chase *chase = search->upper.chase;
    const struct sentinels *sentinels = &search->question.sentinels;
    enum outcome outcome = side_speculate(search->arena->job, chase);
    if (outcome != BOUNDED || !has_sentinels(search))
        return outcome;
    /* Under UNA the strata assume that there is no clash. */
    if (search->settings->una && chase_equality(chase)->constants_merged)
        return UNDECIDED;
    const struct harvest *conjectures = findings_harvest(&search->findings, chase, false);
    struct sighting before = sentinels_look(search->scratch, sentinels, chase);
    bool has_ended = chase_withheld(chase) == 0;
    if (!has_ended) {
        chase_deepen(chase, search->upper.depth);
        outcome = side_speculate(search->arena->job, chase);
        if (outcome != BOUNDED)
            return outcome;
    }
    if (!sentinels_are_quiet(sentinels, before, sentinels_look(search->scratch, sentinels, chase)))
        return UNDECIDED;
    findings_prove(&search->findings, conjectures, has_ended);
    return BOUNDED;
}

static void bound_from_above(void *object) {
    struct search *search = object;
    struct side *upper = &search->upper;
    uint64_t allowance = upper_allowance(search);
    upper->depth = search->upper_depth;
    search->is_upper_due = false;
    side_start(search, upper, &search->question, allowance);
    enum outcome outcome = run_upper(search);
    search->is_undecided = outcome == UNDECIDED;
    search->is_over_budget = outcome == TOO_DEAR && !allowance;
    bool has_too_many =
        outcome == BOUNDED && !findings_confine(&search->findings, upper->chase, allowance);
    if (outcome == TOO_DEAR || has_too_many) {
        upper->work += has_too_many ? allowance : 0;
        upper->is_exhausted = search->lower.is_exhausted;
        side_explain(search, upper, "put off, since it costs too much");
        return;
    }
    upper->is_exhausted = upper->depth == deepest(search);
    search->upper_failures = 0;
    search->upper_depth = deeper(search, upper->depth, 1 + upper->depth / 4);
    struct totals totals = findings_totals(&search->findings);
    const char *proved = has_sentinels(search)
                             ? arena_format(search->scratch, "%zu proved and ", totals.proved_rows)
                             : "";
    side_explain(search, upper,
                 outcome == UNDECIDED ? "a condition is undecided"
                                      : arena_format(search->scratch, "%s%zu in doubt", proved,
                                                     totals.doubtful_rows));
}

static void step_below(struct search *search) {
    if (side_attempt(search, &search->lower, bound_from_below, search))
        return;
    /* The upper chases may have failed for want of the memory that is now free. */
    search->lower.is_exhausted = true;
    search->upper.is_exhausted &= search->upper_failures == 0;
}

/* A deeper horizon merges less, so it can fit where this one did not. */
static void step_above(struct search *search) {
    struct side *upper = &search->upper;
    if (side_attempt(search, upper, bound_from_above, search)) {
        side_discard(search, upper);
    } else if (++search->upper_failures >= MOST_UPPER_FAILURES || upper->depth == deepest(search)) {
        upper->is_exhausted = true;
    } else {
        search->upper_depth++;
    }
}

bool search_is_lower_next(const struct search *search) {
    if (search->lower.is_exhausted || search->upper.is_exhausted)
        return !search->lower.is_exhausted;
    if (!search->is_upper_due || search_may_scout(search))
        return true;
    if (search->settings->forces_bounds)
        return false;
    return search->is_dying_down || search->lower.work < LOWER_SHARE * search->upper.work;
}

void search_step(struct search *search) {
    struct job *job = search->arena->job;
    if (search_is_lower_next(search))
        step_below(search);
    else if (!search->upper.is_exhausted)
        step_above(search);
    else if (search->failure[0])
        job_throw(job, QUARRY_LIMIT, "%s", search->failure);
    else
        job_throw(job, QUARRY_LIMIT, "error: the limit of depth %u was reached (--max-depth)",
                  deepest(search));
    search->is_over_budget |= search->budget && search->report->work >= search->budget;
}

static void adopt(struct search *search, const struct question *question) {
    side_discard(search, &search->lower);
    search->question = *question;
}

void search_retry(struct search *search, const struct question *question) {
    adopt(search, question);
    search->upper_depth = search->upper.depth;
    search->upper.is_exhausted = search->is_undecided = false;
    search->is_upper_due = true;
}

void search_switch(struct search *search, const struct question *question) {
    adopt(search, question);
    search->lower = (struct side){search->lower.arena, .depth = search->reached_depth};
    search->upper = (struct side){search->upper.arena, .depth = search->upper.depth};
    search->is_upper_due = false;
    search->upper_failures = 0;
    search->failure[0] = '\0';
    search->stride = 1;
}

struct challenge {
    struct search *search;
    const struct question *question;
    uint64_t most;
    bool is_won;
};

static void run_challenger(void *object) {
    struct challenge *challenge = object;
    struct search *search = challenge->search;
    side_start(search, &search->trial, challenge->question, 1 + challenge->most);
    challenge->is_won = side_speculate(search->arena->job, search->trial.chase) == BOUNDED;
}

bool search_challenge(struct search *search, const struct question *question, uint64_t most) {
    struct challenge challenge = {search, question, most, false};
    search->trial =
        (struct side){search->trial.arena, .depth = deeper(search, search->reached_depth, 1)};
    side_attempt(search, &search->trial, run_challenger, &challenge);
    if (challenge.is_won)
        search_switch(search, question);
    if (!challenge.is_won || has_sentinels(search)) {
        side_discard(search, &search->trial);
        return challenge.is_won;
    }
    struct side winner = search->trial;
    search->trial = search->lower;
    search->lower = winner;
    chase_set_budget(winner.chase, search->budget ? winner.work + search_work_left(search) : 0);
    search->is_ahead = true;
    return true;
}

void search_conclude(struct search *search) {
    if (search->lower.chase && search->settings->explain)
        text_format(search->arena, &search->report->explanation, "%s",
                    chase_explanation(search->lower.chase));
    side_discard(search, &search->lower);
}

void search_release(struct search *search) {
    arena_release(search->lower.arena);
    arena_release(search->upper.arena);
    arena_release(search->trial.arena);
}
