/* Rows are linked a wave at a time, in two steps. First each stretch of rows chains those of its
 * own that share a key, and sorts the chains by the key's part. Then each part takes its chains
 * from one stretch after another, and hangs them before what the key has so far. So the order of
 * the rows is kept, no two workers write one key, and a key with very many rows is little work for
 * its part. */
#include "storage/io/snapshot/column.h"

#include "base/sizes.h"
#include "parallel/tables.h"
#include "storage/relation/index.h"
#include "storage/slots.h"

enum {
    STRETCH_ROWS = 1 << 13,
    STRETCHES_FOR_WORKER = 16, /* in a wave */
    PARTS_FOR_WORKER = 8,
    MOST_PARTS = 512,
    RECENT_KEYS = 1 << 10,
    KEYS_AHEAD = 16,
    NEIGHBOURS = 64 /* dense keys that stay in one part, since they share cache lines */
};

struct chain {
    uint32_t key, first, last; /* links */
};

struct stretch {
    uint16_t starts[MOST_PARTS + 1]; /* of each part's chains */
    struct chain chains[];
};

struct build {
    struct job *job;
    const struct relation *relation;
    uint32_t column;
    struct index *index;

    _Atomic term_id lowest, highest;
    _Atomic uint64_t *seen; /* a bit for each term from the lowest on */
    _Atomic size_t key_count;

    size_t stretch_rows, part_count, wave_start, wave_rows;
    char *stretches;
    struct chain *unsorted; /* a stretch's worth for each worker */
};

static inline term_id term_in(const struct build *build, size_t row) {
    return relation_row(build->relation, row)[build->column];
}

static void find_extremes(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct build *build = context;
    if (!relation_verify(build->relation, build->job, begin, end))
        return;
    term_id lowest = TERM_NONE, highest = 0;
    for (size_t row = begin; row < end; row++) {
        term_id term = term_in(build, row);
        lowest = term < lowest ? term : lowest;
        highest = term > highest ? term : highest;
    }
    for (term_id known = build->lowest; lowest < known;)
        atomic_compare_exchange_weak(&build->lowest, &known, lowest);
    for (term_id known = build->highest; highest > known;)
        atomic_compare_exchange_weak(&build->highest, &known, highest);
}

/* Terms often come in ascending order, so the bits of one word are set together. */
static void count_keys(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct build *build = context;
    term_id lowest = build->lowest;
    size_t count = 0;
    for (size_t row = begin; row < end;) {
        uint64_t word = (term_in(build, row) - lowest) / 64, bits = 0;
        for (term_id key = 0; row < end && (key = term_in(build, row) - lowest) / 64 == word; row++)
            bits |= (uint64_t)1 << key % 64;
        _Atomic uint64_t *seen = &build->seen[word];
        if (bits & ~atomic_load_explicit(seen, memory_order_relaxed))
            bits &= ~atomic_fetch_or_explicit(seen, bits, memory_order_relaxed);
        else
            bits = 0;
        for (; bits; bits &= bits - 1)
            count++;
    }
    build->key_count += count;
}

static size_t stretch_bytes(const struct build *build) {
    return sizeof(struct stretch) + build->stretch_rows * sizeof(struct chain);
}

static struct stretch *stretch_at(const struct build *build, size_t row_in_wave) {
    return (struct stretch *)(build->stretches +
                              row_in_wave / build->stretch_rows * stretch_bytes(build));
}

static inline size_t part_of(const struct build *build, uint32_t key) {
    return hash_slot(build->index->dense ? hash_permute(key / NEIGHBOURS) : key, build->part_count);
}

/* A key that the small table has forgotten only starts another chain. Returns their number. */
static uint16_t chain_rows(const struct build *build, size_t begin, size_t end,
                           struct chain *chains) {
    const struct index *index = build->index;
    uint16_t recent[RECENT_KEYS] = {0}, count = 0; /* a chain's number, from 1 */
    for (size_t row = begin; row < end; row++) {
        term_id term = term_in(build, row);
        uint32_t key = index->dense ? term - index->lowest : hash_permute(term);
        uint32_t link = (uint32_t)row + 1;
        uint16_t *number = &recent[key % RECENT_KEYS];
        if (*number && chains[*number - 1].key == key) {
            atomic_store_explicit(&index->next[row], chains[*number - 1].last,
                                  memory_order_relaxed);
            chains[*number - 1].last = link;
        } else {
            chains[count] = (struct chain){key, link, link};
            *number = ++count;
        }
    }
    return count;
}

static void chain_stretch(void *context, uint32_t worker, size_t begin, size_t end) {
    const struct build *build = context;
    struct stretch *stretch = stretch_at(build, begin);
    bool is_split = build->part_count > 1;
    struct chain *chains =
        is_split ? build->unsorted + worker * build->stretch_rows : stretch->chains;
    uint16_t count = chain_rows(build, build->wave_start + begin, build->wave_start + end, chains);
    uint16_t places[MOST_PARTS] = {0};
    for (size_t i = 0; is_split && i < count; i++)
        places[part_of(build, chains[i].key)]++;
    for (size_t part = 0, start = 0; part < build->part_count; part++) {
        stretch->starts[part] = (uint16_t)start;
        start += places[part];
        places[part] = stretch->starts[part];
    }
    stretch->starts[build->part_count] = count;
    for (size_t i = 0; is_split && i < count; i++)
        stretch->chains[places[part_of(build, chains[i].key)]++] = chains[i];
}

/* Returns the link that the key had. Only a free slot can be another part's too. */
static inline uint32_t replace_head(struct index *index, uint32_t key, uint32_t link) {
    if (index->dense) {
        uint32_t previous = atomic_load_explicit(&index->heads[key], memory_order_relaxed);
        atomic_store_explicit(&index->heads[key], link, memory_order_relaxed);
        return previous;
    }
    uint64_t filled = (uint64_t)key << 32 | link;
    for (size_t at = hash_slot(key, index->slot_count);; at = slot_after(at, index->slot_count)) {
        uint64_t slot = atomic_load_explicit(&index->slots[at], memory_order_relaxed);
        if (!slot && atomic_compare_exchange_strong(&index->slots[at], &slot, filled))
            return 0;
        if (hash_tag(slot) == key) {
            atomic_store_explicit(&index->slots[at], filled, memory_order_relaxed);
            return (uint32_t)slot;
        }
    }
}

static void hang_part(void *context, uint32_t worker, size_t part, size_t next_part) {
    (void)worker;
    const struct build *build = context;
    struct index *index = build->index;
    for (size_t row = 0; row < build->wave_rows; row += build->stretch_rows) {
        const struct stretch *stretch = stretch_at(build, row);
        const struct chain *end = stretch->chains + stretch->starts[next_part];
        for (const struct chain *at = stretch->chains + stretch->starts[part]; at < end; at++) {
            if (end - at > KEYS_AHEAD)
                prefetch_to_write(index_home(index, at[KEYS_AHEAD].key));
            uint32_t previous = replace_head(index, at->key, at->last);
            if (previous)
                atomic_store_explicit(&index->next[at->first - 1], previous, memory_order_relaxed);
        }
    }
}

static bool link_rows(struct build *build, struct team *team) {
    size_t rows = build->relation->count;
    bool is_shared = team->size > 1;
    size_t stretches = smaller(is_shared ? STRETCHES_FOR_WORKER * (size_t)team->size : 1,
                               (rows - 1) / build->stretch_rows + 1);
    build->part_count = is_shared ? smaller(PARTS_FOR_WORKER * (size_t)team->size, MOST_PARTS) : 1;
    build->stretches = memory_allocate(build->job, stretches, stretch_bytes(build));
    build->unsorted =
        memory_allocate(build->job, team->size * build->stretch_rows, sizeof(struct chain));
    for (; build->wave_start < rows && job_poll(build->job);
         build->wave_start += build->wave_rows) {
        build->wave_rows = smaller(stretches * build->stretch_rows, rows - build->wave_start);
        if (team_for(team, build->wave_rows, build->stretch_rows, chain_stretch, build))
            team_for(team, build->part_count, 1, hang_part, build);
    }
    memory_free(build->stretches);
    memory_free(build->unsorted);
    return !job_failed(build->job);
}

static bool lay_out(struct build *build, struct team *team) {
    struct index *index = build->index;
    size_t rows = build->relation->count, grain = 4 * build->stretch_rows;
    if (!team_for(team, rows, grain, find_extremes, build))
        return false;
    size_t range = (size_t)build->highest - build->lowest + 1;
    build->seen = memory_allocate_zeroed(build->job, range / 64 + 1, sizeof(uint64_t));
    bool is_counted = build->seen && team_for(team, rows, grain, count_keys, build);
    memory_free((void *)build->seen);
    if (!is_counted)
        return false;
    size_t keys = build->key_count, slot_count = keys + keys / 3 + 1;
    index->dense = range * sizeof *index->heads <= slot_count * sizeof *index->slots;
    index->lowest = build->lowest;
    index->slot_count = index->dense ? range : slot_count;
    index->covered = index->row_capacity = rows;
    if (index->dense)
        index->heads = table_allocate(team, range, sizeof *index->heads);
    else
        index->slots = table_allocate(team, slot_count, sizeof *index->slots);
    if (keys < rows)
        index->next = table_allocate(team, rows, sizeof *index->next);
    return !job_failed(build->job);
}

struct index *column_build_index(const struct relation *relation, struct team *team,
                                 uint32_t column) {
    struct build build = {.job = team->job,
                          .relation = relation,
                          .column = column,
                          .index = index_create(team->job, &column, 1),
                          .lowest = TERM_NONE,
                          .stretch_rows = smaller(team_grain(team, STRETCH_ROWS), relation->count)};
    if (build.index && lay_out(&build, team) && link_rows(&build, team))
        return build.index;
    index_free(build.index);
    return NULL;
}
