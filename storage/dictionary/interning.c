#include "storage/dictionary/interning.h"

#include "base/prefetch.h"
#include "storage/dictionary/supply.h"
#include "storage/slots.h"

enum { ENTRY_LOOKAHEAD = 16 * CACHE_LINE, WORTHWHILE_RUN = 8, MOST_CREDIT = 4 * WORTHWHILE_RUN };

static inline bool has_room(struct interning *interning, struct writer *writer, size_t units) {
    return (writer->terms.next < writer->terms.end &&
            writer->units.next + units <= writer->units.end) ||
           interning_refill(interning, writer, units);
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
