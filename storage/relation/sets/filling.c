#include "storage/relation/sets/filling.h"

#include "base/prefetch.h"
#include "storage/term_buffer.h"

enum {
    POSTING_GRAIN = 1 << 12,
    WAVE_FOR_A_WORKER = 1 << 16, /* rows: what is posted should stay in the caches */
    SHARDS_FOR_A_WORKER = 4,
    MOST_SHARDS = 256,
    NUMBERS_FOR_A_KEY = 4, /* up to here, an array is not much larger than the shards' tables */
    RUNS_AT_ONCE = 16
};

/* A run is its length, its key and its members. */
enum { RUN_LENGTH, RUN_KEY };

struct poster {
    alignas(CACHE_LINE) struct number_block block;
    size_t runs;
    uint32_t highest_key;
    struct term_buffer *boxes; /* by shard, inside box_block; NULL until it posts */
    void *box_block;
    uint32_t *keys; /* of a batch, by column; also there */
};

struct filler {
    struct team *team;
    struct numbering numbering;
    struct poster *posters;
    uint32_t shard_count; /* of an index that the team fills */

    /* Of the wave. */
    struct set_index *index;
    const struct relation *relation;
    uint32_t poster_count, box_count;
};

void filler_release(struct filler *filler) {
    for (struct poster *poster = filler->posters; poster < filler->posters + filler->team->size;
         poster++) {
        for (uint32_t box = 0; poster->boxes && box < filler->shard_count; box++)
            memory_free(poster->boxes[box].terms);
        memory_free(poster->box_block);
        poster->box_block = poster->boxes = NULL;
    }
}

static void destroy(void *object) {
    struct filler *filler = object;
    filler_release(filler);
    numbering_free(&filler->numbering);
}

struct filler *filler_create(struct arena *arena, struct team *team) {
    struct filler *filler = arena_new(arena, struct filler);
    filler->team = team;
    filler->posters = arena_array(arena, struct poster, team->size);
    filler->shard_count = 1;
    while (team->size > 1 && filler->shard_count < SHARDS_FOR_A_WORKER * team->size &&
           filler->shard_count < MOST_SHARDS)
        filler->shard_count *= 2;
    arena_defer(arena, destroy, filler);
    return filler;
}

const struct numbering *filler_numbering(const struct filler *filler) {
    return &filler->numbering;
}

static bool equip(const struct filler *filler, struct poster *poster) {
    if (poster->boxes)
        return true;
    size_t box_bytes = (filler->shard_count + 1) * sizeof *poster->boxes;
    char *block = memory_allocate(filler->team->job, 1,
                                  box_bytes + sizeof *poster->keys * MAX_SET_COLUMNS * BATCH);
    poster->box_block = block;
    if (block) {
        memset(block, 0, box_bytes);
        poster->boxes = (struct term_buffer *)(block + -(uintptr_t)block % CACHE_LINE);
        poster->keys = (uint32_t *)(block + box_bytes);
    }
    return block != NULL;
}

static bool passes(const struct set_index *index, const term_id *row) {
    for (uint32_t column = 0; column < index->width; column++) {
        struct role role = index->roles[column];
        if ((role.kind == ROLE_CONSTANT && row[column] != role.value) ||
            (role.kind == ROLE_SAME && row[column] != row[role.value]))
            return false;
    }
    return true;
}

/* Lists the rows that belong in the index, as offsets from the first. */
static uint32_t select_rows(const struct filler *filler, const term_id *first, uint32_t count,
                            uint32_t *offsets) {
    const struct set_index *index = filler->index;
    uint32_t width = index->width, kept = 0;
    for (uint32_t i = 0; i < count; i++)
        offsets[i] = i * width;
    if (!index->has_filter && filler->relation->retired == 0)
        return count;
    for (uint32_t i = 0; i < count; i++) {
        const term_id *row = first + offsets[i];
        offsets[kept] = offsets[i];
        kept += !row_is_retired(row) && (!index->has_filter || passes(index, row));
    }
    return kept;
}

/* Keeps the offsets at which the column changes, and returns how many. */
static uint32_t drop_neighbours(const term_id *column, uint32_t *offsets, uint32_t count) {
    uint32_t kept = 0;
    term_id last = TERM_NONE;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t offset = offsets[kept] = offsets[i];
        kept += column[offset] != last;
        last = column[offset];
    }
    return kept;
}

/* Returns false if the job fails. */
static bool number_column(struct filler *filler, struct poster *poster, const term_id *column,
                          const uint32_t *offsets, uint32_t count, uint32_t *numbers) {
    const struct numbering known = {.pages = filler->numbering.pages,
                                    .page_count = filler->numbering.page_count};
    for (uint32_t i = 0; i < count; i++) {
        term_id term = column[offsets[i]];
        numbers[i] = numbering_find(&known, term);
        if (numbers[i] == 0 && !(numbers[i] = numbering_assign(
                                     &filler->numbering, filler->team->job, &poster->block, term)))
            return false;
    }
    return true;
}

/* Lists the rows at which the key changes, both by position and by offset, and then the end. */
static uint32_t find_runs(const struct set_index *index, const term_id *first, uint32_t *offsets,
                          uint32_t count, uint32_t *starts) {
    uint32_t changes[BATCH], runs = 0;
    memset(changes, 0, count * sizeof *changes);
    changes[0] = 1;
    for (uint32_t at = 0; at < index->key_count; at++) {
        const term_id *column = first + index->columns[at];
        for (uint32_t i = 1; i < count; i++)
            changes[i] |= column[offsets[i]] ^ column[offsets[i - 1]];
    }
    for (uint32_t i = 0; i < count; i++) {
        starts[runs] = i;
        offsets[runs] = offsets[i];
        runs += changes[i] != 0;
    }
    starts[runs] = count;
    return runs;
}

static bool post_batch(struct filler *filler, struct poster *poster, const term_id *first,
                       uint32_t rows) {
    const struct set_index *index = filler->index;
    uint32_t key_count = index->key_count, offsets[BATCH] = {0}, members[BATCH] = {0},
             starts[BATCH + 1];
    uint32_t count = select_rows(filler, first, rows, offsets);
    if (key_count == 0)
        count = drop_neighbours(first + index->columns[0], offsets, count);
    if (!number_column(filler, poster, first + index->columns[key_count], offsets, count, members))
        return false;
    const struct set *known = key_count ? NULL : set_index_sole_set(index);
    count = known ? set_select(known, members, count, false, members) : count;
    uint32_t runs = count ? find_runs(index, first, offsets, count, starts) : 0;
    for (uint32_t at = 0; at < key_count; at++)
        if (!number_column(filler, poster, first + index->columns[at], offsets, runs,
                           poster->keys + (size_t)at * BATCH))
            return false;
    uint32_t highest = poster->highest_key, key[MAX_SET_COLUMNS] = {0};
    for (uint32_t i = 0; i < runs; i++) {
        for (uint32_t at = 0; at < key_count; at++)
            key[at] = poster->keys[(size_t)at * BATCH + i];
        struct term_buffer *box =
            &poster->boxes[filler->box_count > 1 ? set_index_shard(index, key) : 0];
        uint32_t length = starts[i + 1] - starts[i], cells = RUN_KEY + key_count + length;
        if (box->count + cells > box->capacity &&
            !term_buffer_reserve(box, filler->team->job, cells))
            return false;
        uint32_t *run = box->terms + box->count;
        box->count += cells;
        run[RUN_LENGTH] = length;
        run[RUN_KEY] = key[0];
        for (uint32_t at = 1; at < key_count; at++)
            run[RUN_KEY + at] = key[at];
        run[RUN_KEY + key_count] = members[starts[i]];
        if (length > 1)
            memcpy(run + RUN_KEY + key_count, members + starts[i], length * sizeof *members);
        highest = key[0] > highest ? key[0] : highest;
    }
    poster->highest_key = highest;
    poster->runs += runs;
    return true;
}

static void post_range(void *context, uint32_t worker, size_t begin, size_t end) {
    struct filler *filler = context;
    struct poster *poster = &filler->posters[worker];
    const struct relation *relation = filler->relation;
    begin += filler->index->covered;
    end += filler->index->covered;
    if (!equip(filler, poster) || !relation_verify(relation, filler->team->job, begin, end))
        return;
    while (begin < end && post_batch(filler, poster, relation_row(relation, begin),
                                     (uint32_t)(end - begin < BATCH ? end - begin : BATCH)))
        begin += BATCH;
}

static struct shard *shard_of(const struct set_index *index, const uint32_t *run) {
    return &index->shards[set_index_shard(index, run + RUN_KEY)];
}

/* The shard must have room. */
static struct set *set_for(struct set_index *index, const uint32_t *run) {
    const uint32_t *key = run + RUN_KEY;
    if (index->by_number)
        return &index->by_number[index->key_count ? key[0] : 0];
    struct shard *shard = shard_of(index, run);
    struct set *entry = shard_search(index, shard, key);
    if (entry_key(entry)[0] == 0) {
        memcpy(entry_key(entry), key, index->key_count * sizeof *key);
        shard->count++;
    }
    return entry;
}

/* Three passes over a few runs, so that the misses on their entries overlap, and then on their
 * sets. */
static bool add_runs(const struct filler *filler, const uint32_t **next, const uint32_t *end) {
    struct set_index *index = filler->index;
    struct job *job = filler->team->job;
    const uint32_t *runs[RUNS_AT_ONCE];
    struct set *sets[RUNS_AT_ONCE];
    uint32_t count = 0, header = RUN_KEY + index->key_count;
    for (; count < RUNS_AT_ONCE && *next < end; *next += header + (*next)[RUN_LENGTH]) {
        runs[count++] = *next;
        if (!index->by_number && !shard_reserve(index, shard_of(index, *next), job, count))
            return false;
        prefetch(set_index_place(index, *next + RUN_KEY));
    }
    for (uint32_t i = 0; i < count; i++) {
        sets[i] = set_for(index, runs[i]);
        set_prefetch(sets[i], runs[i] + header, runs[i][RUN_LENGTH]);
    }
    uint32_t highest = filler->numbering.taken;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t *members = runs[i] + header;
        uint32_t length = runs[i][RUN_LENGTH], added = set_add_some(sets[i], members, length);
        if (added < length && !set_add(sets[i], &shard_of(index, runs[i])->pool, job,
                                       members + added, length - added, highest))
            return false;
    }
    return true;
}

static void empty_boxes(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct filler *filler = context;
    for (size_t number = begin; number < end; number++) {
        for (uint32_t poster = 0; poster < filler->poster_count; poster++) {
            struct term_buffer *boxes = filler->posters[poster].boxes;
            if (!boxes || boxes[number].count == 0)
                continue;
            const uint32_t *run = boxes[number].terms, *stop = run + boxes[number].count;
            boxes[number].count = 0;
            while (run < stop && add_runs(filler, &run, stop)) {
            }
        }
    }
}

static bool choose_layout(struct filler *filler) {
    struct set_index *index = filler->index;
    size_t keys = 0; /* at most */
    for (struct poster *poster = filler->posters; poster < filler->posters + filler->poster_count;
         poster++) {
        keys += poster->runs;
        if (poster->highest_key > index->highest_key)
            index->highest_key = poster->highest_key;
        poster->runs = poster->highest_key = 0;
    }
    for (uint32_t shard = 0; !index->by_number && shard < index->shard_count; shard++)
        keys += index->shards[shard].count;
    bool is_direct = index->by_number ||
                     (index->key_count <= 1 && keys * NUMBERS_FOR_A_KEY >= index->highest_key);
    return !is_direct || set_index_make_direct(index, filler->team, index->highest_key);
}

/* Every worker has a box for every shard, so a wave must be worth looking into them all. */
static bool takes_the_team(const struct filler *filler, size_t rows) {
    return filler->team->size > 1 &&
           rows > team_grain(filler->team,
                             POSTING_GRAIN + (size_t)filler->team->size * filler->shard_count);
}

static bool fill_wave(struct filler *filler, size_t rows, term_id term_limit) {
    struct team *team = filler->team;
    struct set_index *index = filler->index;
    bool is_parallel = takes_the_team(filler, rows);
    filler->poster_count = is_parallel ? team->size : 1;
    filler->box_count = is_parallel ? index->shard_count : 1;
    return numbering_reserve(&filler->numbering, team->job, term_limit,
                             rows * (index->key_count + 1), team->size) &&
           team_for(team, rows, is_parallel ? team_grain(team, POSTING_GRAIN) : rows, post_range,
                    filler) &&
           choose_layout(filler) && team_for(team, filler->box_count, 1, empty_boxes, filler) &&
           job_poll(team->job);
}

void filler_update(struct filler *filler, struct set_index *index, const struct relation *relation,
                   term_id term_limit, bool is_final) {
    struct team *team = filler->team;
    size_t wave = team_grain(team, WAVE_FOR_A_WORKER) * team->size;
    filler->index = index;
    filler->relation = relation;
    for (size_t rows = 0; index->covered < relation->count; index->covered += rows) {
        rows = relation->count - index->covered < wave ? relation->count - index->covered : wave;
        bool is_shared_out = index->key_count && (!is_final || takes_the_team(filler, rows));
        if ((!index->shards &&
             !set_index_add_shards(index, team->job, is_shared_out ? filler->shard_count : 1)) ||
            !fill_wave(filler, rows, term_limit))
            job_unwind(team->job);
    }
}
