#include "engine/batch/bounds/findings.h"

struct findings findings_create(struct arena *arena, struct arena *scratch, struct team *team,
                                const struct question *question) {
    const struct batch_state *state = question->origin.state;
    struct finding *items = arena_array(arena, struct finding, question->goal_count);
    for (size_t i = 0; i < question->goal_count; i++) {
        items[i].goal = question->goals[i];
        items[i].tally = tally_create(arena, team, items[i].goal.arity, state->vocabulary);
    }
    return (struct findings){
        arena, scratch, team, state->settings->canonical, items, question->goal_count};
}

void findings_inherit(struct findings *findings, const struct finding *other) {
    struct row_tally *tally = findings->items->tally;
    struct partial_answers known = tally_rows(other->tally);
    struct answers rows = {
        .rows = known.proved, .count = known.proved_count, .vocabulary = other->tally->vocabulary};
    struct answers own = tally_translate(tally, findings->scratch, rows);
    tally_prove(tally, &own);
    rows.rows = known.doubtful;
    rows.count = known.doubtful_count;
    own = tally_translate(tally, findings->scratch, rows);
    tally_confine(tally, &own);
    findings->items->upper = other->upper;
}

bool findings_is_settled(const struct findings *findings, size_t goal) {
    const struct finding *finding = &findings->items[goal];
    if (finding->is_exact || (finding->goal.arity == 0 && finding->tally->proved->count))
        return true;
    /* Least names are right only once the classes are, and the upper ones can only be coarser. */
    return tally_is_settled(finding->tally) &&
           (!findings->is_canonical || (finding->lower.spelled_out == finding->upper.spelled_out &&
                                        finding->lower.canonical == finding->upper.canonical));
}

struct totals findings_totals(const struct findings *findings) {
    struct totals totals = {0};
    for (size_t i = 0; i < findings->count; i++) {
        struct partial_answers rows = tally_rows(findings->items[i].tally);
        bool is_open = !findings_is_settled(findings, i);
        totals.open_goals += is_open;
        totals.proved_rows += rows.proved_count;
        totals.doubtful_rows += is_open ? rows.doubtful_count : 0;
        totals.is_bounded |= rows.is_bounded;
    }
    return totals;
}

void findings_answers(const struct findings *findings, size_t goal, struct answers *answers) {
    const struct finding *finding = &findings->items[goal];
    struct partial_answers found = tally_rows(finding->tally);
    answers->rows = findings->is_canonical ? finding->canonical.rows : found.proved;
    answers->count = findings->is_canonical ? finding->canonical.count : found.proved_count;
    answers->vocabulary = finding->tally->vocabulary;
}

/* A goal's rows in one chase, in the terms of its tally. */
struct harvest {
    struct row_counts counts;
    bool is_new;
    struct answers rows, canonical;
};

static struct answers rows_in(const struct findings *findings, const struct finding *finding,
                              const struct chase *chase, bool is_canonical) {
    return tally_translate(
        finding->tally, findings->scratch,
        goal_rows(findings->scratch, findings->team, finding->goal, chase, is_canonical));
}

const struct harvest *findings_harvest(struct findings *findings, const struct chase *chase,
                                       bool extends) {
    struct harvest *harvests = arena_array(findings->scratch, struct harvest, findings->count);
    for (size_t i = 0; i < findings->count; i++) {
        const struct finding *finding = &findings->items[i];
        if (findings_is_settled(findings, i))
            continue;
        struct row_counts counts = goal_count_rows(finding->goal, chase);
        if (extends && counts.spelled_out == finding->lower.spelled_out &&
            counts.canonical == finding->lower.canonical)
            continue;
        harvests[i] =
            (struct harvest){counts, true, .rows = rows_in(findings, finding, chase, false)};
        if (findings->is_canonical)
            harvests[i].canonical = rows_in(findings, finding, chase, true);
    }
    return harvests;
}

static void keep_canonical(struct findings *findings, struct finding *finding,
                           struct answers rows) {
    struct arena *named = arena_child(findings->arena);
    rows.rows =
        arena_copy(named, rows.rows, rows.count * finding->tally->proved->width, sizeof(term_id));
    arena_release(finding->named);
    finding->named = named;
    finding->canonical = rows;
}

void findings_prove(struct findings *findings, const struct harvest *harvests, bool is_exact) {
    for (size_t i = 0; i < findings->count; i++) {
        struct finding *finding = &findings->items[i];
        if (harvests[i].is_new) {
            if (findings->is_canonical)
                keep_canonical(findings, finding, harvests[i].canonical);
            tally_prove(finding->tally, &harvests[i].rows);
            finding->lower = harvests[i].counts;
        }
        finding->is_exact |= is_exact;
    }
}

bool findings_confine(struct findings *findings, const struct chase *chase, uint64_t most) {
    bool has_all = true;
    for (size_t i = 0; i < findings->count; i++) {
        struct finding *finding = &findings->items[i];
        if (findings_is_settled(findings, i))
            continue;
        struct row_counts counts = goal_count_rows(finding->goal, chase);
        if (most && counts.spelled_out > most) {
            has_all = false;
            continue;
        }
        struct answers found = rows_in(findings, finding, chase, false);
        tally_confine(finding->tally, &found);
        finding->upper = counts;
    }
    return has_all;
}
