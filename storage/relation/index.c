#include "storage/relation/index.h"

#include <string.h>

#include "base/prefetch.h"

struct index *index_create(struct job *job, const uint32_t *columns, uint32_t column_count) {
    struct index *index =
        memory_allocate_zeroed(job, 1, sizeof *index + column_count * sizeof *columns);
    if (index) {
        index->column_count = column_count;
        memcpy(index->columns, columns, column_count * sizeof *columns);
    }
    return index;
}

void index_empty(struct index *index) {
    if (!index->guard) {
        memory_free((void *)index->heads);
        memory_free((void *)index->slots);
        memory_free((void *)index->next);
    }
    memory_free((void *)index->strays.items);
    index->strays = (struct slots){0};
    index->heads = index->next = NULL;
    index->slots = NULL;
    index->covered = index->row_capacity = index->slot_count = index->stray_rows = 0;
}

void index_free(struct index *index) {
    if (index)
        index_empty(index);
    memory_free(index);
}

void index_link(index_list *list, struct index *index) {
    index->older = *list;
    *list = index;
}

struct index *index_find(const index_list *list, const uint32_t *columns, uint32_t column_count) {
    for (struct index *index = *list; index; index = index->older)
        if (index->column_count == column_count &&
            memcmp(index->columns, columns, column_count * sizeof *columns) == 0)
            return index;
    return NULL;
}

void index_drop_below(index_list *list, size_t rows) {
    struct index *index = *list;
    *list = NULL;
    for (struct index *older = NULL; index; index = older) {
        older = index->older;
        if (index->covered >= rows) {
            index_link(list, index);
        } else {
            index_free(index);
        }
    }
}

static inline uint32_t find_tag(struct slots slots, const struct guard *guard, struct job *job,
                                uint32_t tag) {
    size_t at = hash_slot(tag, slots.count);
    /* Bounded, because a snapshot's table need not have a free slot. */
    for (size_t left = slots.count; left; left--) {
        if (!guard_allows(guard, job, &slots.items[at], sizeof(uint64_t)))
            break;
        uint64_t slot = atomic_load_explicit(&slots.items[at], memory_order_relaxed);
        if (slot == 0 || hash_tag(slot) == tag)
            return (uint32_t)slot;
        at = slot_after(at, slots.count);
    }
    return 0;
}

static void probe_dense(const struct index *index, struct job *job, const term_id *terms,
                        uint32_t count, uint32_t *links) {
    for (uint32_t i = 0; i < count; i++) {
        size_t at = (size_t)terms[i] - index->lowest;
        bool readable = at < index->slot_count &&
                        guard_allows(index->guard, job, &index->heads[at], sizeof(uint32_t));
        links[i] = readable ? atomic_load_explicit(&index->heads[at], memory_order_relaxed) : 0;
    }
    for (uint32_t i = 0; index->stray_rows && i < count; i++)
        if ((size_t)terms[i] - index->lowest >= index->slot_count)
            links[i] = find_tag(index->strays, NULL, job, hash_permute(terms[i] - index->lowest));
}

void index_probe(const struct index *index, struct job *job, const term_id *const *keys,
                 uint32_t count, uint32_t *links) {
    if (index->dense) {
        probe_dense(index, job, keys[0], count, links);
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint64_t hash = 0;
        for (uint32_t column = 0; column < index->column_count; column++)
            hash = hash_step(hash, keys[column][i]);
        links[i] = index->column_count == 1 ? hash_permute(keys[0][i]) : hash_tag(hash);
        prefetch(index_home(index, links[i]));
    }
    for (uint32_t i = 0; i < count; i++)
        links[i] =
            find_tag((struct slots){index->slots, index->slot_count}, index->guard, job, links[i]);
}
