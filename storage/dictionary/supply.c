#include "storage/dictionary/supply.h"

#include <math.h>

#include "parallel/tables.h"
#include "storage/slots.h"

enum {
    LEAST_TERM_BLOCK = 256,
    MOST_TERM_BLOCK = 1 << 14,
    LEAST_UNIT_BLOCK = 2048,
    MOST_UNIT_BLOCK = HUGE_PAGE / ENTRY_UNIT,
    FIRST_TERMS = 4096,
    MOST_EXPECTED_BYTES = 32 << 20,
    ROOMY_LIMIT = 1 << 30,
    TEXT_BYTES_FOR_A_TERM = 128,
    UNITS_FOR_A_TERM = 4,
    NULL_WORD_GRAIN = 1 << 10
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
    size_t share = interning->is_inherited ? 0 : supply->capacity / 32 / interning->team->size;
    return share < least ? least : share > most ? most : share;
}

/* Blocks grow with the dictionary. Workers that fault on the same huge page would each clear a copy
 * of it, and those whose terms are neighbours would later share the lines of bitmaps. */
bool interning_refill(struct interning *interning, struct writer *writer, size_t units) {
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

void interning_inherit(struct interning *interning, const struct dictionary *earlier) {
    struct dictionary *dictionary = interning->dictionary;
    struct dictionary_layer *layer = &dictionary->own;
    const struct dictionary_layer *old = &earlier->own;
    size_t terms = old->term_limit - old->first_term;
    size_t earlier_capacity = old->slot_count * 2 / 3 + 1; /* slots cannot be hashed into fewer */
    grow_terms(interning,
               earlier_capacity > terms + FIRST_TERMS ? earlier_capacity : terms + FIRST_TERMS);
    resize_units(interning, old->unit_count + (size_t)UNITS_FOR_A_TERM * FIRST_TERMS);
    memcpy(layer->units, old->units, terms * sizeof *old->units);
    memcpy(layer->entries, old->entries, old->unit_count * ENTRY_UNIT);
    slots_rehash(interning->team, (struct slots){old->slots, old->slot_count},
                 (struct slots){layer->slots, layer->slot_count}, SLOT_TAGGED);
    job_check(interning->team->job);
    interning->terms.taken = terms;
    interning->units.taken = old->unit_count;
    interning->is_inherited = true;

    /* interning_finish then makes marks of its own from these. */
    dictionary->nulls = earlier->nulls;
    dictionary->null_limit = earlier->null_limit;
    dictionary->null_guard = earlier->null_guard;
    interning->writers->has_nulls = earlier->null_limit != 0;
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
