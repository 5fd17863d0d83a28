#include "engine/batch/bounds/search.h"

#include <string.h>

#include "base/sizes.h"
#include "engine/batch/price.h"
#include "engine/chase/equality/equality.h"
#include "transforms/program/conditions.h"

enum {
    LOWER_SHARE = 2,     /* of work, for each unit that upper chases have had */
    UPPER_ALLOWANCE = 4, /* one upper chase may cost this many times the lower */
    LAST_ALLOWANCE = 64, /* and this many times more, once the lower can go no further */
    MOST_UPPER_FAILURES = 2,
    FIRST_DEPTH_WITH_ROOTS = 3,
    DEEPEST = 1 << 30
};

struct search *search_create(struct arena *arena, struct team *team,
                             const struct question *question, uint64_t budget,
                             struct bounds_report *report) {
    const struct batch_state *state = question->origin.state;
    struct search *search = arena_new(arena, struct search);
    *search = (struct search){.arena = arena,
                              .team = team,
                              .settings = state->settings,
                              .question = *question,
                              .findings = arena_array(arena, struct finding, question->goal_count),
                              .report = report,
                              .budget = budget,
                              .stride = 1,
                              .upper_depth = 1};
    for (size_t i = 0; i < question->goal_count; i++)
        search->findings[i].tally =
            tally_create(arena, team, question->goals[i].arity, state->vocabulary);
    search->scratch = arena_child(arena);
    search->lower.arena = arena_child(arena);
    search->upper.arena = arena_child(arena);
    search->trial.arena = arena_child(arena);
    return search;
}

void search_inherit(struct search *search, const struct search *other, size_t goal) {
    struct row_tally *tally = search->findings->tally;
    const struct finding *finding = &other->findings[goal];
    struct partial_answers known = tally_rows(finding->tally);
    struct answers rows = {.rows = known.proved,
                           .count = known.proved_count,
                           .vocabulary = finding->tally->vocabulary};
    struct answers own = tally_translate(tally, search->scratch, rows);
    tally_prove(tally, &own);
    rows.rows = known.doubtful;
    rows.count = known.doubtful_count;
    own = tally_translate(tally, search->scratch, rows);
    tally_confine(tally, &own);
    if (search->settings->canonical)
        search->findings->upper = finding->upper;
    search->reached_depth = other->reached_depth;
    search->upper_depth = other->upper_depth;
}

bool search_is_settled(const struct search *search, size_t goal) {
    const struct finding *finding = &search->findings[goal];
    if (finding->is_exact ||
        (search->question.goals[goal].arity == 0 && finding->tally->proved->count))
        return true;
    /* Least names are right only once the classes are, and the upper ones can only be coarser. */
    return tally_is_settled(finding->tally) &&
           (!search->settings->canonical ||
            (finding->lower.spelled_out == finding->upper.spelled_out &&
             finding->lower.canonical == finding->upper.canonical));
}

size_t search_count_open(const struct search *search) {
    size_t open = 0;
    for (size_t i = 0; i < search->question.goal_count; i++)
        open += !search_is_settled(search, i);
    return open;
}

void search_answers(const struct search *search, size_t goal, struct answers *answers) {
    const struct finding *finding = &search->findings[goal];
    struct partial_answers found = tally_rows(finding->tally);
    bool is_canonical = search->settings->canonical;
    answers->rows = is_canonical ? finding->canonical.rows : found.proved;
    answers->count = is_canonical ? finding->canonical.count : found.proved_count;
    answers->vocabulary = finding->tally->vocabulary;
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

void search_explain(struct search *search, const char *remark) {
    if (search->settings->explain)
        text_format(search->arena, &search->report->explanation, "\n  %s", remark);
}

static void explain(struct search *search, const struct side *side, const char *outcome) {
    if (search->settings->explain && side != &search->trial)
        search_explain(search, arena_format(search->scratch, "depth %u from %s: %s", side->depth,
                                            side == &search->lower ? "below" : "above", outcome));
}

static size_t count_rows(const struct search *search, bool in_doubt) {
    size_t count = 0;
    for (size_t i = 0; i < search->question.goal_count; i++) {
        struct partial_answers rows = tally_rows(search->findings[i].tally);
        count += in_doubt ? rows.doubtful_count : rows.proved_count;
    }
    return count;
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

/* `allowance` is 0 for none. Only the lower chase speaks of clashes and undefined results. */
static void start(struct search *search, struct side *side, const struct question *question,
                  uint64_t allowance) {
    discard(search, side);
    struct chase_input input = question_input(question);
    struct chase_options options = batch_chase_options(question->origin.state);
    uint64_t left = search->budget
                        ? larger(search->budget, search->report->work + 1) - search->report->work
                        : 0;
    options.budget = !allowance || (left && left < allowance) ? left : allowance;
    options.horizon =
        (struct horizon){.depth = side->depth,
                         .folds = side == &search->upper && !has_sentinels(search),
                         .keeps_roots = side->depth >= FIRST_DEPTH_WITH_ROOTS,
                         .folds_later = side == &search->upper && has_sentinels(search)};
    if (side != &search->lower) {
        options.unique_names = NULL;
        options.faults = NULL;
    }
    side->chase = chase_create(side->arena, search->team, &question->program, &input, &options);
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

/* A goal's rows in one chase, in the terms of its tally. */
struct harvest {
    struct row_counts counts;
    bool is_new;
    struct answers rows, canonical;
};

static struct answers rows_in(struct search *search, size_t goal, const struct chase *chase,
                              bool is_canonical) {
    return tally_translate(search->findings[goal].tally, search->scratch,
                           goal_rows(search->scratch, search->team, search->question.goals[goal],
                                     chase, is_canonical));
}

/* By goal. It lives in the scratch arena. */
static const struct harvest *harvest(struct search *search, const struct chase *chase) {
    size_t count = search->question.goal_count;
    struct harvest *harvests = arena_array(search->scratch, struct harvest, count);
    for (size_t i = 0; i < count; i++) {
        if (search_is_settled(search, i))
            continue;
        struct row_counts counts = goal_count_rows(search->question.goals[i], chase);
        struct row_counts known = search->findings[i].lower;
        if (counts.spelled_out == known.spelled_out && counts.canonical == known.canonical &&
            !has_sentinels(search))
            continue;
        harvests[i] = (struct harvest){counts, true, .rows = rows_in(search, i, chase, false)};
        if (search->settings->canonical)
            harvests[i].canonical = rows_in(search, i, chase, true);
    }
    return harvests;
}

static void note_proved(struct search *search, const struct harvest *harvests, bool is_exact) {
    for (size_t i = 0; i < search->question.goal_count; i++) {
        struct finding *finding = &search->findings[i];
        if (harvests[i].is_new) {
            struct answers canonical = harvests[i].canonical;
            struct arena *named = arena_child(search->arena);
            canonical.rows =
                arena_copy(named, canonical.rows, canonical.count * finding->tally->proved->width,
                           sizeof(term_id));
            arena_release(finding->named);
            finding->named = named;
            finding->canonical = canonical;
            tally_prove(finding->tally, &harvests[i].rows);
            finding->lower = harvests[i].counts;
        }
        finding->is_exact |= is_exact;
    }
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
    start(search, &search->lower, &sure, 0);
    run_lower(search);
    explain(search, &search->lower, "a clash is in doubt");
}

static void bound_from_below(void *object) {
    struct search *search = object;
    struct side *lower = &search->lower;
    struct job *job = search->arena->job;
    bool is_first = !lower->chase;
    lower->depth =
        deeper(search, lower->depth, search->settings->forces_bounds ? 1 : search->stride);
    lower->is_exhausted = lower->depth == deepest(search);
    search->is_upper_due = true;
    if (is_first || has_sentinels(search))
        start(search, lower, &search->question, 0);
    else
        chase_deepen(lower->chase, lower->depth);
    quarry_status status = job_try(job, run_lower, search);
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
    search->last_lower_work = chase_statistics(lower->chase).work;
    if (is_first)
        search->withheld =
            chase_term_limit(lower->chase) - question_input(&search->question).term_limit;
    learn_growth(search, withheld);
    if (withheld && has_sentinels(search)) {
        explain(search, lower, "the chase has not ended");
        return;
    }
    note_proved(search, harvest(search, lower->chase), withheld == 0);
    explain(search, lower,
            arena_format(search->scratch, "%zu proved%s", count_rows(search, false),
                         withheld ? "" : ", and the chase has ended"));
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

enum outcome { TOO_DEAR, UNDECIDED, BOUNDED };

struct speculation {
    struct chase *chase;
    bool has_ended;
};

static void run_speculation(void *object) {
    struct speculation *speculation = object;
    speculation->has_ended = chase_run(speculation->chase);
}

/* A merge that the strata rule out is the user's error only if the lower chase makes it. */
static enum outcome speculate(struct job *job, struct chase *chase) {
    struct speculation speculation = {chase, false};
    quarry_status status = job_try(job, run_speculation, &speculation);
    if (status == QUARRY_OK)
        return speculation.has_ended ? BOUNDED : TOO_DEAR;
    if (status != QUARRY_INPUT)
        job_unwind(job);
    job_forget(job);
    return UNDECIDED;
}

/* Runs the upper chase, and with sentinels notes what it has before it folds. */
static enum outcome run_upper(struct search *search) {
    struct chase *chase = search->upper.chase;
    const struct sentinels *sentinels = &search->question.sentinels;
    enum outcome outcome = speculate(search->arena->job, chase);
    if (outcome != BOUNDED || !has_sentinels(search))
        return outcome;
    /* Under UNA the strata assume that there is no clash. */
    if (search->settings->una && chase_equality(chase)->constants_merged)
        return UNDECIDED;
    const struct harvest *conjectures = harvest(search, chase);
    struct sighting before = sentinels_look(search->scratch, sentinels, chase);
    bool has_ended = chase_withheld(chase) == 0;
    if (!has_ended) {
        chase_deepen(chase, search->upper.depth);
        outcome = speculate(search->arena->job, chase);
        if (outcome != BOUNDED)
            return outcome;
    }
    if (!sentinels_are_quiet(sentinels, before, sentinels_look(search->scratch, sentinels, chase)))
        return UNDECIDED;
    note_proved(search, conjectures, has_ended);
    return BOUNDED;
}

/* Returns false if the rows are too many to spell out. */
static bool note_possible(struct search *search, uint64_t allowance) {
    const struct chase *chase = search->upper.chase;
    bool has_all = true;
    for (size_t i = 0; i < search->question.goal_count; i++) {
        if (search_is_settled(search, i))
            continue;
        struct row_counts counts = goal_count_rows(search->question.goals[i], chase);
        if (allowance && counts.spelled_out > allowance) {
            has_all = false;
            continue;
        }
        struct answers found = rows_in(search, i, chase, false);
        tally_confine(search->findings[i].tally, &found);
        search->findings[i].upper = counts;
    }
    search->upper.work += has_all ? 0 : allowance;
    return has_all;
}

static void bound_from_above(void *object) {
    struct search *search = object;
    struct side *upper = &search->upper;
    uint64_t allowance = upper_allowance(search);
    upper->depth = search->upper_depth;
    search->is_upper_due = false;
    start(search, upper, &search->question, allowance);
    enum outcome outcome = run_upper(search);
    search->is_undecided = outcome == UNDECIDED;
    search->is_over_budget = outcome == TOO_DEAR && !allowance;
    if (outcome == TOO_DEAR || (outcome == BOUNDED && !note_possible(search, allowance))) {
        upper->is_exhausted = search->lower.is_exhausted;
        explain(search, upper, "put off, since it costs too much");
        return;
    }
    upper->is_exhausted = upper->depth == deepest(search);
    search->upper_failures = 0;
    search->upper_depth = deeper(search, upper->depth, 1 + upper->depth / 4);
    const char *proved = has_sentinels(search) ? arena_format(search->scratch, "%zu proved and ",
                                                              count_rows(search, false))
                                               : "";
    explain(search, upper,
            outcome == UNDECIDED ? "a condition is undecided"
                                 : arena_format(search->scratch, "%s%zu in doubt", proved,
                                                count_rows(search, true)));
}

/* Returns false if the step reached a limit that the other side may not. */
static bool attempt(struct search *search, struct side *side, void (*step)(void *), void *context) {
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
    discard(search, side);
    explain(search, side, "reached a limit");
    return false;
}

static void step_below(struct search *search) {
    if (attempt(search, &search->lower, bound_from_below, search))
        return;
    /* The upper chases may have failed for want of the memory that is now free. */
    search->lower.is_exhausted = true;
    search->upper.is_exhausted &= search->upper_failures == 0;
}

/* A deeper horizon merges less, so it can fit where this one did not. */
static void step_above(struct search *search) {
    struct side *upper = &search->upper;
    if (attempt(search, upper, bound_from_above, search)) {
        discard(search, upper);
    } else if (++search->upper_failures >= MOST_UPPER_FAILURES || upper->depth == deepest(search)) {
        upper->is_exhausted = true;
    } else {
        search->upper_depth++;
    }
}

bool search_is_lower_next(const struct search *search) {
    if (search->lower.is_exhausted || search->upper.is_exhausted)
        return !search->lower.is_exhausted;
    if (!search->is_upper_due || search->settings->forces_bounds)
        return !search->is_upper_due;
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

struct measurement {
    struct search *search;
    const struct question *question;
    uint64_t most, work;
};

static void measure(void *object) {
    struct measurement *measurement = object;
    struct side *trial = &measurement->search->trial;
    start(measurement->search, trial, measurement->question, 1 + measurement->most);
    if (speculate(measurement->search->arena->job, trial->chase) == BOUNDED)
        measurement->work = chase_statistics(trial->chase).work;
}

uint64_t search_measure(struct search *search, const struct question *question, uint64_t most) {
    struct measurement measurement = {search, question, most, UINT64_MAX};
    search->trial.depth = (uint32_t)larger(1, search->reached_depth);
    attempt(search, &search->trial, measure, &measurement);
    discard(search, &search->trial);
    return measurement.work;
}

static void adopt(struct search *search, const struct question *question) {
    discard(search, &search->lower);
    search->question = *question;
    search->findings->lower = (struct row_counts){0};
}

void search_retry(struct search *search, const struct question *question) {
    adopt(search, question);
    search->upper_depth = search->upper.depth;
    search->upper.is_exhausted = search->is_undecided = false;
    search->is_upper_due = true;
}

void search_switch(struct search *search, const struct question *question, uint64_t work) {
    adopt(search, question);
    search->lower =
        (struct side){search->lower.arena, .depth = search->reached_depth, .work = work};
    search->upper = (struct side){search->upper.arena, .depth = search->upper.depth};
    search->last_lower_work = work;
    search->upper_failures = 0;
    search->failure[0] = '\0';
    search->stride = 1;
}

void search_conclude(struct search *search) {
    if (search->lower.chase && search->settings->explain)
        text_format(search->arena, &search->report->explanation, "%s",
                    chase_explanation(search->lower.chase));
    discard(search, &search->lower);
}

void search_release(struct search *search) {
    arena_release(search->lower.arena);
    arena_release(search->upper.arena);
    arena_release(search->trial.arena);
}
