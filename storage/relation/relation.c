#include "storage/relation/relation.h"

#include <string.h>

#include "base/sizes.h"
#include "parallel/tables.h"

enum {
    SMALLEST_CAPACITY = 8,
    COPY_GRAIN = 1 << 18,
    LARGE_RELATION = 1 << 15, /* it takes the whole team to rehash one */
    HUGE_RELATION = 1 << 20
};

static void destroy(void *object) {
    struct relation *relation = object;
    index_drop_below(&relation->indexes, SIZE_MAX);
    memory_free(relation->claims.lease_block);
    pthread_cond_destroy(&relation->index_news);
    pthread_mutex_destroy(&relation->index_lock);
    memory_free((void *)relation->set.slots);
    if (!relation->guard)
        memory_free(relation->rows);
}

struct relation *relation_create(struct arena *arena, uint32_t arity) {
    struct relation *relation = arena_new(arena, struct relation);
    relation->arity = arity;
    relation->width = relation->key_width = arity ? arity : 1;
    relation->set_is_complete = true;
    relation->columns = arena_array(arena, struct column, relation->width + 1);
    relation->index_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    relation->index_news = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    arena_defer(arena, destroy, relation);
    return relation;
}

static void take_rows(struct relation *relation, term_id *rows, size_t count) {
    relation->rows = rows;
    relation->count = relation->capacity = count;
    relation->claims.promised = relation->claims.claimed = count;
    relation->set_is_complete = false;
    relation->may_repeat = true;
}

void relation_adopt(struct relation *relation, term_id *rows, size_t count) {
    take_rows(relation, rows, count);
    relation->shared = true;
}

term_id *relation_give_rows(struct relation *relation) {
    term_id *rows = relation->rows;
    relation->rows = NULL;
    relation->count = relation->capacity = 0;
    return rows;
}

void relation_clear(struct relation *relation) {
    index_drop_below(&relation->indexes, SIZE_MAX);
    memory_free(relation_give_rows(relation));
    relation->retired = 0;
    relation->claims.promised = relation->claims.claimed = 0;
    relation_drop_set(relation);
    relation->set_is_complete = true;
    memset(relation->columns, 0, (relation->width + 1) * sizeof *relation->columns);
}

void relation_move(struct relation *to, struct relation *from) {
    size_t count = from->count, capacity = from->capacity;
    relation_clear(to);
    relation_adopt(to, relation_give_rows(from), count);
    to->capacity = capacity;
    for (uint32_t column = 0; column < to->arity; column++)
        to->columns[column].sorts = from->columns[column].sorts;
}

void relation_allow_repeats(struct relation *relation) {
    relation->set.layout = ROWSET_NONE;
    relation->set_is_complete = false;
    relation->may_repeat = true;
}

void relation_drop_set(struct relation *relation) {
    memory_free((void *)relation->set.slots);
    relation->set = (struct rowset){0};
    relation->set_begin = relation->set_end = relation->count;
    relation->set_is_complete = false;
}

void relation_share(struct relation *relation) {
    if (relation->shared)
        return;
    index_drop_below(&relation->indexes, relation->count);
    relation->shared = true;
}

struct copy {
    struct job *job;
    const struct relation *from;
    struct relation *to;
};

static void copy_rows(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct copy *copy = context;
    if (relation_verify(copy->from, copy->job, begin, end))
        memcpy(relation_row(copy->to, begin), relation_row(copy->from, begin),
               (end - begin) * copy->to->width * sizeof(term_id));
}

struct relation *relation_thaw(struct arena *arena, struct team *team,
                               const struct relation *shared) {
    struct relation *relation = relation_create(arena, shared->arity);
    term_id *rows = memory_allocate(team->job, shared->count, shared->width * sizeof(term_id));
    take_rows(relation, rows, shared->count);
    relation->retired = shared->retired;
    struct copy copy = {team->job, shared, relation};
    if (!rows || !team_for(team, shared->count, team_grain(team, COPY_GRAIN), copy_rows, &copy))
        job_unwind(arena->job);
    return relation;
}

static size_t grown(size_t room, size_t needed) {
    /* For a large relation, fresh memory costs more than another rehash would. */
    size_t step = room / (room < HUGE_RELATION ? 1 : 2);
    room = step ? room + step : SMALLEST_CAPACITY;
    return room < needed ? needed : room < MAX_ROWS ? room : MAX_ROWS;
}

static bool resize_rows(struct relation *relation, struct job *job, size_t capacity) {
    term_id *rows = memory_resize(job, relation->rows, capacity, relation->width * sizeof(term_id));
    if (!rows)
        return false;
    relation->rows = rows;
    relation->capacity = capacity;
    return true;
}

bool relation_reserve_rows(struct relation *relation, struct job *job, size_t extra) {
    size_t needed = relation->claims.claimed + extra;
    if (needed <= relation->capacity)
        return true;
    if (needed > MAX_ROWS)
        return job_fail(job, QUARRY_LIMIT, "error: a relation has more than %zu facts", MAX_ROWS);
    return resize_rows(relation, job, grown(relation->capacity, needed));
}

bool relation_reserve(struct relation *relation, struct team *team, size_t extra,
                      term_id term_limit) {
    if (!relation_reserve_rows(relation, team->job, extra))
        return false;
    size_t begin = relation->set_begin, needed = relation->claims.claimed + extra;
    if (needed > relation->set_end) {
        size_t end = begin + grown(relation->set_end - begin, needed - begin);
        bool is_for_later_rows = relation->settled || begin;
        relation->set_end =
            is_for_later_rows && end < relation->capacity ? end : relation->capacity;
    }
    return rowset_fit(relation, team, term_limit);
}

bool relation_leave_room(struct relation *relation, struct team *team, term_id term_limit) {
    size_t capacity = smaller(relation->count + relation->count / SPARE_SHARE, MAX_ROWS);
    size_t bytes = relation->width * sizeof(term_id);
    if ((capacity > relation->capacity && !resize_rows(relation, team->job, capacity)) ||
        !table_prepare(team, relation->rows, relation->count * bytes, capacity * bytes))
        return false;
    if (relation->set.layout == ROWSET_BITMAP) {
        relation->set_end = relation->capacity;
        return rowset_fit(relation, team, term_limit);
    }
    if (relation->set.slot_count) {
        relation->set_end = larger(relation->set_end, capacity);
        if (!rowset_fit(relation, team, term_limit))
            return false;
    }
    size_t end = relation->set_begin + rowset_most_rows(&relation->set);
    relation->set_end = larger(relation->set_end, smaller(end, relation->capacity));
    return true;
}

void relation_extend(struct relation *relation, const struct relation *more) {
    memcpy(relation_row(relation, relation->count), more->rows,
           more->count * more->width * sizeof(term_id));
    relation->count += more->count;
    relation->claims.promised = relation->claims.claimed = relation->count;
    for (uint32_t column = 0; column < relation->arity; column++)
        relation->columns[column].sorts |= more->columns[column].sorts;
}

struct growth {
    struct job *job;
    struct relation *const *relations;
    term_id term_limit;
};

static bool reserve_expected(struct relation *relation, struct team *team, term_id term_limit) {
    size_t rows = relation->expected, claimed = relation->claims.claimed;
    relation->expected = 0;
    return rows == 0 ||
           relation_reserve(relation, team, rows > claimed ? rows - claimed : 0, term_limit);
}

static bool takes_a_team(const struct relation *relation, term_id term_limit) {
    return (relation->count >= LARGE_RELATION || relation->expected >= 4UL * LARGE_RELATION) &&
           rowset_is_hashed(relation, relation->expected, term_limit);
}

static void reserve_small(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct growth *growth = context;
    struct team solo = team_solo(growth->job);
    for (size_t i = begin; i < end; i++)
        if (!takes_a_team(growth->relations[i], growth->term_limit))
            reserve_expected(growth->relations[i], &solo, growth->term_limit);
}

bool relations_reserve_expected(struct relation *const *relations, size_t count, struct team *team,
                                term_id term_limit) {
    struct growth growth = {team->job, relations, term_limit};
    size_t rows = 0;
    for (size_t i = 0; i < count; i++)
        rows += relations[i]->expected > relations[i]->capacity ? relations[i]->expected : 0;
    size_t grain = rows < team_grain(team, LARGE_RELATION) ? count : 1;
    bool reserved = team_for(team, count, grain, reserve_small, &growth);
    for (size_t i = 0; reserved && i < count; i++)
        reserved = reserve_expected(relations[i], team, term_limit);
    return reserved;
}

bool relation_offer_leases(struct relation *relation, const struct team *team) {
    return relation->set.layout == ROWSET_ROWS || relation->set_end < relation->claims.claimed ||
           claims_offer_leases(&relation->claims, team,
                               relation->set_end - relation->claims.claimed);
}

void relation_publish(struct relation *relation) {
    relation->count = claims_settle(&relation->claims, relation->rows, relation->width);
    if (relation->lost)
        relation->retired += atomic_exchange(&relation->lost, 0);
}
