#include "storage/io/snapshot/values.h"

#include <string.h>

#include "parallel/tables.h"
#include "storage/slots.h"

enum { LAYER_COUNT = 2, SLOT_GRAIN = 1 << 15 };

/* One array of each layer, taken as one. */
struct joined {
    const struct dictionary *dictionary;
    const void *arrays[LAYER_COUNT];
    size_t first_bytes;
};

static const void *copy_joined(const struct joined *joined, struct job *job, size_t begin,
                               size_t end, char *buffer) {
    const struct guard *guards[] = {joined->dictionary->frozen.guard,
                                    joined->dictionary->own.guard};
    for (size_t at = begin, length = 0; at < end; at += length) {
        bool is_second = at >= joined->first_bytes;
        const char *from =
            (const char *)joined->arrays[is_second] + (is_second ? at - joined->first_bytes : at);
        length = (is_second || end < joined->first_bytes ? end : joined->first_bytes) - at;
        if (!guard_allows(guards[is_second], job, from, length))
            return NULL;
        memcpy(buffer + (at - begin), from, length);
    }
    return buffer;
}

static const void *produce_entries(const void *context, struct job *job, size_t begin, size_t end,
                                   void *buffer) {
    return copy_joined(context, job, begin, end, buffer);
}

struct section values_write_entries(struct section_file *to, struct team *team,
                                    const struct dictionary *dictionary) {
    struct joined joined = {dictionary,
                            {dictionary->frozen.entries, dictionary->own.entries},
                            (size_t)dictionary->frozen.unit_count * ENTRY_UNIT};
    return section_produce(to, team, values_unit_count(dictionary) * ENTRY_UNIT, produce_entries,
                           &joined);
}

static const void *produce_units(const void *context, struct job *job, size_t begin, size_t end,
                                 void *buffer) {
    const struct joined *joined = context;
    if (!copy_joined(joined, job, begin, end, buffer))
        return NULL;
    uint32_t *units = buffer, shift = (uint32_t)joined->dictionary->frozen.unit_count;
    size_t second = joined->first_bytes > begin ? joined->first_bytes - begin : 0;
    for (size_t i = second / sizeof *units; i < (end - begin) / sizeof *units; i++)
        units[i] += shift;
    return units;
}

struct section values_write_units(struct section_file *to, struct team *team,
                                  const struct dictionary *dictionary) {
    const struct dictionary_layer *frozen = &dictionary->frozen;
    struct joined joined = {dictionary,
                            {frozen->units, dictionary->own.units},
                            (frozen->term_limit - frozen->first_term) * sizeof(uint32_t)};
    return section_produce(to, team, (dictionary_limit(dictionary) - (size_t)1) * sizeof(uint32_t),
                           produce_units, &joined);
}

struct rehashing {
    struct job *job;
    const struct dictionary_layer *layer;
    size_t first_unit;
    _Atomic size_t value_count;
    struct slots table;
};

static void count_values(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct rehashing *rehashing = context;
    const struct dictionary_layer *layer = rehashing->layer;
    if (!guard_allows(layer->guard, rehashing->job, (const void *)&layer->slots[begin],
                      (end - begin) * sizeof(uint64_t)))
        return;
    size_t count = 0;
    for (size_t i = begin; i < end; i++)
        count += atomic_load_explicit(&layer->slots[i], memory_order_relaxed) != 0;
    rehashing->value_count += count;
}

static void move_values(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct rehashing *rehashing = context;
    struct slots table = rehashing->table;
    for (size_t i = begin; i < end; i++) {
        uint64_t slot = atomic_load_explicit(&rehashing->layer->slots[i], memory_order_relaxed);
        if (slot == 0)
            continue;
        size_t at = hash_slot(hash_tag(slot), table.count);
        while (atomic_load_explicit(&table.items[at], memory_order_relaxed) ||
               !atomic_compare_exchange_strong(&table.items[at], &(uint64_t){0},
                                               slot + rehashing->first_unit))
            at = slot_after(at, table.count);
    }
}

static bool visit_slots(struct rehashing *rehashing, struct team *team,
                        const struct dictionary *dictionary, range_body *visit) {
    const struct dictionary_layer *layers[] = {&dictionary->frozen, &dictionary->own};
    for (size_t i = 0; i < LAYER_COUNT; i++) {
        rehashing->layer = layers[i];
        rehashing->first_unit = i ? dictionary->frozen.unit_count : 0;
        if (!team_for(team, layers[i]->slot_count, team_grain(team, SLOT_GRAIN), visit, rehashing))
            return false;
    }
    return true;
}

/* The table that loading left has room to grow, which a snapshot does not need. */
struct section values_write_slots(struct section_file *to, struct team *team,
                                  const struct dictionary *dictionary) {
    struct rehashing rehashing = {.job = team->job};
    struct section section = {0};
    if (!visit_slots(&rehashing, team, dictionary, count_values))
        return section;
    size_t count = rehashing.value_count + rehashing.value_count / 3 + 1;
    void *slots = table_allocate(team, count, sizeof(uint64_t));
    rehashing.table = (struct slots){slots, count};
    if (slots && visit_slots(&rehashing, team, dictionary, move_values))
        section = section_write(to, team, slots, count * sizeof(uint64_t));
    memory_free(slots);
    return section;
}
