#include "engine/batch/bounds/bounds.h"

#include <stdio.h>
#include <string.h>

#include "engine/batch/bounds/tally.h"
#include "engine/batch/price.h"
#include "transforms/desingularize.h"
#include "transforms/optimize/reachability.h"

enum {
    LOWER_SHARE = 2,     /* of work, for each unit that upper chases have had */
    UPPER_ALLOWANCE = 4, /* one upper chase may cost this many times the lower */
    MOST_UPPER_FAILURES = 2,
    FIRST_DEPTH_WITH_ROOTS = 3,
    NARROWING_FACTOR = 16, /* the rows in doubt must be this much fewer than before */
    WORRYING_DEPTH = 8,
    WORRYING_WORK = 1 << 27,
    DEEPEST = 1 << 30
};

/* One of the two chases. */
struct side {
    struct arena *arena;
    struct chase *chase;
    uint32_t depth;                  /* of the latest attempt */
    uint64_t work;                   /* on the question as it is now asked */
    struct chase_statistics counted; /* what the report has of `chase` */
    struct row_counts rows;          /* of the latest attempt that ended */
    bool is_exhausted;
};

struct search {
    struct arena *arena, *scratch;
    struct team *team;
    const struct settings *settings;
    struct question question;
    struct bounds_report *report;
    uint64_t budget;
    bool is_over_budget;
    bool has_warned;

    struct row_tally tally;
    struct side lower, upper;
    bool is_complete;     /* the lower chase has ended */
    bool is_dying_down;   /* it withholds ever fewer nulls */
    bool is_upper_due;    /* it has moved since the last upper one */
    uint32_t stride;      /* from its depth to the next */
    uint64_t withheld;    /* at its last depth */
    uint32_t upper_depth; /* of the next upper chase */
    uint32_t upper_failures;
    struct arena *named; /* holds the lower chase's canonical rows */
    struct answers canonical;
    char failure[JOB_MESSAGE_SIZE]; /* of the last limit */
};

static uint32_t deepest(const struct search *search) {
    uint32_t most = search->settings->max_depth;
    return most && most < DEEPEST ? most : DEEPEST;
}

static uint32_t deeper(const struct search *search, uint32_t depth, uint32_t stride) {
    return depth + stride < deepest(search) ? depth + stride : deepest(search);
}

static void explain(struct search *search, const struct side *side, const char *outcome) {
    if (search->settings->explain)
        text_format(search->arena, &search->report->explanation, "\n  depth %u from %s: %s",
                    side->depth, side == &search->lower ? "below" : "above", outcome);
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

static void discard(struct search *search, struct side *side) {
    const struct chase *chase = side->chase;
    account(search, side);
    side->chase = NULL;
    side->counted = (struct chase_statistics){0};
    if (chase && search->report->profile)
        chase_profile(chase, search->report->profile);
    arena_release(side->arena);
}

/* `allowance` is 0 for none. */
static void start(struct search *search, struct side *side, uint64_t allowance) {
    bool folds = side == &search->upper;
    struct chase_input input = question_input(&search->question);
    struct chase_options options = batch_chase_options(search->question.origin.state);
    uint64_t left = search->budget ? search->budget - search->report->work : 0;
    options.budget = !allowance || (left && left < allowance) ? left : allowance;
    options.horizon =
        (struct horizon){side->depth, folds, .keeps_roots = side->depth >= FIRST_DEPTH_WITH_ROOTS};
    options.unique_names = folds ? NULL : options.unique_names;
    side->chase =
        chase_create(side->arena, search->team, &search->question.program, &input, &options);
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

static void harvest(struct search *search) {
    struct side *lower = &search->lower;
    struct row_counts rows = question_count(&search->question, lower->chase);
    if (rows.spelled_out == lower->rows.spelled_out && rows.canonical == lower->rows.canonical)
        return;
    struct answers found =
        question_rows(search->scratch, search->team, &search->question, lower->chase, false);
    tally_prove(&search->tally, found.rows, found.count);
    if (search->settings->canonical) {
        struct arena *named = arena_child(search->arena);
        search->canonical =
            question_rows(named, search->team, &search->question, lower->chase, true);
        arena_release(search->named);
        search->named = named;
    }
    lower->rows = rows;
}

static void bound_from_below(void *object) {
    struct search *search = object;
    struct side *lower = &search->lower;
    bool is_new = !lower->chase;
    lower->depth =
        deeper(search, lower->depth, search->settings->forces_bounds ? 1 : search->stride);
    if (is_new)
        start(search, lower, 0);
    else
        chase_deepen(lower->chase, lower->depth);
    search->is_over_budget = !chase_run(lower->chase);
    if (search->is_over_budget)
        return;
    if (is_new)
        search->withheld =
            chase_term_limit(lower->chase) - question_input(&search->question).term_limit;
    learn_growth(search, chase_withheld(lower->chase));
    harvest(search);
    search->is_complete = search->withheld == 0;
    search->is_upper_due = true;
    lower->is_exhausted = lower->depth == deepest(search);
    explain(search, lower,
            arena_format(search->scratch, "%zu proved%s", search->tally.proved->count,
                         search->is_complete ? ", and the chase has ended" : ""));
}

static void bound_from_above(void *object) {
    struct search *search = object;
    struct side *upper = &search->upper;
    uint64_t allowance =
        search->lower.is_exhausted
            ? 0
            : UPPER_ALLOWANCE * search->lower.work + team_grain(search->team, NOTICEABLE_PRICE);
    upper->depth = search->upper_depth;
    search->is_upper_due = false;
    start(search, upper, allowance);
    bool has_ended = chase_run(upper->chase);
    search->is_over_budget = !has_ended && !allowance;
    struct row_counts rows = {0};
    if (has_ended)
        rows = question_count(&search->question, upper->chase);
    if (!has_ended || (allowance && rows.spelled_out > allowance)) {
        upper->work += has_ended ? allowance : 0;
        explain(search, upper, "put off, since it costs too much");
        return;
    }
    struct answers found =
        question_rows(search->scratch, search->team, &search->question, upper->chase, false);
    tally_confine(&search->tally, found.rows, found.count);
    upper->rows = rows;
    upper->is_exhausted = upper->depth == deepest(search);
    search->upper_failures = 0;
    search->upper_depth = deeper(search, upper->depth, 1 + upper->depth / 4);
    explain(search, upper,
            arena_format(search->scratch, "%zu in doubt", search->tally.doubtful->count));
}

/* Returns false if the step reached a limit that the other side may not. */
static bool attempt(struct search *search, struct side *side, void (*step)(void *)) {
    struct job *job = search->arena->job;
    quarry_status status = job_try(job, step, search);
    account(search, side);
    arena_release(search->scratch);
    if (status == QUARRY_OK)
        return true;
    if (status != QUARRY_LIMIT || job_interrupted(job))
        job_unwind(job);
    memcpy(search->failure, job->message, sizeof search->failure);
    job_forget(job);
    discard(search, side);
    explain(search, side, "reached a limit");
    return false;
}

static void step_below(struct search *search) {
    if (attempt(search, &search->lower, bound_from_below))
        return;
    /* The upper chases may have failed for want of the memory that is now free. */
    search->lower.is_exhausted = true;
    search->upper.is_exhausted &= search->upper_failures == 0;
}

/* Asks only about the rows in doubt, if they have become few. */
static void narrow(struct search *search) {
    const struct relation *doubtful = search->tally.doubtful;
    if (!doubtful || !doubtful->count || !doubtful->arity || search->settings->canonical)
        return;
    bool is_first = !search->question.candidates;
    uint64_t before = is_first ? search->lower.work : search->question.candidates->count;
    if (doubtful->count * team_grain(search->team, NARROWING_FACTOR) >= before ||
        search->lower.work + search->upper.work < team_grain(search->team, NOTICEABLE_PRICE))
        return;
    discard(search, &search->lower);
    search->question = question_narrow(search->arena, search->team, &search->question, doubtful);
    search->lower = (struct side){.arena = search->lower.arena, .depth = search->upper.depth};
    search->upper.work = 0;
    search->stride = 1;
    if (search->settings->explain)
        text_format(search->arena, &search->report->explanation,
                    "\n  from here on, only the rows in doubt are asked about");
}

/* A deeper horizon merges less, so it can fit where this one did not. */
static void step_above(struct search *search) {
    struct side *upper = &search->upper;
    if (attempt(search, upper, bound_from_above)) {
        discard(search, upper);
        narrow(search);
    } else if (++search->upper_failures >= MOST_UPPER_FAILURES || upper->depth == deepest(search)) {
        upper->is_exhausted = true;
    } else {
        search->upper_depth++;
    }
}

static bool is_settled(const struct search *search) {
    const struct row_counts *lower = &search->lower.rows, *upper = &search->upper.rows;
    if (search->is_complete || (search->question.arity == 0 && search->tally.proved->count))
        return true;
    /* Least names are right only once the classes are, and the upper ones can only be coarser. */
    return tally_is_settled(&search->tally) &&
           (!search->settings->canonical ||
            (lower->spelled_out == upper->spelled_out && lower->canonical == upper->canonical));
}

static bool is_lower_next(const struct search *search) {
    if (search->lower.is_exhausted || search->upper.is_exhausted)
        return !search->lower.is_exhausted;
    if (!search->is_upper_due || search->settings->forces_bounds)
        return !search->is_upper_due;
    return search->is_dying_down || search->lower.work < LOWER_SHARE * search->upper.work;
}

/* Nearly all bounds meet long before this. Only an attempt without a budget is on the caller's
 * thread. */
static void warn_if_long(struct search *search) {
    if (search->has_warned || search->budget || search->upper.depth < WORRYING_DEPTH ||
        search->report->work < WORRYING_WORK)
        return;
    search->has_warned = true;
    job_say(search->arena->job, QUARRY_WARNING,
            "warning: the chase may not terminate, and its bounds have not met by depth %u (see "
            "`quarry check`; --max-depth and --timeout set limits)",
            search->upper.depth);
}

static void run(void *object) {
    struct search *search = object;
    struct job *job = search->arena->job;
    while (!is_settled(search)) {
        search->is_over_budget |= search->budget && search->report->work >= search->budget;
        if (search->is_over_budget)
            break;
        warn_if_long(search);
        if (is_lower_next(search))
            step_below(search);
        else if (!search->upper.is_exhausted)
            step_above(search);
        else if (search->failure[0])
            job_throw(job, QUARRY_LIMIT, "%s", search->failure);
        else
            job_throw(job, QUARRY_LIMIT, "error: the limit of depth %u was reached (--max-depth)",
                      deepest(search));
    }
    if (search->lower.chase && search->settings->explain)
        text_format(search->arena, &search->report->explanation, "%s",
                    chase_explanation(search->lower.chase));
    discard(search, &search->lower);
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

bool bounds_answer(struct arena *arena, struct team *team, const struct question *question,
                   uint64_t budget, struct answers *answers, struct bounds_report *report) {
    const struct batch_state *state = question->origin.state;
    struct search *search = arena_new(arena, struct search);
    *search = (struct search){.arena = arena,
                              .team = team,
                              .settings = state->settings,
                              .question = *question,
                              .report = report,
                              .budget = budget,
                              .stride = 1,
                              .upper_depth = 1};
    search->tally =
        tally_create(arena, team, question->arity, state->vocabulary->space.first_invented);
    search->scratch = arena_child(arena);
    search->lower.arena = arena_child(arena);
    search->upper.arena = arena_child(arena);
    quarry_status status = job_try(arena->job, run, search);
    arena_release(search->lower.arena);
    arena_release(search->upper.arena);
    struct partial_answers found = tally_close(&search->tally);
    if (status == QUARRY_LIMIT) {
        answers->partial = found;
        note_progress(arena->job, &found, question->arity);
    }
    if (status != QUARRY_OK)
        job_unwind(arena->job);
    if (search->is_over_budget)
        return false;
    answers->rows = state->settings->canonical ? search->canonical.rows : found.proved;
    answers->count = state->settings->canonical ? search->canonical.count : found.proved_count;
    return true;
}

bool bounds_find_clash(struct batch_state *state) {
    struct arena *scratch = arena_child(state->arena);
    struct question question = {.origin = {.state = state}};
    question.program = desingularize(scratch, &state->rules);
    question.program = prune_unreachable(scratch, &question.program, NULL);
    struct answers answers = {0};
    bounds_answer(scratch, state->team, &question, 0, &answers, &(struct bounds_report){0});
    arena_release(scratch);
    return answers.count != 0;
}
