#include "storage/dictionary/supply.h"

#include <math.h>

#include "base/sizes.h"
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
    size_t share = interning->is_resumed ? 0 : supply->capacity / 32 / interning->team->size;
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
    /* Later additions may fill the table further, so that the first few wait for no rehashing. */
    size_t most = smaller(capacity + capacity / 8, MAX_TERMS - layer->first_term);
    /* An unused term has unit 0, and a spare one ends the last run. */
    layer->units = checked(team->job, table_extend(team, layer->units, interning->terms.taken,
                                                   most + 1, sizeof(uint32_t)));
    struct slots old = {layer->slots, layer->slot_count}, new = {.count = capacity + capacity / 2};
    new.items = checked(team->job, table_allocate(team, new.count, sizeof(uint64_t)));
    bool is_moved = slots_rehash(team, old, new, SLOT_TAGGED);
    memory_free((void *)(is_moved ? old.items : new.items));
    if (!is_moved)
        job_unwind(team->job);
    layer->slots = new.items;
    layer->slot_count = new.count;
    interning->terms.capacity = capacity;
    interning->dictionary->term_capacity = most;
}

static void resize_units(struct interning *interning, size_t capacity) {
    struct dictionary_layer *layer = &interning->dictionary->own;
    struct job *job = interning->team->job;
    layer->entries = checked(job, memory_resize(job, layer->entries, capacity, ENTRY_UNIT));
    interning->dictionary->unit_capacity = interning->units.capacity = capacity;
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
    outlook = interning->is_resumed ? 1 : outlook;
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

/* Gives back the rest of a block, if none was taken after it. */
static void give_back(struct supply *supply, struct block *block) {
    if (block->end == supply->taken)
        supply->taken = block->end = block->next;
}

/* Makes the own layer readable. Doing it twice is harmless. */
static void close_blocks(void *object) {
    struct interning *interning = object;
    struct dictionary_layer *layer = &interning->dictionary->own;
    for (uint32_t worker = 0; worker < interning->writer_count; worker++) {
        struct writer *writer = &interning->writers[worker];
        if (interning->is_resumed) {
            give_back(&interning->terms, &writer->terms);
            give_back(&interning->units, &writer->units);
        }
        clear_rest(layer, &writer->units);
    }
    interning->writer_count = 0;
    layer->term_limit = layer->first_term + (term_id)interning->terms.taken;
    layer->unit_count = interning->units.taken;
}

static void start_layer(struct interning *interning) {
    static const char unlabelled_null[] = {(char)VALUE_NULL_MARK, '_', ':'};
    struct dictionary *dictionary = interning->dictionary;
    struct dictionary_layer *layer = &dictionary->own;
    layer->first_term = dictionary->frozen.term_limit ? dictionary->frozen.term_limit : 1;
    interning->first_new = layer->first_term;
    arena_defer(interning->keeper, free_layer, layer);
    grow_terms(interning, FIRST_TERMS);
    resize_units(interning, RESERVED_UNITS + (size_t)UNITS_FOR_A_TERM * FIRST_TERMS);
    memset(layer->entries, 0, (size_t)RESERVED_UNITS * ENTRY_UNIT);
    write_entry(layer->entries + (size_t)UNLABELLED_NULL_UNIT * ENTRY_UNIT, TERM_PADDING,
                (struct slice){unlabelled_null, sizeof unlabelled_null});
    interning->units.taken = RESERVED_UNITS;
}

struct interning *interning_begin(struct arena *scratch, struct arena *keeper, struct team *team,
                                  struct dictionary *dictionary) {
    const struct dictionary_layer *layer = &dictionary->own;
    struct interning *interning = arena_new(scratch, struct interning);
    *interning = (struct interning){
        .keeper = keeper,
        .team = team,
        .dictionary = dictionary,
        .terms = {layer->term_limit - layer->first_term, dictionary->term_capacity, 0},
        .units = {layer->unit_count, dictionary->unit_capacity, 0},
        .writers = arena_array(scratch, struct writer, team->size),
        .writer_count = team->size,
        .first_new = layer->term_limit,
        .is_resumed = layer->entries != NULL};
    if (interning->is_resumed)
        arena_defer(scratch, close_blocks, interning);
    else
        start_layer(interning);
    return interning;
}

static void *copy_of(struct job *job, const void *items, size_t count, size_t capacity,
                     size_t size) {
    return memcpy(checked(job, memory_allocate_zeroed(job, capacity, size)), items, count * size);
}

void interning_copy(struct arena *keeper, struct dictionary *copy,
                    const struct dictionary *original) {
    const struct dictionary_layer *old = &original->own;
    struct dictionary_layer *layer = &copy->own;
    struct job *job = keeper->job;
    arena_defer(keeper, free_layer, layer);
    *copy = *original;
    layer->entries = NULL;
    layer->units = NULL;
    layer->slots = NULL;
    layer->entries =
        copy_of(job, old->entries, old->unit_count, original->unit_capacity, ENTRY_UNIT);
    layer->units = copy_of(job, old->units, old->term_limit - old->first_term,
                           original->term_capacity + 1, sizeof *old->units);
    layer->slots =
        copy_of(job, (void *)old->slots, old->slot_count, old->slot_count, sizeof *old->slots);
    if (original->null_capacity)
        copy->nulls =
            arena_copy(keeper, original->nulls, original->null_capacity, sizeof(uint64_t));
}

/* The words count from that of the first new term. */
static void mark_nulls(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct interning *interning = context;
    const struct dictionary *dictionary = interning->dictionary;
    size_t first = interning->first_new, start = first / 64 * 64;
    size_t limit = smaller(start + 64 * end, dictionary->own.term_limit);
    for (size_t term = larger(start + 64 * begin, first); term < limit; term++)
        if (value_sort(dictionary_value(dictionary, interning->team->job, (term_id)term)) ==
            SORT_NULL)
            interning->nulls[term / 64] |= (uint64_t)1 << (term % 64);
}

/* Earlier marks stay where they are, since a model may go on reading them. */
static void widen_marks(struct interning *interning, size_t words) {
    struct dictionary *dictionary = interning->dictionary;
    struct term_space earlier = dictionary_space(dictionary, interning->team->job);
    job_check(interning->team->job);
    uint64_t *nulls = arena_array(interning->keeper, uint64_t, words);
    if (earlier.data_null_limit)
        memcpy(nulls, earlier.data_nulls,
               ((size_t)earlier.data_null_limit + 63) / 64 * sizeof(uint64_t));
    dictionary->nulls = nulls;
    dictionary->null_capacity = words;
    dictionary->null_guard = NULL;
}

void interning_finish(struct interning *interning) {
    struct dictionary *dictionary = interning->dictionary;
    struct team *team = interning->team;
    close_blocks(interning);
    bool has_nulls = false;
    for (uint32_t worker = 0; worker < team->size; worker++) {
        has_nulls |= interning->writers[worker].has_nulls;
        team->statistics.failed_exchanges += interning->writers[worker].failed_exchanges;
    }
    if (!interning->is_resumed)
        resize_units(interning, interning->units.taken);
    if (!has_nulls)
        return;
    size_t words = (size_t)dictionary->own.term_limit / 64 + 1;
    if (words > dictionary->null_capacity)
        widen_marks(interning, words + words / 2);
    interning->nulls = (uint64_t *)dictionary->nulls;
    if (!team_for(team, words - interning->first_new / 64, team_grain(team, NULL_WORD_GRAIN),
                  mark_nulls, interning))
        job_unwind(team->job);
    dictionary->null_limit = dictionary->own.term_limit;
}
