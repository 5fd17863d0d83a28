#include "engine/chase/equality/equality.h"

#include "base/prefetch.h"

enum { MARKING_GRAIN = 1 << 11, LOOKAHEAD = 32, LONGEST_QUOTED_VALUE = 400 };

/* A term that came with a later change is in few rows, so displacing it costs little. */
static uint32_t tier_of(const void *context, uint32_t term) {
    const struct equality *equality = context;
    return 2 * !term_is_null(&equality->space, term) + (term < equality->first_late);
}

static void destroy(void *object) {
    struct equality *equality = object;
    union_find_destroy(&equality->sets);
    memory_free((void *)equality->marks);
    memory_free(equality->members);
    memory_free(equality->listed);
    memory_free((void *)equality->positions);
}

static struct slice quotable(const struct equality *equality, term_id term) {
    struct slice value =
        value_display(vocabulary_value(equality->unique_names, equality->team->job, term));
    if (value.length > LONGEST_QUOTED_VALUE)
        value.length = LONGEST_QUOTED_VALUE;
    return value;
}

#define CLASH_MESSAGE                                                                              \
    "error: the constants \"%.*s\" and \"%.*s\" must be equal, but --una says that distinct "      \
    "constants never are"

static bool report_clash(const struct equality *equality, struct merge merge,
                         const struct place *place) {
    struct job *job = equality->team->job;
    bool ordered = merge.winner < merge.loser;
    struct slice first = quotable(equality, ordered ? merge.winner : merge.loser);
    struct slice second = quotable(equality, ordered ? merge.loser : merge.winner);
    if (!place || !place->source)
        return job_fail(job, QUARRY_INCONSISTENT, CLASH_MESSAGE, (int)first.length, first.bytes,
                        (int)second.length, second.bytes);
    return job_fail(job, QUARRY_INCONSISTENT, "%s:%u:%u: " CLASH_MESSAGE, place->source->name,
                    place->line, place->column, (int)first.length, first.bytes, (int)second.length,
                    second.bytes);
}

static bool merge_pairs(struct merger *self, uint32_t worker, const term_id *pairs, uint32_t count,
                        const struct place *place, struct effect_counts *counts) {
    struct equality *equality = (struct equality *)self;
    struct union_find *sets = &equality->sets;
    struct term_buffer *displaced = &equality->displaced[worker];
    struct term_buffer *renamed = equality->renamed ? &equality->renamed[worker] : NULL;
    if (!union_find_prepare(sets, pairs, count) ||
        !term_buffer_reserve(displaced, equality->team->job, count) ||
        (renamed && !term_buffer_reserve(renamed, equality->team->job, count)))
        return false;
    for (const term_id *pair = pairs; pair < pairs + 2 * (size_t)count; pair += 2) {
        struct merge merge = {0};
        bool merged = union_find_unite(sets, pair[0], pair[1], &merge);
        counts->failed_exchanges += merge.failed_exchanges;
        if (!merged)
            continue;
        counts->merges++;
        displaced->terms[displaced->count++] = merge.loser;
        if (term_is_null(&equality->space, merge.loser))
            continue;
        if (equality->unique_names)
            return report_clash(equality, merge, place);
        if (renamed)
            renamed->terms[renamed->count++] = merge.loser;
        if (!atomic_load_explicit(&equality->constants_merged, memory_order_relaxed))
            equality->constants_merged = true;
    }
    return true;
}

struct equality *equality_create(struct arena *arena, struct team *team, struct term_space space,
                                 const struct vocabulary *unique_names) {
    struct equality *equality = arena_new(arena, struct equality);
    equality->merger = (struct merger){&equality->space, &equality->sets, merge_pairs};
    equality->team = team;
    equality->space = space;
    equality->unique_names = unique_names;
    equality->first_late = TERM_NONE;
    equality->sets.tier = tier_of;
    equality->sets.context = equality;
    equality->displaced = term_buffers_create(arena, team);
    arena_defer(arena, destroy, equality);
    return equality;
}

struct marking {
    struct equality *equality;
    _Atomic term_id lowest;
};

static void mark_buffers(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct marking *marking = context;
    _Atomic uint64_t *marks = marking->equality->marks;
    size_t mask = marking->equality->mark_mask;
    term_id lowest = TERM_NONE;
    for (size_t number = begin; number < end; number++) {
        const struct term_buffer *buffer = &marking->equality->displaced[number];
        for (size_t i = 0; i < buffer->count; i++) {
            term_id term = buffer->terms[i];
            if (i + LOOKAHEAD < buffer->count)
                prefetch_to_write(&marks[buffer->terms[i + LOOKAHEAD] / 64 & mask]);
            atomic_fetch_or_explicit(&marks[term / 64 & mask], (uint64_t)1 << (term % 64),
                                     memory_order_relaxed);
            lowest = term < lowest ? term : lowest;
        }
    }
    term_id seen = marking->lowest;
    while (lowest < seen && !atomic_compare_exchange_weak(&marking->lowest, &seen, lowest)) {
    }
}

/* The terms of earlier rounds are in no row any more, so their marks need not be kept. */
static void fit_marks(struct equality *equality) {
    const struct union_find *sets = &equality->sets;
    size_t words = sets->keys ? sets->slot_count / 2 : sets->size / 64 + 1;
    if (words == equality->mark_words && (equality->mark_mask != SIZE_MAX) == (sets->keys != NULL))
        return;
    memory_free((void *)equality->marks);
    equality->marks = memory_allocate_zeroed(equality->team->job, words, sizeof *equality->marks);
    if (!equality->marks)
        job_unwind(equality->team->job);
    equality->mark_words = words;
    equality->mark_mask = sets->keys ? words - 1 : SIZE_MAX;
}

term_id equality_mark_displaced(struct equality *equality, term_id limit) {
    struct team *team = equality->team;
    if (!union_find_reserve(&equality->sets, team, limit))
        job_unwind(team->job);
    fit_marks(equality);
    size_t count = 0;
    for (uint32_t worker = 0; worker < team->size; worker++)
        count += equality->displaced[worker].count;
    struct marking marking = {equality, TERM_NONE};
    if (!team_for(team, team->size, count < team_grain(team, MARKING_GRAIN) ? team->size : 1,
                  mark_buffers, &marking))
        job_unwind(team->job);
    return marking.lowest;
}
