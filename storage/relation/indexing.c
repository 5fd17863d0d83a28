#include "storage/relation/indexing.h"

#include <time.h>

#include "base/prefetch.h"
#include "base/sizes.h"
#include "parallel/tables.h"

enum {
    BUILD_GRAIN = 1 << 12,
    NANOSECONDS = 1000000000,
    NANOSECONDS_BETWEEN_POLLS = NANOSECONDS / 100,
    RECENT_KEYS = 4 * BATCH,
    DENSE_TERMS_PER_ROW = 6 /* up to here, an array is not much larger than a hash table */
};

struct index_build {
    struct job *job;
    const struct relation *relation;
    struct index *index;
    size_t first_row;
    _Atomic term_id lowest, highest;

    /* While jobs that wait for the index may help. */
    _Atomic size_t next_row;
    uint32_t helper_count; /* under the relation's lock */
    atomic_bool has_gaps;  /* a helper's job failed */
};

static void measure_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct index_build *build = context;
    begin += build->first_row;
    end += build->first_row;
    if (!relation_verify(build->relation, build->job, begin, end))
        return;
    term_id lowest = TERM_NONE, highest = 0;
    uint32_t column = build->index->columns[0];
    for (size_t i = begin; i < end; i++) {
        const term_id *row = relation_row(build->relation, i);
        if (row_is_retired(row))
            continue;
        lowest = row[column] < lowest ? row[column] : lowest;
        highest = row[column] > highest ? row[column] : highest;
    }
    term_id seen = build->lowest;
    while (lowest < seen && !atomic_compare_exchange_weak(&build->lowest, &seen, lowest)) {
    }
    seen = build->highest;
    while (highest > seen && !atomic_compare_exchange_weak(&build->highest, &seen, highest)) {
    }
}

/* Finds the range of the first column, in the rows from `first_row` on. */
static bool measure(struct index_build *build, struct team *team, size_t first_row) {
    build->first_row = first_row;
    build->lowest = TERM_NONE;
    build->highest = 0;
    return team_for(team, build->relation->count - first_row, team_grain(team, BUILD_GRAIN * 8UL),
                    measure_range, build);
}

static inline uint32_t push_tagged(struct slots slots, uint32_t tag, uint32_t link) {
    size_t at = hash_slot(tag, slots.count);
    uint64_t slot = atomic_load_explicit(&slots.items[at], memory_order_relaxed);
    for (;;) {
        if (slot && hash_tag(slot) != tag) {
            at = slot_after(at, slots.count);
            slot = atomic_load_explicit(&slots.items[at], memory_order_relaxed);
        } else if (atomic_compare_exchange_weak_explicit(
                       &slots.items[at], &slot, (uint64_t)tag << 32 | link, memory_order_relaxed,
                       memory_order_relaxed)) {
            return (uint32_t)slot;
        }
    }
}

/* Makes `link` the first of its key's chain, and returns the one that was. */
static inline uint32_t push_link(struct index *index, uint32_t key, uint32_t link) {
    if (!index->dense)
        return push_tagged((struct slots){index->slots, index->slot_count}, key, link);
    if (key >= index->slot_count)
        return push_tagged(index->strays, hash_permute(key), link);
    return atomic_exchange_explicit(&index->heads[key], link, memory_order_relaxed);
}

static inline uint32_t key_of_row(const struct index *index, const term_id *row) {
    if (index->dense)
        return row[index->columns[0]] - index->lowest;
    if (index->column_count == 1)
        return hash_permute(row[index->columns[0]]);
    uint64_t hash = 0;
    for (uint32_t i = 0; i < index->column_count; i++)
        hash = hash_step(hash, row[index->columns[i]]);
    return hash_tag(hash);
}

/* A batch's rows with one key are chained privately and pushed as one, which keeps the workers off
 * each other's cache lines when a column has few values. Colliding keys only add pushes. */
static void link_batch(const struct relation *relation, struct index *index, size_t begin,
                       size_t end) {
    struct chain {
        uint32_t key, first, last; /* links */
    } chains[BATCH + 1];
    uint16_t recent[RECENT_KEYS] = {0}; /* a chain's number, from 1 */
    uint16_t count = 0;
    for (size_t i = begin; i < end; i++) {
        const term_id *row = relation_row(relation, i);
        atomic_store_explicit(&index->next[i], 0, memory_order_relaxed);
        if (row_is_retired(row))
            continue;
        uint32_t key = key_of_row(index, row), link = (uint32_t)i + 1;
        uint16_t *number = &recent[key % RECENT_KEYS];
        if (*number && chains[*number].key == key) {
            atomic_store_explicit(&index->next[i], chains[*number].last, memory_order_relaxed);
            chains[*number].last = link;
        } else {
            prefetch_to_write(index_home(index, key));
            *number = ++count;
            chains[count] = (struct chain){key, link, link};
        }
    }
    for (const struct chain *chain = chains + 1; chain <= chains + count; chain++)
        atomic_store_explicit(&index->next[chain->first - 1],
                              push_link(index, chain->key, chain->last), memory_order_relaxed);
}

static void link_range(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct index_build *build = context;
    begin += build->first_row;
    end += build->first_row;
    if (!relation_verify(build->relation, build->job, begin, end))
        return;
    for (; begin < end; begin += BATCH)
        link_batch(build->relation, build->index, begin, end - begin < BATCH ? end : begin + BATCH);
}

/* Empties the index and sizes it anew. One that has been outgrown gets room to double, so that
 * a relation that gains a row at a time is not indexed again and again. */
static bool lay_out(struct index_build *build, struct team *team) {
    struct index *index = build->index;
    size_t rows = build->relation->count;
    bool outgrown = index->row_capacity != 0;
    index_empty(index);
    if (index->column_count == 1 && !measure(build, team, 0))
        return false;
    size_t range = build->highest >= build->lowest ? (size_t)build->highest - build->lowest + 1 : 0;
    size_t capacity = outgrown ? 2 * rows : rows + 1;
    index->dense = index->column_count == 1 && range && range <= DENSE_TERMS_PER_ROW * rows;
    if (index->dense) {
        size_t slack = outgrown ? range / 2 + 1 : 0;
        index->lowest = build->lowest > slack ? build->lowest - (term_id)slack : 0;
        index->slot_count = smaller(range + 2 * slack, (size_t)TERM_NONE - index->lowest);
        index->heads = table_allocate(team, index->slot_count, sizeof(uint32_t));
    } else {
        index->slot_count = capacity + capacity / 2 + 1;
        index->slots = table_allocate(team, index->slot_count, sizeof(uint64_t));
    }
    capacity += capacity / SPARE_SHARE;
    index->next = memory_allocate(team->job, capacity, sizeof(uint32_t));
    index->row_capacity = capacity;
    return !job_failed(team->job);
}

static bool admit_strays(struct index *index, struct team *team, size_t rows) {
    rows += index->stray_rows;
    if (rows > index->row_capacity / SPARE_SHARE + 1)
        return false;
    if (2 * rows > index->strays.count) {
        struct slots wider = {table_allocate(team, 4 * rows, sizeof(uint64_t)), 4 * rows};
        bool is_moved = wider.items && slots_rehash(team, index->strays, wider, SLOT_TAGGED);
        memory_free((void *)index->strays.items);
        index->strays = wider;
        if (!is_moved)
            return false;
    }
    index->stray_rows = rows;
    return true;
}

/* Whether the new rows can be linked without laying it out anew. */
static bool find_room(struct index_build *build, struct team *team) {
    struct index *index = build->index;
    if (index->row_capacity == 0 || build->relation->count > index->row_capacity)
        return false;
    if (!index->dense)
        return true;
    return measure(build, team, index->covered) &&
           ((build->lowest >= index->lowest &&
             build->highest < index->lowest + index->slot_count) ||
            admit_strays(index, team, build->relation->count - index->covered));
}

static bool link_new_rows(struct index_build *build, struct team *team) {
    build->first_row = build->index->covered;
    build->index->covered = build->relation->count;
    return team_for(team, build->relation->count - build->first_row, team_grain(team, BUILD_GRAIN),
                    link_range, build);
}

static bool update(const struct relation *relation, struct index *index, struct team *team) {
    struct index_build build = {.job = team->job, .relation = relation, .index = index};
    return (find_room(&build, team) || lay_out(&build, team)) && link_new_rows(&build, team);
}

void indexes_catch_up(struct relation *relation, struct team *team) {
    for (struct index *index = relation->indexes; index; index = index->older) {
        struct index_build build = {.job = team->job, .relation = relation, .index = index};
        if (index->covered < relation->count &&
            !(find_room(&build, team) && link_new_rows(&build, team)))
            index->covered = 0;
    }
    index_drop_below(&relation->indexes, relation->count);
}

/* Links rows until none is left, beside any others who do. Returns false if the job fails. */
static bool link_some(struct index_build *build, const struct team *team) {
    struct index_build own = {.job = team->job, .relation = build->relation, .index = build->index};
    size_t grain = team_grain(team, BUILD_GRAIN), count = build->relation->count;
    for (size_t begin = 0;
         job_poll(own.job) && (begin = atomic_fetch_add(&build->next_row, grain)) < count;)
        link_range(&own, 0, begin, count - begin < grain ? count : begin + grain);
    return !job_failed(own.job);
}

/* A job on one thread may be one of many that want the index, so it lets them take part. */
static bool link_with_helpers(struct relation *relation, struct index_build *build,
                              struct team *team) {
    pthread_mutex_lock(&relation->index_lock);
    relation->open_build = build;
    pthread_cond_broadcast(&relation->index_news);
    pthread_mutex_unlock(&relation->index_lock);
    bool is_linked = link_some(build, team);
    build->next_row = relation->count;
    pthread_mutex_lock(&relation->index_lock);
    relation->open_build = NULL;
    while (build->helper_count)
        pthread_cond_wait(&relation->index_news, &relation->index_lock);
    pthread_mutex_unlock(&relation->index_lock);
    build->index->covered = relation->count;
    /* If a helper met damage, so will this. */
    return is_linked &&
           (!build->has_gaps || relation_verify(relation, team->job, 0, relation->count));
}

static struct index *build_new(struct relation *relation, struct team *team,
                               const uint32_t *columns, uint32_t column_count) {
    struct index_build build = {.job = team->job,
                                .relation = relation,
                                .index = index_create(team->job, columns, column_count)};
    bool may_get_help =
        relation->shared && team->size == 1 && relation->count > team_grain(team, BUILD_GRAIN);
    if (build.index && lay_out(&build, team) &&
        (may_get_help ? link_with_helpers(relation, &build, team) : link_new_rows(&build, team)))
        return build.index;
    index_free(build.index);
    return NULL;
}

/* With the lock held: helps with the index that is being built, or waits a little for news. */
static void await_build(struct relation *relation, struct team *team) {
    struct index_build *build = relation->open_build;
    if (build && build->next_row < relation->count) {
        build->helper_count++;
        pthread_mutex_unlock(&relation->index_lock);
        if (!link_some(build, team))
            build->has_gaps = true;
        pthread_mutex_lock(&relation->index_lock);
        build->helper_count--;
        pthread_cond_broadcast(&relation->index_news);
        return;
    }
    struct timespec until = {0};
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += NANOSECONDS_BETWEEN_POLLS;
    until.tv_sec += until.tv_nsec / NANOSECONDS;
    until.tv_nsec %= NANOSECONDS;
    pthread_cond_timedwait(&relation->index_news, &relation->index_lock, &until);
    pthread_mutex_unlock(&relation->index_lock);
    job_poll(team->job);
    pthread_mutex_lock(&relation->index_lock);
}

const struct index *index_require(struct relation *relation, struct team *team,
                                  const uint32_t *columns, uint32_t column_count) {
    struct index *index = index_find(&relation->indexes, columns, column_count);
    if (index)
        return index->covered == relation->count || update(relation, index, team) ? index : NULL;
    pthread_mutex_lock(&relation->index_lock);
    while (!(index = index_find(&relation->indexes, columns, column_count)) &&
           relation->is_indexing && !job_failed(team->job))
        await_build(relation, team);
    bool builds = !index && !job_failed(team->job);
    relation->is_indexing |= builds;
    pthread_mutex_unlock(&relation->index_lock);
    if (!builds)
        return job_failed(team->job) ? NULL : index;

    /* Other jobs see the index only once it is whole. */
    index = build_new(relation, team, columns, column_count);
    pthread_mutex_lock(&relation->index_lock);
    if (index)
        index_link(&relation->indexes, index);
    relation->is_indexing = false;
    pthread_cond_broadcast(&relation->index_news);
    pthread_mutex_unlock(&relation->index_lock);
    return index;
}
