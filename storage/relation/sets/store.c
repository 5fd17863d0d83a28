#include "storage/relation/sets/store.h"

static void free_list(struct set_index **list) {
    for (struct set_index *index = *list; index; index = *list) {
        *list = index->older;
        set_index_free(index);
    }
}

static void destroy(void *object) {
    struct set_store *store = object;
    for (size_t i = 0; i < store->indexes.count; i++)
        free_list(&store->indexes.items[i]);
}

struct set_store *set_store_create(struct arena *arena, struct team *team,
                                   const _Atomic uint64_t *term_limit) {
    struct set_store *store = arena_new(arena, struct set_store);
    *store = (struct set_store){.arena = arena, .team = team, .term_limit = term_limit};
    arena_defer(arena, destroy, store);
    return store;
}

static struct set_index **list_of(const struct set_store *store, const struct relation *relation) {
    uint32_t number = interner_find(&store->relations, &relation, sizeof relation);
    return number < store->indexes.count ? &store->indexes.items[number] : NULL;
}

const struct set_index *set_store_list(const struct set_store *store,
                                       const struct relation *relation) {
    struct set_index **list = list_of(store, relation);
    return list ? *list : NULL;
}

static struct set_index *create(struct set_store *store, const struct relation *relation,
                                const struct role *roles) {
    if (!store->filler)
        store->filler = filler_create(store->arena, store->team);
    struct set_index *index =
        set_index_create(store->team->job, filler_numbering(store->filler), roles, relation->width);
    if (!index)
        job_unwind(store->team->job);
    index->retired = relation->retired;
    return index;
}

/* Each set of roles has at most two indexes: one of all rows, and one of the latest delta. */
static struct set_index *find(const struct set_store *store, const struct relation *relation,
                              const struct role *roles, bool is_whole) {
    struct set_index **list = list_of(store, relation), *index = list ? *list : NULL;
    while (index && ((index->begin == 0) != is_whole ||
                     memcmp(index->roles, roles, relation->width * sizeof *roles) != 0))
        index = index->older;
    return index;
}

static struct set_index *find_or_create(struct set_store *store, const struct relation *relation,
                                        const struct role *roles, size_t begin) {
    struct set_index *index = find(store, relation, roles, begin == 0);
    if (index)
        return index;
    if (interner_add(store->arena, &store->relations, &relation, sizeof relation) ==
        store->indexes.count)
        vector_push(store->arena, &store->indexes, NULL);
    struct set_index **list = list_of(store, relation);
    index = create(store, relation, roles);
    index->begin = index->covered = begin;
    index->older = *list;
    return *list = index;
}

static void restart(struct set_index *index, const struct relation *relation, size_t begin) {
    index->begin = begin;
    index->retired = relation->retired;
    set_index_empty(index);
}

static const struct set_index *update(struct set_store *store, struct set_index *index,
                                      const struct relation *relation) {
    /* Retired rows would slow every join, so once they may be half of it, it starts again. */
    if (2 * (relation->retired - index->retired) > relation->count)
        restart(index, relation, index->begin);
    store->indexed_rows += relation->count - index->covered;
    filler_update(store->filler, index, relation, (term_id)*store->term_limit,
                  relation->shared || index->begin);
    return index;
}

/* Old rows do a join no harm, and reading a few costs less than another index would. */
static bool serves(const struct set_index *index, const struct relation *relation, size_t begin) {
    return index && index->begin <= begin && begin <= index->covered &&
           begin - index->begin <= (relation->count - begin) / 2;
}

const struct set_index *set_store_require(struct set_store *store, const struct relation *relation,
                                          const struct role *roles, size_t begin) {
    struct set_index *index = find(store, relation, roles, true);
    if (!serves(index, relation, begin))
        index = find_or_create(store, relation, roles, begin);
    if (!serves(index, relation, begin))
        restart(index, relation, begin);
    return update(store, index, relation);
}

bool set_store_can_take_over(const struct relation *relation) {
    return relation->width > 1 && relation->width <= MAX_SET_COLUMNS &&
           relation->key_width == relation->width;
}

void set_store_take_over(struct set_store *store, struct relation *relation, uint32_t column) {
    struct role roles[MAX_SET_COLUMNS] = {0};
    for (uint32_t at = 0; at < relation->width; at++)
        roles[at].kind = at == column ? ROLE_MEMBER : ROLE_KEY;
    relation->settled = find_or_create(store, relation, roles, 0);
    relation_drop_set(relation);
}

void set_store_settle(struct set_store *store, struct relation *relation) {
    if (!relation->settled)
        return;
    relation_drop_set(relation);
    /* An index that pipelines have left so far behind would be laid out anew in any case. */
    index_drop_below(&relation->indexes, relation->count / 2);
    update(store, relation->settled, relation);
}

void set_store_release(struct set_store *store) {
    for (size_t i = 0; i < store->indexes.count; i++)
        for (struct set_index *index = store->indexes.items[i]; index; index = index->older)
            set_index_empty(index);
    if (store->filler)
        filler_release(store->filler);
}

void set_store_forget(struct set_store *store, struct relation *relation) {
    struct set_index **list = list_of(store, relation);
    if (list)
        free_list(list);
    /* That of a shared relation belongs to a chase that may go on. */
    if (relation->settled && !relation->shared) {
        relation->settled = NULL;
        relation_drop_set(relation);
    }
}
