#include "engine/batch/bounds/posing.h"

#include "base/sizes.h"
#include "engine/batch/price.h"

enum {
    NARROWING_FACTOR = 16, /* the rows in doubt must be this much fewer than before */
    NARROWING_DIVISOR = 2,
    TRIAL_DIVISOR = 4,
    TRIAL_SPACING = 4 /* the work grows this much between trials of the other form */
};

/* The rows in doubt, if the question can be put for them alone. Computed values have no terms that
 * a new chase would know. */
static const struct relation *candidates_of(const struct search *search) {
    const struct row_tally *tally = search->findings.items->tally;
    return !tally->computed && question_takes_candidates(&search->question) ? tally->doubtful
                                                                            : NULL;
}

static struct question pose(struct arena *arena, const struct search *search, bool with_magic) {
    return question_pose(arena, search->team, &search->question, with_magic,
                         with_magic ? candidates_of(search) : NULL);
}

static void explain_form(struct search *search) {
    const char *remark = search->question.has_magic ? "from here on with magic sets"
                                                    : "from here on without magic sets";
    search_explain(search, search->question.candidates
                               ? "from here on, only the rows in doubt are asked about"
                               : remark);
}

/* Switches to that form if it gets to the next depth for at most so much work. */
static bool try_form(struct search *search, bool with_magic, uint64_t most) {
    struct arena *arena = arena_child(search->arena);
    struct question question = pose(arena, search, with_magic);
    if (!search_challenge(search, &question, most)) {
        arena_release(arena);
        return false;
    }
    explain_form(search);
    return true;
}

static bool should_narrow(const struct posing *posing) {
    const struct search *search = posing->search;
    const struct relation *doubtful = candidates_of(search);
    uint64_t before = posing->tried_rows ? posing->tried_rows : search->lower.work;
    return doubtful && doubtful->count &&
           doubtful->count * larger(2, team_grain(search->team, NARROWING_FACTOR)) <= before &&
           search->lower.work + search->upper.work >= team_grain(search->team, NOTICEABLE_PRICE);
}

static void narrow(struct posing *posing) {
    struct search *search = posing->search;
    uint64_t work = search->next_work;
    posing->tried_rows = candidates_of(search)->count;
    try_form(search, true,
             search->question.has_magic ? work + search->upper.work : work / NARROWING_DIVISOR);
}

static bool affords_other_form(const struct search *search, uint64_t most) {
    const struct question *question = &search->question;
    return !question->has_magic || price_of(search->scratch, &question->route->relevant.program,
                                            question->origin.state->stored_rows)
                                           .reading <= most;
}

static void weigh_other_form(struct posing *posing) {
    struct search *search = posing->search;
    size_t rule_count = search->question.route->relevant.program.rules.count;
    uint64_t work = search->next_work, most = work / TRIAL_DIVISOR;
    if (!search_is_lower_next(search) || search_may_scout(search) ||
        work < TRIAL_SPACING * posing->tried_work ||
        most < team_grain(search->team, NOTICEABLE_PRICE + rule_count * PRICE_OF_A_RULE))
        return;
    posing->tried_work = work;
    if (affords_other_form(search, most))
        try_form(search, !search->question.has_magic, most);
}

/* Demands keep sentinels away from most nulls, but they also hide that only constants matter. */
static void retry_conditions(struct posing *posing) {
    struct search *search = posing->search;
    posing->retried_depth = search->upper.depth;
    if (!affords_other_form(search, search->lower.work + search->upper.work + NOTICEABLE_PRICE))
        return;
    struct question question = pose(search->arena, search, !search->question.has_magic);
    search_retry(search, &question);
    explain_form(search);
}

/* The plain rules were a bet, and must not be what makes a query reach a limit. */
static void fall_back(struct posing *posing) {
    struct search *search = posing->search;
    struct question question = pose(search->arena, search, true);
    search_switch(search, &question);
    explain_form(search);
    posing->has_fallen_back = true;
}

void posing_review(struct posing *posing) {
    struct search *search = posing->search;
    if (!search->question.route || search->is_ahead)
        return;
    if (search->failure[0] && !search->question.has_magic)
        fall_back(posing);
    if (!search->lower.is_exhausted && !search_may_scout(search) && should_narrow(posing))
        narrow(posing);
    if (search->is_ahead || posing->has_fallen_back || search->failure[0])
        return;
    if (search->is_undecided && posing->retried_depth < search->upper.depth)
        retry_conditions(posing);
    else
        weigh_other_form(posing);
}

void posing_take_over(struct posing *posing, const struct search *shared, size_t goal) {
    struct search *search = posing->search;
    findings_inherit(&search->findings, &shared->findings.items[goal]);
    search->reached_depth = shared->reached_depth;
    search->upper_depth = shared->upper_depth;
    const struct relation *doubtful = candidates_of(search);
    posing->tried_rows = doubtful ? doubtful->count : 0;
    posing->tried_work = shared->next_work;
    if (try_form(search, true, shared->next_work / NARROWING_DIVISOR))
        return;
    struct question plain = pose(search->arena, search, false);
    search_switch(search, &plain);
}
