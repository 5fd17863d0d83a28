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

static struct set_index *find_or_create(struct set_store *store, const struct relation *relation,
                                        const struct role *roles) {
    if (interner_add(store->arena, &store->relations, &relation, sizeof relation) ==
        store->indexes.count)
        vector_push(store->arena, &store->indexes, NULL);
    struct set_index **list = list_of(store, relation), *index = *list;
    while (index && memcmp(index->roles, roles, relation->width * sizeof *roles) != 0)
        index = index->older;
    if (index)
        return index;
    index = create(store, relation, roles);
    index->older = *list;
    return *list = index;
}

static void update(struct set_store *store, struct set_index *index,
                   const struct relation *relation, bool is_final) {
    /* Retired rows would slow every join, so once they may be half of it, it starts again. */
    if (2 * (relation->retired - index->retired) > relation->count) {
        set_index_empty(index);
        index->retired = relation->retired;
    }
    store->indexed_rows += relation->count - index->covered;
    filler_update(store->filler, index, relation, (term_id)*store->term_limit, is_final);
}

const struct set_index *set_store_require(struct set_store *store, const struct relation *relation,
                                          const struct role *roles) {
    struct set_index *index = find_or_create(store, relation, roles);
    update(store, index, relation, relation->shared);
    return index;
}

static void free_tail(void *index) {
    set_index_free(*(struct set_index **)index);
}

const struct set_index *set_store_index_tail(struct set_store *store, struct arena *arena,
                                             const struct relation *relation,
                                             const struct role *roles, size_t begin) {
    struct set_index **index = arena_new(arena, struct set_index *);
    arena_defer(arena, free_tail, index);
    *index = create(store, relation, roles);
    (*index)->covered = begin;
    update(store, *index, relation, true);
    return *index;
}

bool set_store_can_take_over(const struct relation *relation) {
    return relation->width > 1 && relation->width <= MAX_SET_COLUMNS &&
           relation->key_width == relation->width;
}

void set_store_take_over(struct set_store *store, struct relation *relation, uint32_t column) {
    struct role roles[MAX_SET_COLUMNS] = {0};
    for (uint32_t at = 0; at < relation->width; at++)
        roles[at].kind = at == column ? ROLE_MEMBER : ROLE_KEY;
    relation->settled = find_or_create(store, relation, roles);
    relation_drop_set(relation);
}

void set_store_settle(struct set_store *store, struct relation *relation) {
    if (!relation->settled)
        return;
    relation_drop_set(relation);
    update(store, relation->settled, relation, false);
}

void set_store_forget(struct set_store *store, struct relation *relation) {
    struct set_index **list = list_of(store, relation);
    if (list)
        free_list(list);
    if (relation->settled) {
        relation->settled = NULL;
        relation_drop_set(relation);
    }
}
