#include "storage/interning.h"

#include <math.h>
#include <stdalign.h>

#include "base/hash.h"

enum {
    TERM_BLOCK = 256,
    UNIT_BLOCK = 2048,
    FIRST_TERMS = 4096,
    REHASH_GRAIN = 1 << 16,
    NULL_WORD_GRAIN = 1 << 10
};

/* A number of terms or of units, handed out in blocks. */
struct supply {
    _Atomic size_t taken;
    size_t capacity;
    _Atomic size_t shortfall; /* the size of a block that could not be had */
};

struct block {
    size_t next, end;
};

struct writer {
    alignas(CACHE_LINE) struct block terms;
    struct block units;
    uint64_t failed_exchanges;
    bool has_nulls;
};

struct interning {
    struct arena *keeper;
    struct team *team;
    struct dictionary *dictionary;
    struct supply terms, units;
    struct writer *writers;
    uint64_t *nulls;
};

static void free_layer(void *object) {
    struct dictionary_layer *layer = object;
    memory_free(layer->entries);
    memory_free(layer->units);
    memory_free((void *)layer->slots);
}

static bool take_block(struct supply *supply, size_t size, struct block *block) {
    size_t taken = supply->taken;
    do {
        if (taken + size > supply->capacity) {
            supply->shortfall = size;
            return false;
        }
    } while (!atomic_compare_exchange_weak(&supply->taken, &taken, taken + size));
    *block = (struct block){taken, taken + size};
    return true;
}

/* Blocks are cleared, so that what stays unused is harmless in a snapshot. */
static bool has_room(struct interning *interning, struct writer *writer, size_t units) {
    struct dictionary_layer *layer = &interning->dictionary->own;
    if (writer->terms.next == writer->terms.end) {
        if (!take_block(&interning->terms, TERM_BLOCK, &writer->terms))
            return false;
        memset(layer->units + writer->terms.next, 0, TERM_BLOCK * sizeof *layer->units);
    }
    if (writer->units.next + units > writer->units.end) {
        size_t size = units > UNIT_BLOCK ? units : UNIT_BLOCK;
        if (!take_block(&interning->units, size, &writer->units))
            return false;
        memset(layer->entries + writer->units.next * ENTRY_UNIT, 0, size * ENTRY_UNIT);
    }
    return true;
}

static void write_entry(char *entry, term_id term, struct slice value) {
    uint32_t length = (uint32_t)value.length;
    memcpy(entry, &term, sizeof term);
    entry[sizeof term] = (char)(length < LONG_ENTRY ? length : LONG_ENTRY);
    if (length >= LONG_ENTRY)
        memcpy(entry + entry_header_size(0), &length, sizeof length);
    memcpy(entry + entry_header_size(length), value.bytes, length);
}

static inline const char *entry_in(const struct dictionary_layer *layer, uint64_t slot) {
    return layer->entries + (size_t)(uint32_t)slot * ENTRY_UNIT;
}

/* Returns TERM_NONE if there is no room. */
static inline term_id intern(struct interning *interning, const struct dictionary_layer *layer,
                             struct writer *writer, struct slice value, uint32_t tag) {
    for (size_t at = hash_slot(tag, layer->slot_count);;
         at = at + 1 == layer->slot_count ? 0 : at + 1) {
        /* Acquires the winner's entry, or we could compare bytes not yet written. */
        uint64_t slot = atomic_load_explicit(&layer->slots[at], memory_order_acquire);
        if (slot == 0) {
            size_t units =
                (entry_header_size(value.length) + value.length + ENTRY_UNIT - 1) / ENTRY_UNIT;
            if (!has_room(interning, writer, units))
                return TERM_NONE;
            term_id term = layer->first_term + (term_id)writer->terms.next;
            write_entry(layer->entries + writer->units.next * ENTRY_UNIT, term, value);
            if (atomic_compare_exchange_strong_explicit(
                    &layer->slots[at], &slot, (uint64_t)tag << 32 | writer->units.next,
                    memory_order_acq_rel, memory_order_acquire)) {
                layer->units[writer->terms.next++] = (uint32_t)writer->units.next;
                writer->units.next += units;
                writer->has_nulls |= value_sort(value) == SORT_NULL;
                return term;
            }
            writer->failed_exchanges++;
        }
        if (hash_tag(slot) != tag)
            continue;
        struct slice held = entry_value(entry_in(layer, slot));
        if (held.length == value.length && memcmp(held.bytes, value.bytes, value.length) == 0)
            return entry_term(entry_in(layer, slot));
    }
}

static term_id add_unlabelled_null(struct interning *interning, struct writer *writer) {
    const struct dictionary_layer *layer = &interning->dictionary->own;
    if (!has_room(interning, writer, 0))
        return TERM_NONE;
    writer->has_nulls = true;
    layer->units[writer->terms.next] = UNLABELLED_NULL_UNIT;
    return layer->first_term + (term_id)writer->terms.next++;
}

bool interning_add(struct interning *interning, uint32_t worker, const struct slice *values,
                   uint32_t count, term_id *terms) {
    const struct dictionary_layer layer = interning->dictionary->own;
    const struct dictionary_layer *frozen = &interning->dictionary->frozen;
    struct writer *writer = &interning->writers[worker];
    uint32_t tags[INTERN_BATCH];
    for (uint32_t i = 0; i < count; i++) {
        tags[i] = values[i].bytes ? hash_tag(hash_bytes(values[i].bytes, values[i].length)) : 0;
        __builtin_prefetch((const void *)&layer.slots[hash_slot(tags[i], layer.slot_count)]);
    }
    for (uint32_t i = 0; i < count; i++) {
        uint64_t slot = atomic_load_explicit(&layer.slots[hash_slot(tags[i], layer.slot_count)],
                                             memory_order_relaxed);
        const char *entry = entry_in(&layer, hash_tag(slot) == tags[i] ? slot : 0);
        __builtin_prefetch(entry);
        __builtin_prefetch(entry + entry_header_size(0) + values[i].length);
    }
    for (uint32_t i = 0; i < count; i++) {
        terms[i] = values[i].bytes && frozen->slot_count
                       ? layer_find(frozen, interning->team->job, values[i], tags[i])
                       : TERM_NONE;
        if (terms[i] == TERM_NONE)
            terms[i] = values[i].bytes ? intern(interning, &layer, writer, values[i], tags[i])
                                       : add_unlabelled_null(interning, writer);
        if (terms[i] == TERM_NONE)
            return false;
    }
    return true;
}

struct rehash {
    const _Atomic uint64_t *from;
    const struct dictionary_layer *to;
};

static void move_slots(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct rehash *rehash = context;
    _Atomic uint64_t *slots = rehash->to->slots;
    size_t slot_count = rehash->to->slot_count;
    for (size_t i = begin; i < end; i++) {
        uint64_t slot = atomic_load_explicit(&rehash->from[i], memory_order_relaxed), empty = 0;
        size_t at = hash_slot(hash_tag(slot), slot_count);
        while (slot &&
               (atomic_load_explicit(&slots[at], memory_order_relaxed) ||
                !atomic_compare_exchange_strong_explicit(
                    &slots[at], &empty, slot, memory_order_relaxed, memory_order_relaxed))) {
            empty = 0;
            at = at + 1 == slot_count ? 0 : at + 1;
        }
    }
}

static void *checked(struct job *job, void *block) {
    if (!block)
        job_unwind(job);
    return block;
}

static void grow_terms(struct interning *interning, size_t capacity) {
    struct dictionary_layer *layer = &interning->dictionary->own;
    struct team *team = interning->team;
    layer->units =
        checked(team->job, memory_resize(team->job, layer->units, capacity, sizeof(uint32_t)));
    size_t old_count = layer->slot_count, slot_count = capacity + capacity / 2;
    struct rehash rehash = {layer->slots, layer};
    layer->slots =
        checked(team->job, memory_allocate_zeroed(team->job, slot_count, sizeof(uint64_t)));
    layer->slot_count = slot_count;
    interning->terms.capacity = capacity;
    team_for(team, old_count, team_grain(team, REHASH_GRAIN), move_slots, &rehash);
    memory_free((void *)rehash.from);
    job_check(team->job);
}

static void grow_units(struct interning *interning, size_t capacity) {
    struct dictionary_layer *layer = &interning->dictionary->own;
    struct job *job = interning->team->job;
    layer->entries = checked(job, memory_resize(job, layer->entries, capacity, ENTRY_UNIT));
    interning->units.capacity = capacity;
}

/* Returns 0 if the supply has not run short. */
static size_t next_capacity(struct interning *interning, struct supply *supply, double factor,
                            size_t most) {
    size_t shortfall = atomic_exchange(&supply->shortfall, 0);
    if (shortfall == 0)
        return 0;
    if (supply->taken + shortfall > most)
        job_throw(interning->team->job, QUARRY_LIMIT,
                  "error: the data has more than 4 billion distinct values, or 32 GiB of them");
    double wanted = factor * (double)supply->capacity + (double)(shortfall * interning->team->size);
    return (size_t)fmin(wanted, (double)most);
}

void interning_grow(struct interning *interning, double outlook) {
    /* Early rows are more often new than later ones, so a large outlook is trusted only in part. */
    double factor = fmin(fmax(1.1 * outlook, 1.5), interning->terms.capacity < (1 << 20) ? 8 : 2.5);
    size_t terms = next_capacity(interning, &interning->terms, factor,
                                 MAX_TERMS - interning->dictionary->own.first_term);
    size_t units = next_capacity(interning, &interning->units, fmin(factor, 2), UINT32_MAX);
    if (terms)
        grow_terms(interning, terms);
    if (units)
        grow_units(interning, units);
}

struct interning *interning_begin(struct arena *scratch, struct arena *keeper, struct team *team,
                                  struct dictionary *dictionary) {
    static const char unlabelled_null[] = {(char)VALUE_NULL_MARK, '_', ':'};
    struct interning *interning = arena_new(scratch, struct interning);
    *interning = (struct interning){.keeper = keeper, .team = team, .dictionary = dictionary};
    interning->writers = arena_array(scratch, struct writer, team->size);
    struct dictionary_layer *layer = &dictionary->own;
    layer->first_term = dictionary->frozen.term_limit ? dictionary->frozen.term_limit : 1;
    arena_defer(keeper, free_layer, layer);
    grow_terms(interning, FIRST_TERMS);
    grow_units(interning, RESERVED_UNITS + 4UL * FIRST_TERMS);
    memset(layer->entries, 0, (size_t)RESERVED_UNITS * ENTRY_UNIT);
    write_entry(layer->entries + (size_t)UNLABELLED_NULL_UNIT * ENTRY_UNIT, TERM_PADDING,
                (struct slice){unlabelled_null, sizeof unlabelled_null});
    interning->units.taken = RESERVED_UNITS;
    return interning;
}

static void mark_nulls(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct interning *interning = context;
    const struct dictionary *dictionary = interning->dictionary;
    size_t first = dictionary->own.first_term, limit = dictionary->own.term_limit;
    for (size_t term = 64 * begin > first ? 64 * begin : first; term < 64 * end && term < limit;
         term++)
        if (value_sort(dictionary_value(dictionary, interning->team->job, (term_id)term)) ==
            SORT_NULL)
            interning->nulls[term / 64] |= (uint64_t)1 << (term % 64);
}

void interning_finish(struct interning *interning) {
    struct dictionary *dictionary = interning->dictionary;
    struct team *team = interning->team;
    dictionary->own.term_limit = dictionary->own.first_term + (term_id)interning->terms.taken;
    dictionary->own.unit_count = interning->units.taken;
    bool has_nulls = false;
    for (uint32_t worker = 0; worker < team->size; worker++) {
        has_nulls |= interning->writers[worker].has_nulls;
        team->statistics.failed_exchanges += interning->writers[worker].failed_exchanges;
    }
    if (!has_nulls)
        return;
    size_t words = (size_t)dictionary->own.term_limit / 64 + 1;
    interning->nulls = arena_array(interning->keeper, uint64_t, words);
    struct term_space frozen = dictionary_space(dictionary, team->job);
    if (frozen.data_null_limit)
        memcpy(interning->nulls, frozen.data_nulls,
               ((size_t)frozen.data_null_limit + 63) / 64 * sizeof(uint64_t));
    if (!team_for(team, words, team_grain(team, NULL_WORD_GRAIN), mark_nulls, interning))
        job_unwind(team->job);
    dictionary->nulls = interning->nulls;
    dictionary->null_limit = dictionary->own.term_limit;
    dictionary->null_guard = NULL;
}
