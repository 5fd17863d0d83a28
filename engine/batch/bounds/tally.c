#include "engine/batch/bounds/tally.h"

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
    if (count && (!relation_reserve(sieve.target, team, count, tally->term_limit) ||
                  !team_for(team, count, team_grain(team, SIFTING_GRAIN), sift_range, &sieve)))
        job_unwind(team->job);
}

struct row_tally tally_create(struct arena *arena, struct team *team, uint32_t arity,
                              term_id term_limit) {
    struct row_tally tally = {.arena = arena, .team = team, .term_limit = term_limit};
    tally.proved = relation_create(arena, arity);
    tally.rooms[0] = arena_child(arena);
    tally.rooms[1] = arena_child(arena);
    return tally;
}

/* The rows that are sifted are distinct, so no race retires one. */
void tally_confine(struct row_tally *tally, const term_id *rows, size_t count) {
    struct arena *room = tally->rooms[1];
    arena_release(room);
    struct relation *doubtful = relation_create(room, tally->proved->arity);
    sift(tally, (struct sieve){rows, tally->doubtful, tally->proved, doubtful}, count);
    relation_publish(doubtful);
    relation_publish(tally->proved);
    tally->doubtful = doubtful;
    tally->rooms[1] = tally->rooms[0];
    tally->rooms[0] = room;
    arena_release(tally->rooms[1]);
}

/* New rows are published only once they have left the doubtful ones. */
void tally_prove(struct row_tally *tally, const term_id *rows, size_t count) {
    sift(tally, (struct sieve){.rows = rows, .target = tally->proved}, count);
    if (tally->doubtful && count)
        tally_confine(tally, tally->doubtful->rows, tally->doubtful->count);
    relation_publish(tally->proved);
}

struct partial_answers tally_close(struct row_tally *tally) {
    const struct relation *doubtful = tally->doubtful;
    return (struct partial_answers){.is_bounded = doubtful != NULL,
                                    .proved = tally->proved->rows,
                                    .proved_count = tally->proved->count,
                                    .doubtful = doubtful ? doubtful->rows : NULL,
                                    .doubtful_count = doubtful ? doubtful->count : 0};
}
