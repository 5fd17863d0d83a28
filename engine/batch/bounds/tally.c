#include "engine/batch/bounds/tally.h"

#include "storage/computed.h"

enum { SIFTING_GRAIN = 1 << 14 };

/* Adds to `target` the rows that are in `within` and not in `without`. Either may be NULL. */
struct sieve {
    const term_id *rows;
    const struct relation *within, *without;
    struct relation *target;
};

static void flag_members(const struct relation *relation, const term_id *rows, uint32_t count,
                         bool *flags) {
    uint32_t present[BATCH];
    uint32_t found = relation->set.slots ? rowset_select(relation, rows, count, present) : 0;
    for (uint32_t i = 0; i < found; i++)
        flags[present[i]] = true;
}

static void sift_batch(const struct sieve *sieve, const term_id *rows, uint32_t count) {
    bool is_within[BATCH] = {0}, is_excluded[BATCH] = {0};
    if (sieve->within)
        flag_members(sieve->within, rows, count, is_within);
    if (sieve->without)
        flag_members(sieve->without, rows, count, is_excluded);
    for (uint32_t begin = 0, end = 0; begin < count; begin = ++end) {
        while (end < count && !is_excluded[end] && (is_within[end] || !sieve->within))
            end++;
        struct insertion run = {.rows = rows + (size_t)begin * sieve->target->width,
                                .count = end - begin};
        if (run.count)
            rowset_insert(sieve->target, &run); /* room is reserved */
    }
}

static void sift_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct sieve *sieve = context;
    for (; begin < end; begin += BATCH)
        sift_batch(sieve, sieve->rows + begin * sieve->target->width,
                   end - begin < BATCH ? (uint32_t)(end - begin) : BATCH);
}

static void sift(const struct row_tally *tally, struct sieve sieve, size_t count) {
    struct team *team = tally->team;
    if (count && (!relation_reserve(sieve.target, team, count, (term_id)tally->next_term) ||
                  !team_for(team, count, team_grain(team, SIFTING_GRAIN), sift_range, &sieve)))
        job_unwind(team->job);
}

struct row_tally *tally_create(struct arena *arena, struct team *team, uint32_t arity,
                               const struct vocabulary *vocabulary) {
    struct row_tally *tally = arena_new(arena, struct row_tally);
    *tally = (struct row_tally){.arena = arena,
                                .team = team,
                                .vocabulary = arena_copy(arena, vocabulary, 1, sizeof *vocabulary),
                                .next_term = vocabulary->space.first_invented};
    tally->proved = relation_create(arena, arity);
    tally->rooms[0] = arena_child(arena);
    tally->rooms[1] = arena_child(arena);
    return tally;
}

struct translation {
    struct row_tally *tally;
    const struct answers *found;
    term_id *terms;
};

static void translate_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct translation *translation = context;
    struct row_tally *tally = translation->tally;
    struct job *job = tally->team->job;
    for (size_t i = begin; i < end && !job_failed(job); i++) {
        term_id term = translation->found->rows[i];
        if (term >= tally->vocabulary->space.first_invented)
            term = computed_add(tally->computed, job,
                                vocabulary_value(translation->found->vocabulary, job, term),
                                &tally->next_term);
        translation->terms[i] = term;
    }
}

struct answers tally_translate(struct row_tally *tally, struct arena *arena, struct answers found) {
    struct term_space *space = &tally->vocabulary->space;
    if (found.count && term_constant_limit(&found.vocabulary->space) > space->first_invented) {
        if (!tally->computed)
            space->computed = tally->computed =
                computed_create(tally->arena, space->first_invented, space->computed);
        size_t count = found.count * tally->proved->width;
        struct translation translation = {tally, &found, arena_array(arena, term_id, count)};
        if (!team_for(tally->team, count, team_grain(tally->team, SIFTING_GRAIN), translate_range,
                      &translation))
            job_unwind(tally->team->job);
        job_check(tally->team->job);
        found.rows = translation.terms;
    }
    found.vocabulary = tally->vocabulary;
    return found;
}

/* The rows that are sifted are distinct, so no race retires one. */
void tally_confine(struct row_tally *tally, const struct answers *found) {
    struct arena *room = tally->rooms[1];
    arena_release(room);
    struct relation *doubtful = relation_create(room, tally->proved->arity);
    sift(tally, (struct sieve){found->rows, tally->doubtful, tally->proved, doubtful},
         found->count);
    relation_publish(doubtful);
    relation_publish(tally->proved);
    tally->doubtful = doubtful;
    tally->rooms[1] = tally->rooms[0];
    tally->rooms[0] = room;
    arena_release(tally->rooms[1]);
}

/* New rows are published only once they have left the doubtful ones. */
void tally_prove(struct row_tally *tally, const struct answers *found) {
    sift(tally, (struct sieve){.rows = found->rows, .target = tally->proved}, found->count);
    if (tally->doubtful && found->count)
        tally_confine(tally, &(struct answers){.rows = tally->doubtful->rows,
                                               .count = tally->doubtful->count});
    relation_publish(tally->proved);
}

struct partial_answers tally_rows(const struct row_tally *tally) {
    const struct relation *doubtful = tally->doubtful;
    return (struct partial_answers){.is_bounded = doubtful != NULL,
                                    .proved = tally->proved->rows,
                                    .proved_count = tally->proved->count,
                                    .doubtful = doubtful ? doubtful->rows : NULL,
                                    .doubtful_count = doubtful ? doubtful->count : 0};
}
