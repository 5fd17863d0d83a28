#include "engine/batch/expansion.h"

enum { EXPANSION_GRAIN = 1 << 13, ANSWERS_BETWEEN_POLLS = 1 << 20 };

struct expansion {
    struct job *job;
    const struct relation *goal;
    const struct equality *equality;
    size_t grain;
    size_t *starts; /* by range of the goal's rows: its first answer */
    term_id *answers;
};

static size_t saturating_sum(size_t left, size_t right) {
    return left + right < left ? SIZE_MAX : left + right;
}

static size_t count_combinations(const struct expansion *expansion, const term_id *row) {
    size_t combinations = 1;
    for (uint32_t column = 0; column < expansion->goal->arity; column++) {
        size_t members = 0;
        for (term_id member = row[column]; member != TERM_PADDING; members++)
            member = equality_next_member(expansion->equality, member);
        if (__builtin_mul_overflow(combinations, members, &combinations))
            return SIZE_MAX;
    }
    return combinations;
}

static void count_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct expansion *expansion = context;
    size_t count = 0, polled = 0;
    /* The count paces the polls, so the loop must end once it can grow no more. */
    for (size_t number = begin; number < end && count < SIZE_MAX; number++) {
        const term_id *row = relation_row(expansion->goal, number);
        if (!row_is_retired(row))
            count = saturating_sum(count, count_combinations(expansion, row));
        if (count - polled < ANSWERS_BETWEEN_POLLS)
            continue;
        polled = count;
        if (!job_poll(expansion->job))
            return;
    }
    expansion->starts[begin / expansion->grain + 1] = count;
}

/* Counts like an odometer. Returns false after the last combination, leaving `next` unwritten. */
static bool next_combination(const struct expansion *expansion, const term_id *row,
                             const term_id *last, term_id *next) {
    uint32_t arity = expansion->goal->arity;
    for (uint32_t column = 0; column < arity; column++) {
        term_id member = equality_next_member(expansion->equality, last[column]);
        if (member == TERM_PADDING)
            continue;
        for (uint32_t at = 0; at < arity; at++)
            next[at] = at < column ? row[at] : last[at];
        next[column] = member;
        return true;
    }
    return false;
}

static void fill_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct expansion *expansion = context;
    uint32_t arity = expansion->goal->arity;
    size_t at = expansion->starts[begin / expansion->grain];
    for (size_t number = begin; number < end; number++) {
        const term_id *row = relation_row(expansion->goal, number);
        if (row_is_retired(row))
            continue;
        term_id *answer = expansion->answers + at * arity;
        for (uint32_t column = 0; column < arity; column++)
            answer[column] = row[column];
        for (at++; next_combination(expansion, row, answer, answer + arity); answer += arity)
            if (++at % ANSWERS_BETWEEN_POLLS == 0 && !job_poll(expansion->job))
                return;
    }
}

static void free_answers(void *expansion) {
    memory_free(((struct expansion *)expansion)->answers);
}

void expand_answers(struct arena *arena, struct team *team, struct relation *goal,
                    const struct equality *equality, const struct settings *settings,
                    struct answers *answers) {
    struct expansion *expansion = arena_new(arena, struct expansion);
    (void)settings;
    size_t grain = team_grain(team, EXPANSION_GRAIN), ranges = (goal->count + grain - 1) / grain;
    *expansion = (struct expansion){
        team->job, goal, equality, grain, arena_array(arena, size_t, ranges + 1), NULL};
    arena_defer(arena, free_answers, expansion);
    if (!team_for(team, goal->count, grain, count_range, expansion))
        job_unwind(team->job);
    for (size_t range = 0; range < ranges; range++)
        expansion->starts[range + 1] =
            saturating_sum(expansion->starts[range], expansion->starts[range + 1]);
    answers->count = expansion->starts[ranges];
    expansion->answers = memory_allocate(team->job, answers->count, goal->width * sizeof(term_id));
    if (!expansion->answers || !team_for(team, goal->count, grain, fill_range, expansion))
        job_unwind(team->job);
    answers->rows = expansion->answers;
}
