#include "engine/batch/expansion.h"

#include "base/search.h"

enum { ROW_GRAIN = 1 << 11, ANSWER_GRAIN = 1 << 15 };

struct expansion {
    struct job *job;
    const struct relation *goal;
    const struct equality *equality;
    const struct vocabulary *vocabulary;
    size_t grain, range_count;
    size_t *starts; /* by range of the goal's rows: its first answer */
    term_id *answers;
    _Atomic term_id *least_names; /* for canonical answers: by equality_entry, once it is known */
};

static size_t saturating_sum(size_t left, size_t right) {
    return left + right < left ? SIZE_MAX : left + right;
}

static size_t count_combinations(const struct expansion *expansion, const term_id *row) {
    size_t combinations = !row_is_retired(row);
    for (uint32_t column = 0;
         combinations && !expansion->least_names && column < expansion->goal->arity; column++)
        if (__builtin_mul_overflow(combinations,
                                   equality_class(expansion->equality, &row[column]).size,
                                   &combinations))
            return SIZE_MAX;
    return combinations;
}

static void count_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct expansion *expansion = context;
    size_t count = 0;
    for (size_t number = begin; number < end; number++)
        count = saturating_sum(
            count, count_combinations(expansion, relation_row(expansion->goal, number)));
    expansion->starts[begin / expansion->grain + 1] = count;
}

/* An RDF term comes after the text with the same letters. */
static bool comes_before(struct slice left, struct slice right) {
    struct slice shown[] = {value_display(left), value_display(right)};
    size_t common = shown[0].length < shown[1].length ? shown[0].length : shown[1].length;
    int order = common ? memcmp(shown[0].bytes, shown[1].bytes, common) : 0;
    if (order || shown[0].length != shown[1].length)
        return order ? order < 0 : shown[0].length < shown[1].length;
    return left.length < right.length;
}

/* Workers may race here, but all find the same. */
static term_id least_name(const struct expansion *expansion, const term_id *representative) {
    struct class class = equality_class(expansion->equality, representative);
    if (class.size == 1)
        return *representative;
    _Atomic term_id *known =
        &expansion->least_names[equality_entry(expansion->equality, *representative)];
    term_id least = atomic_load_explicit(known, memory_order_relaxed);
    if (least != TERM_PADDING)
        return least;
    struct slice least_value = {0};
    for (uint32_t i = 0; i < class.size; i++) {
        struct slice value =
            vocabulary_value(expansion->vocabulary, expansion->job, class.constants[i]);
        if (i == 0 || comes_before(value, least_value)) {
            least = class.constants[i];
            least_value = value;
        }
    }
    atomic_store_explicit(known, least, memory_order_relaxed);
    return least;
}

/* Writes `count` of the row's combinations, from number `first` on. They count like an odometer. */
static void write_combinations(const struct expansion *expansion, const term_id *row, size_t first,
                               size_t count, term_id *answers) {
    size_t arity = expansion->goal->arity, period = 1;
    for (size_t column = 0; column < arity; column++) {
        if (expansion->least_names) {
            answers[column] = least_name(expansion, &row[column]);
            continue;
        }
        struct class class = equality_class(expansion->equality, &row[column]);
        size_t member = first ? first / period % class.size : 0,
               repeats = first ? first % period : 0;
        for (size_t i = 0; i < count; i++) {
            answers[i * arity + column] = class.constants[member];
            if (++repeats == period) {
                repeats = 0;
                member = member + 1 < class.size ? member + 1 : 0;
            }
        }
        period *= class.size;
    }
}

/* The work is cut by answers and not by rows, since one row can stand for nearly all. */
static void fill_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct expansion *expansion = context;
    size_t range = last_at_most(expansion->starts, expansion->range_count, begin);
    for (size_t number = range * expansion->grain, start = expansion->starts[range]; begin < end;
         number++) {
        const term_id *row = relation_row(expansion->goal, number);
        size_t stop = start + count_combinations(expansion, row);
        if (stop > begin) {
            size_t count = (stop < end ? stop : end) - begin;
            write_combinations(expansion, row, begin - start, count,
                               expansion->answers + begin * expansion->goal->arity);
            begin += count;
        }
        start = stop;
    }
}

static void free_arrays(void *object) {
    const struct expansion *expansion = object;
    memory_free(expansion->answers);
    memory_free((void *)expansion->least_names);
}

static size_t count_answers(struct arena *arena, struct team *team, struct expansion *expansion) {
    size_t rows = expansion->goal->count;
    expansion->grain = team_grain(team, ROW_GRAIN);
    expansion->range_count = (rows + expansion->grain - 1) / expansion->grain;
    size_t *starts = expansion->starts = arena_array(arena, size_t, expansion->range_count + 1);
    if (!team_for(team, rows, expansion->grain, count_range, expansion))
        job_unwind(team->job);
    for (size_t range = 0; range < expansion->range_count; range++)
        starts[range + 1] = saturating_sum(starts[range], starts[range + 1]);
    return starts[expansion->range_count];
}

void expand_answers(struct arena *arena, struct team *team, struct relation *goal,
                    const struct equality *equality, const struct settings *settings,
                    struct answers *answers) {
    struct expansion *expansion = arena_new(arena, struct expansion);
    *expansion = (struct expansion){
        .job = team->job, .goal = goal, .equality = equality, .vocabulary = answers->vocabulary};
    arena_defer(arena, free_arrays, expansion);
    if (!equality->members && goal->count && goal->retired == 0) {
        answers->count = goal->count;
        answers->rows = expansion->answers = relation_give_rows(goal);
        return;
    }
    if (settings->canonical && equality->members) {
        expansion->least_names = memory_allocate_zeroed(
            team->job, equality->listed ? equality->listed_slots : equality->listed_limit,
            sizeof(term_id));
        if (!expansion->least_names)
            job_unwind(team->job);
    }
    answers->count = count_answers(arena, team, expansion);
    expansion->answers = memory_allocate(team->job, answers->count, goal->width * sizeof(term_id));
    if (!expansion->answers ||
        !team_for(team, answers->count, team_grain(team, ANSWER_GRAIN), fill_range, expansion))
        job_unwind(team->job);
    answers->rows = expansion->answers;
}
