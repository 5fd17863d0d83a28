#include "storage/interning.h"

#include <math.h>
#include <stdalign.h>

#include "base/prefetch.h"
#include "parallel/tables.h"
#include "storage/slots.h"

enum {
    LEAST_TERM_BLOCK = 256,
    MOST_TERM_BLOCK = 1 << 14,
    LEAST_UNIT_BLOCK = 2048,
    MOST_UNIT_BLOCK = HUGE_PAGE / ENTRY_UNIT,
    ENTRY_LOOKAHEAD = 16 * CACHE_LINE,
    WORTHWHILE_RUN = 8,
    MOST_CREDIT = 4 * WORTHWHILE_RUN,
    FIRST_TERMS = 4096,
    MOST_EXPECTED_BYTES = 32 << 20,
    ROOMY_LIMIT = 1 << 30,
    TEXT_BYTES_FOR_A_TERM = 128,
    UNITS_FOR_A_TERM = 4,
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

/* What stays unused is cleared, so that it is harmless in a snapshot. */
static void clear_rest(const struct dictionary_layer *layer, struct block *units) {
    memset(layer->entries + units->next * ENTRY_UNIT, 0, (units->end - units->next) * ENTRY_UNIT);
    units->next = units->end;
}

static size_t block_size(const struct interning *interning, const struct supply *supply,
                         size_t least, size_t most) {
    size_t share = supply->capacity / 32 / interning->team->size;
    return share < least ? least : share > most ? most : share;
}

/* Blocks grow with the dictionary. Workers that fault on the same huge page would each clear a copy
 * of it, and those whose terms are neighbours would later share the lines of bitmaps. */
static bool refill(struct interning *interning, struct writer *writer, size_t units) {
    size_t size = block_size(interning, &interning->terms, LEAST_TERM_BLOCK, MOST_TERM_BLOCK);
    if (writer->terms.next == writer->terms.end &&
        !take_block(&interning->terms, size, &writer->terms))
        return false;
    if (writer->units.next + units <= writer->units.end)
        return true;
    clear_rest(&interning->dictionary->own, &writer->units);
    size = block_size(interning, &interning->units, LEAST_UNIT_BLOCK, MOST_UNIT_BLOCK);
    return take_block(&interning->units, size < units ? units : size, &writer->units);
}

static inline bool has_room(struct interning *interning, struct writer *writer, size_t units) {
    return (writer->terms.next < writer->terms.end &&
            writer->units.next + units <= writer->units.end) ||
           refill(interning, writer, units);
}

static inline size_t entry_units(struct slice value) {
    return (entry_header_size(value.length) + value.length + ENTRY_UNIT - 1) / ENTRY_UNIT;
}

static inline void write_entry(char *entry, term_id term, struct slice value) {
    uint32_t length = (uint32_t)value.length;
    memset(entry + (entry_units(value) - 1) * ENTRY_UNIT, 0, ENTRY_UNIT);
    memcpy(entry, &term, sizeof term);
    entry[sizeof term] = (char)(length < LONG_ENTRY ? length : LONG_ENTRY);
    if (length >= LONG_ENTRY)
        memcpy(entry + entry_header_size(0), &length, sizeof length);
    memcpy(entry + entry_header_size(length), value.bytes, length);
}

static inline const char *entry_in(const struct dictionary_layer *layer, uint64_t slot) {
    return layer->entries + (size_t)(uint32_t)slot * ENTRY_UNIT;
}

/* `size` is a constant up to 8, so this is two loads. */
static inline uint64_t difference(const char *left, const char *right, size_t at, size_t size) {
    uint64_t left_word = 0, right_word = 0;
    memcpy(&left_word, left + at, size);
    memcpy(&right_word, right + at, size);
    return left_word ^ right_word;
}

/* A call of memcmp costs more than comparing a usual value. Values tend to differ at the end. */
static inline bool same_value(struct slice left, struct slice right) {
    const char *ours = left.bytes, *theirs = right.bytes;
    size_t length = left.length;
    if (length != right.length)
        return false;
    if (length < 4)
        return length == 0 ||
               !(difference(ours, theirs, 0, 1) | difference(ours, theirs, length / 2, 1) |
                 difference(ours, theirs, length - 1, 1));
    if (length < 8)
        return !(difference(ours, theirs, 0, 4) | difference(ours, theirs, length - 4, 4));
    if (difference(ours, theirs, length - 8, 8))
        return false;
    for (size_t at = 0; at < length - 8; at += 8)
        if (difference(ours, theirs, at, 8))
            return false;
    return true;
}

/* While a phase lasts, a worker may read another's. */
static inline _Atomic uint32_t *shared_unit(const struct dictionary_layer *layer, size_t number) {
    return (_Atomic uint32_t *)&layer->units[number];
}

/* Gives the writer's next term the entry at `unit`. It releases the entry for follow_run. */
static inline term_id use_term(const struct dictionary_layer *layer, struct writer *writer,
                               size_t unit) {
    atomic_store_explicit(shared_unit(layer, writer->terms.next), (uint32_t)unit,
                          memory_order_release);
    return layer->first_term + (term_id)writer->terms.next++;
}

static inline size_t next_slot(const struct dictionary_layer *layer, size_t at) {
    return slot_after(at, layer->slot_count);
}

/* A look-up in progress. No slot before `at` has its value. */
struct probe {
    size_t at;
    uint32_t tag, index;
};

/* Returns TERM_NONE if there is no room. */
static inline term_id intern(struct interning *interning, const struct dictionary_layer *layer,
                             struct writer *writer, struct slice value, struct probe probe) {
    uint32_t tag = probe.tag;
    for (size_t at = probe.at;; at = next_slot(layer, at)) {
        /* Acquires the winner's entry, or we could compare bytes not yet written. */
        uint64_t slot = atomic_load_explicit(&layer->slots[at], memory_order_acquire);
        if (slot == 0) {
            size_t units = entry_units(value);
            if (!has_room(interning, writer, units))
                return TERM_NONE;
            term_id term = layer->first_term + (term_id)writer->terms.next;
            char *entry = layer->entries + writer->units.next * ENTRY_UNIT;
            prefetch_to_write(entry + ENTRY_LOOKAHEAD);
            write_entry(entry, term, value);
            if (atomic_compare_exchange_strong_explicit(
                    &layer->slots[at], &slot, (uint64_t)tag << 32 | writer->units.next,
                    memory_order_acq_rel, memory_order_acquire)) {
                use_term(layer, writer, writer->units.next);
                writer->units.next += units;
                writer->has_nulls |= value_sort(value) == SORT_NULL;
                return term;
            }
            writer->failed_exchanges++;
        }
        if (hash_tag(slot) == tag && same_value(entry_value(entry_in(layer, slot)), value))
            return entry_term(entry_in(layer, slot));
    }
}

static term_id add_unlabelled_null(struct interning *interning, struct writer *writer) {
    const struct dictionary_layer *layer = &interning->dictionary->own;
    if (!has_room(interning, writer, 0))
        return TERM_NONE;
    writer->has_nulls = true;
    return use_term(layer, writer, UNLABELLED_NULL_UNIT);
}

/* Prefetches the slot of each value that needs one. Returns how many do. */
static inline uint32_t start_probes(const struct dictionary_layer *layer,
                                    const struct slice *values, uint32_t count,
                                    struct probe *probes) {
    uint32_t started = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (!values[i].bytes || (i && values[i - 1].bytes && same_value(values[i], values[i - 1])))
            continue;
        uint32_t tag = hash_tag(hash_bytes(values[i].bytes, values[i].length));
        probes[started++] = (struct probe){hash_slot(tag, layer->slot_count), tag, i};
    }
    for (uint32_t i = 0; i < started; i++)
        slots_prefetch(&layer->slots[probes[i].at]);
    return started;
}

/* Moves to the first slot that may have the value, and prefetches its entry. */
static inline void advance_probe(const struct dictionary_layer *layer, struct probe *probe,
                                 size_t length) {
    size_t at = probe->at;
    uint64_t slot = 0;
    while ((slot = atomic_load_explicit(&layer->slots[at], memory_order_relaxed)) &&
           hash_tag(slot) != probe->tag)
        at = next_slot(layer, at);
    probe->at = at;
    if (slot == 0) {
        prefetch_to_write(&layer->slots[at]);
        return;
    }
    prefetch(entry_in(layer, slot));
    prefetch(entry_in(layer, slot) + entry_header_size(0) + length);
}

static bool look_up(struct interning *interning, struct writer *writer, const struct slice *values,
                    uint32_t count, term_id *terms) {
    const struct dictionary_layer layer = interning->dictionary->own;
    const struct dictionary_layer *frozen = &interning->dictionary->frozen;
    struct probe probes[INTERN_BATCH];
    memset(terms, 0, count * sizeof *terms);
    uint32_t started = start_probes(&layer, values, count, probes);
    for (uint32_t i = 0; i < started; i++)
        advance_probe(&layer, &probes[i], values[probes[i].index].length);
    for (uint32_t i = 0; i < started; i++) {
        struct slice value = values[probes[i].index];
        term_id term = frozen->slot_count
                           ? layer_find(frozen, interning->team->job, value, probes[i].tag)
                           : TERM_NONE;
        if (term == TERM_NONE)
            term = intern(interning, &layer, writer, value, probes[i]);
        if (term == TERM_NONE)
            return false;
        terms[probes[i].index] = term;
    }
    /* What is left is a new null, or the same as the value before it. */
    term_id term = TERM_PADDING;
    for (uint32_t i = 0; started < count && i < count; i++) {
        term = terms[i] != TERM_PADDING ? terms[i] : term;
        if (!values[i].bytes && (term = add_unlabelled_null(interning, writer)) == TERM_NONE)
            return false;
        terms[i] = term;
    }
    return true;
}

/* Gives terms to the values for as long as each has the term before it, or the next. Returns how
 * many do. */
static uint32_t follow_run(const struct dictionary_layer *layer, term_id term,
                           const struct slice *values, uint32_t count, term_id *terms) {
    if (term < layer->first_term)
        return 0;
    size_t number = term - layer->first_term;
    uint32_t unit = atomic_load_explicit(shared_unit(layer, number), memory_order_acquire),
             done = 0;
    if (unit < RESERVED_UNITS)
        return 0;
    for (struct slice held = entry_value(entry_in(layer, unit)); done < count && values[done].bytes;
         terms[done++] = term) {
        if (same_value(values[done], held))
            continue;
        unit = atomic_load_explicit(shared_unit(layer, ++number), memory_order_acquire);
        prefetch(entry_in(layer, unit) + ENTRY_LOOKAHEAD);
        held = entry_value(entry_in(layer, unit));
        if (unit < RESERVED_UNITS || !same_value(values[done], held))
            break;
        term++;
    }
    return done;
}

/* Files often list their keys in the same order. Following such a run reads the dictionary in
 * sequence, where the table of slots would miss the cache and the TLB for every value. But a lone
 * look-up waits for all its misses, so a column must earn each search for a new run. */
bool interning_add(struct interning *interning, uint32_t worker, struct interning_cursor *cursor,
                   const struct slice *values, uint32_t count, term_id *terms) {
    const struct dictionary_layer layer = interning->dictionary->own;
    struct writer *writer = &interning->writers[worker];
    for (uint32_t done = 0; done < count; cursor->last = terms[done - 1]) {
        uint32_t run = follow_run(&layer, cursor->last, values + done, count - done, terms + done);
        done += run;
        cursor->credit = cursor->credit + run < MOST_CREDIT ? cursor->credit + run : MOST_CREDIT;
        if (done == count)
            continue;
        bool searches = cursor->credit >= WORTHWHILE_RUN;
        uint32_t batch = searches ? 1 : count - done;
        cursor->credit = searches ? cursor->credit - WORTHWHILE_RUN : 0;
        if (!look_up(interning, writer, values + done, batch, terms + done))
            return false;
        done += batch;
    }
    return true;
}

static void *checked(struct job *job, void *block) {
    if (!block)
        job_unwind(job);
    return block;
}

static void grow_terms(struct interning *interning, size_t capacity) {
    struct dictionary_layer *layer = &interning->dictionary->own;
    struct team *team = interning->team;
    /* An unused term has unit 0, and a spare one ends the last run. */
    layer->units = checked(team->job, table_extend(team, layer->units, interning->terms.taken,
                                                   capacity + 1, sizeof(uint32_t)));
    struct slots old = {layer->slots, layer->slot_count}, new = {.count = capacity + capacity / 2};
    new.items = checked(team->job, table_allocate(team, new.count, sizeof(uint64_t)));
    layer->slots = new.items;
    layer->slot_count = new.count;
    interning->terms.capacity = capacity;
    slots_rehash(team, old, new, SLOT_TAGGED);
    memory_free((void *)old.items);
    job_check(team->job);
}

static void resize_units(struct interning *interning, size_t capacity) {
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
        resize_units(interning, units);
}

void interning_expect(struct interning *interning, size_t text_bytes) {
    size_t bytes = text_bytes < MOST_EXPECTED_BYTES ? text_bytes : MOST_EXPECTED_BYTES;
    size_t terms = bytes / TEXT_BYTES_FOR_A_TERM, limit = interning->team->job->memory->limit;
    /* The text may have few values, and a guess must not be what reaches the limit. */
    if (limit && limit < ROOMY_LIMIT)
        return;
    if (terms > interning->terms.capacity)
        grow_terms(interning, terms);
    if (terms * UNITS_FOR_A_TERM > interning->units.capacity)
        resize_units(interning, terms * UNITS_FOR_A_TERM);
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
    resize_units(interning, RESERVED_UNITS + (size_t)UNITS_FOR_A_TERM * FIRST_TERMS);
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
        clear_rest(&dictionary->own, &interning->writers[worker].units);
        has_nulls |= interning->writers[worker].has_nulls;
        team->statistics.failed_exchanges += interning->writers[worker].failed_exchanges;
    }
    resize_units(interning, interning->units.taken);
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
