#include "base/hash.h"
#include "base/prefetch.h"
#include "storage/dictionary/layer.h"

term_id dictionary_limit(const struct dictionary *dictionary) {
    return dictionary->own.term_limit;
}

static struct slice damaged(struct job *job) {
    job_fail(job, QUARRY_INPUT, "error: the snapshot's dictionary is damaged");
    return (struct slice){"", 0};
}

/* A snapshot's numbers are not trusted to stay within its arrays. */
static struct slice value_at(const struct dictionary_layer *layer, struct job *job, uint32_t unit) {
    const char *entry = layer->entries + (size_t)unit * ENTRY_UNIT;
    if (!layer->guard)
        return entry_value(entry);
    size_t room = unit < layer->unit_count ? (layer->unit_count - unit) * ENTRY_UNIT : 0;
    size_t longest = entry_header_size(LONG_ENTRY), header = room < longest ? room : longest;
    if (room == 0 || !guard_verify(layer->guard, job, entry, header) ||
        entry_header_size((unsigned char)entry[sizeof(term_id)]) > room)
        return damaged(job);
    struct slice value = entry_value(entry);
    size_t size = (size_t)(value.bytes - entry) + value.length;
    return size <= room && guard_verify(layer->guard, job, entry, size) ? value : damaged(job);
}

term_id layer_find(const struct dictionary_layer *layer, struct job *job, struct slice value,
                   uint32_t tag) {
    size_t at = hash_slot(tag, layer->slot_count);
    for (size_t left = layer->slot_count; left; left--) {
        if (!guard_allows(layer->guard, job, (const void *)&layer->slots[at], sizeof(uint64_t)))
            break;
        uint64_t slot = atomic_load_explicit(&layer->slots[at], memory_order_relaxed);
        if (slot == 0)
            break;
        at = at + 1 == layer->slot_count ? 0 : at + 1;
        if (hash_tag(slot) != tag)
            continue;
        struct slice held = value_at(layer, job, (uint32_t)slot);
        if (job_failed(job) || held.length != value.length ||
            memcmp(held.bytes, value.bytes, value.length) != 0)
            continue;
        term_id term = entry_term(layer->entries + (size_t)(uint32_t)slot * ENTRY_UNIT);
        if (term >= layer->first_term && term < layer->term_limit)
            return term;
        damaged(job);
    }
    return TERM_NONE;
}

term_id dictionary_find(const struct dictionary *dictionary, struct job *job, struct slice value) {
    uint32_t tag = hash_tag(hash_bytes(value.bytes, value.length));
    term_id term = layer_find(&dictionary->frozen, job, value, tag);
    return term != TERM_NONE ? term : layer_find(&dictionary->own, job, value, tag);
}

static void layer_expect(const struct dictionary_layer *layer, const uint64_t *hashes,
                         size_t count) {
    for (size_t i = 0; layer->slot_count && i < count; i++)
        prefetch(&layer->slots[hash_slot(hash_tag(hashes[i]), layer->slot_count)]);
}

void dictionary_expect(const struct dictionary *dictionary, const uint64_t *hashes, size_t count) {
    layer_expect(&dictionary->frozen, hashes, count);
    layer_expect(&dictionary->own, hashes, count);
}

static const struct dictionary_layer *layer_of(const struct dictionary *dictionary, term_id term) {
    return term >= dictionary->own.first_term ? &dictionary->own : &dictionary->frozen;
}

static uint32_t unit_of(const struct dictionary_layer *layer, struct job *job, term_id term) {
    const uint32_t *unit = &layer->units[term - layer->first_term];
    return guard_allows(layer->guard, job, unit, sizeof *unit) ? *unit : 0;
}

struct slice dictionary_value(const struct dictionary *dictionary, struct job *job, term_id term) {
    if (term == TERM_PADDING)
        return (struct slice){"", 0};
    const struct dictionary_layer *layer = layer_of(dictionary, term);
    return value_at(layer, job, unit_of(layer, job, term));
}

void dictionary_prefetch(const struct dictionary *dictionary, struct job *job, const term_id *terms,
                         size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (terms[i] == TERM_PADDING || terms[i] >= dictionary_limit(dictionary))
            continue;
        const struct dictionary_layer *layer = layer_of(dictionary, terms[i]);
        const char *entry = layer->entries + (size_t)unit_of(layer, job, terms[i]) * ENTRY_UNIT;
        prefetch(entry);
        prefetch(entry + 48);
    }
}

struct term_space dictionary_space(const struct dictionary *dictionary, struct job *job) {
    size_t bytes = ((size_t)dictionary->null_limit + 63) / 64 * sizeof(uint64_t);
    bool readable = bytes && guard_allows(dictionary->null_guard, job, dictionary->nulls, bytes);
    return (struct term_space){dictionary_limit(dictionary), readable ? dictionary->null_limit : 0,
                               dictionary->nulls, NULL};
}
