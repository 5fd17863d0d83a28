#include "storage/relation/rowset.h"

#include <string.h>

#include "base/prefetch.h"
#include "storage/relation/relation.h"
#include "storage/slots.h"

static inline size_t next_slot(const struct rowset *set, size_t at) {
    return slot_after(at, set->slot_count);
}

static inline uint64_t load_slot(const struct rowset *set, size_t at) {
    /* Acquires the row that the slot names, or we could compare columns not yet written. */
    return atomic_load_explicit(&set->slots[at], memory_order_acquire);
}

static bool promise_rows(struct relation *relation, uint32_t lease_number, uint32_t count,
                         struct promise *promise) {
    return claims_promise(&relation->claims, lease_number, count, relation->set_end, promise);
}

static void write_rows(struct relation *relation, struct promise promise, const term_id *rows,
                       uint32_t count) {
    claims_write(&relation->claims, promise, rows, count, relation->rows, relation->width);
}

/* ROWSET_BITMAP */

static inline bool has_bit(const struct rowset *set, term_id term) {
    return term / 64 < set->slot_count &&
           (atomic_load_explicit(&set->slots[term / 64], memory_order_relaxed) >> (term % 64) & 1);
}

/* Returns those of `bits` that were not yet set. */
static inline uint64_t set_bits(struct rowset *set, size_t word, uint64_t bits) {
    return bits & ~atomic_fetch_or_explicit(&set->slots[word], bits, memory_order_relaxed);
}

/* Terms often come in order, so neighbours that share a word share an exchange. */
static uint32_t set_each_bit(struct rowset set, term_id *terms, uint32_t count) {
    uint32_t added = 0;
    for (uint32_t i = 0; i < count;) {
        term_id word = terms[i] / 64;
        uint64_t bits = 0;
        for (; i < count && terms[i] / 64 == word; i++)
            bits |= (uint64_t)1 << (terms[i] % 64);
        for (bits = set_bits(&set, word, bits); bits; bits &= bits - 1)
            terms[added++] = word * 64 + (term_id)__builtin_ctzll(bits);
    }
    return added;
}

static bool insert_bits(struct relation *relation, struct insertion *insertion) {
    struct rowset set = relation->set;
    term_id absent[BATCH];
    uint32_t count = 0;
    for (uint32_t i = 0; i < insertion->count; i++) {
        term_id term = insertion->rows[i];
        if (term / 64 >= set.slot_count)
            return false;
        absent[count] = term;
        count += !has_bit(&set, term);
    }
    if (count == 0)
        return true;
    for (uint32_t i = 0; i < count; i++)
        /* NOLINTNEXTLINE(clang-analyzer-core.*): the first `count` are set. */
        prefetch_to_write(&set.slots[absent[i] / 64]);
    struct promise promise;
    if (!promise_rows(relation, insertion->lease_number, count, &promise))
        return false;
    uint32_t added = insertion->added = set_each_bit(set, absent, count);
    write_rows(relation, promise, absent, added);
    return true;
}

/* ROWSET_INLINE. The complement keeps every tuple apart from the empty slot. */

static inline uint64_t pack(const term_id *row, uint32_t width) {
    return ~(width == 1 ? row[0] : (uint64_t)row[1] << 32 | row[0]);
}

static void locate_packed(const struct relation *relation, const term_id *rows, uint32_t count,
                          uint64_t *packed, size_t *homes) {
    const struct rowset set = relation->set;
    uint32_t width = relation->width;
    for (uint32_t i = 0; i < count; i++) {
        packed[i] = pack(rows + (size_t)i * width, width);
        homes[i] = slot_home(packed[i], SLOT_PLAIN, set.slot_count);
    }
    for (uint32_t i = 0; i < count; i++)
        slots_prefetch(&set.slots[homes[i]]);
}

/* Moves `*at` to the value or to a free slot. Returns whether it found the value. */
static inline bool find_packed(const struct rowset *set, uint64_t value, size_t *at) {
    uint64_t held = 0;
    while ((held = load_slot(set, *at)) && held != value)
        *at = next_slot(set, *at);
    return held != 0;
}

/* Puts `value` in the first free slot from `at`, unless it meets it on the way. */
static inline bool place(struct rowset *set, size_t at, uint64_t value, uint32_t *failures) {
    for (;; at = next_slot(set, at)) {
        uint64_t held = atomic_load_explicit(&set->slots[at], memory_order_relaxed);
        if (held == 0) {
            if (atomic_compare_exchange_strong_explicit(&set->slots[at], &held, value,
                                                        memory_order_relaxed, memory_order_relaxed))
                return true;
            ++*failures;
        }
        if (held == value)
            return false;
    }
}

static bool insert_packed(struct relation *relation, struct insertion *insertion) {
    uint32_t width = relation->width, count = 0, added = 0;
    struct rowset set = relation->set;
    uint64_t packed[BATCH];
    size_t positions[BATCH];
    locate_packed(relation, insertion->rows, insertion->count, packed, positions);
    for (uint32_t i = 0; i < insertion->count; i++) {
        size_t at = positions[i];
        if (find_packed(&set, packed[i], &at))
            continue;
        prefetch_to_write(&set.slots[at]);
        packed[count] = packed[i];
        positions[count++] = at;
    }
    if (count == 0)
        return true;
    struct promise promise;
    if (!promise_rows(relation, insertion->lease_number, count, &promise))
        return false;
    uint32_t failures = 0;
    for (uint32_t i = 0; i < count; i++)
        if (place(&set, positions[i], packed[i], &failures))
            packed[added++] = packed[i];
    insertion->failed_exchanges += failures;
    term_id rows[2 * BATCH], *row = rows;
    for (uint32_t i = 0; i < added; i++, row += width) {
        row[width - 1] = (term_id)(~packed[i] >> 32);
        row[0] = (term_id)~packed[i];
    }
    write_rows(relation, promise, rows, added);
    insertion->added = added;
    return true;
}

static uint32_t select_packed(const struct relation *relation, const term_id *rows, uint32_t count,
                              uint32_t *present) {
    struct rowset set = relation->set;
    uint64_t packed[BATCH];
    size_t homes[BATCH];
    locate_packed(relation, rows, count, packed, homes);
    uint32_t found = 0;
    for (uint32_t i = 0; i < count; i++) {
        present[found] = i;
        found += find_packed(&set, packed[i], &homes[i]);
    }
    return found;
}

/* ROWSET_ROWS */

struct lookup {
    uint32_t tags[BATCH];
    size_t positions[BATCH]; /* where each search stopped */
    const term_id *stored[BATCH];
};

static inline bool same_key(const term_id *left, const term_id *right, uint32_t key_width) {
    for (uint32_t column = 0; column < key_width; column++)
        if (left[column] != right[column])
            return false;
    return true;
}

static inline const term_id *row_in_slot(const struct relation *relation, uint64_t slot) {
    return relation_row(relation, (uint32_t)slot - 1);
}

/* Returns the row with this key, or NULL with `*at` on a free slot. */
static inline const term_id *search(const struct relation *relation, const term_id *key,
                                    uint32_t tag, size_t *at) {
    const struct rowset *set = &relation->set;
    for (uint64_t slot = 0; (slot = load_slot(set, *at)); *at = next_slot(set, *at)) {
        if (hash_tag(slot) != tag)
            continue;
        const term_id *row = row_in_slot(relation, slot);
        if (!row_is_retired(row) && same_key(row, key, relation->key_width))
            return row;
    }
    return NULL;
}

static inline uint32_t tag_of_key(const term_id *key, uint32_t key_width) {
    uint64_t hash = key_width % 2 ? hash_step(0, key[key_width - 1]) : 0;
    for (uint32_t column = 0; column + 1 < key_width; column += 2)
        hash = hash_step(hash, (uint64_t)key[column + 1] << 32 | key[column]);
    return hash_tag(hash);
}

/* Three passes, so that the misses on slots overlap, and then those on rows. */
static void look_up(const struct relation *relation, const term_id *rows, uint32_t count,
                    struct lookup *lookup) {
    const struct rowset set = relation->set;
    size_t width = relation->width;
    for (uint32_t i = 0; i < count; i++) {
        lookup->tags[i] = tag_of_key(rows + i * width, relation->key_width);
        lookup->positions[i] = hash_slot(lookup->tags[i], set.slot_count);
    }
    for (uint32_t i = 0; i < count; i++)
        slots_prefetch(&set.slots[lookup->positions[i]]);
    uint16_t candidates[BATCH];
    uint32_t candidate_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        size_t at = lookup->positions[i];
        uint64_t slot = 0;
        while ((slot = load_slot(&set, at)) && hash_tag(slot) != lookup->tags[i])
            at = next_slot(&set, at);
        lookup->positions[i] = at;
        lookup->stored[i] = NULL;
        if (slot) {
            prefetch(row_in_slot(relation, slot));
            candidates[candidate_count++] = (uint16_t)i;
        }
    }
    for (uint32_t k = 0; k < candidate_count; k++) {
        uint32_t i = candidates[k];
        lookup->stored[i] =
            search(relation, rows + i * width, lookup->tags[i], &lookup->positions[i]);
    }
}

/* Lists the absent rows, each key once, so that only a true race wastes a row. A later row with the
 * same key gets the first as its twin. */
static uint32_t list_absent(const struct relation *relation, const struct insertion *insertion,
                            const struct lookup *lookup, uint16_t *absent, uint16_t *twins) {
    enum { LOCAL_SLOTS = 8 * BATCH };
    uint16_t local[LOCAL_SLOTS];
    uint32_t mask = 15, count = 0;
    while (mask < 8 * insertion->count - 1 && mask < LOCAL_SLOTS - 1)
        mask = 2 * mask + 1;
    memset(local, 0, (mask + 1) * sizeof *local);
    size_t width = relation->width;
    for (uint32_t i = 0; i < insertion->count; i++) {
        twins[i] = (uint16_t)i;
        if (lookup->stored[i])
            continue;
        uint32_t at = lookup->tags[i] & mask;
        while (local[at] && (lookup->tags[local[at] - 1] != lookup->tags[i] ||
                             !same_key(insertion->rows + (local[at] - 1) * width,
                                       insertion->rows + i * width, relation->key_width)))
            at = (at + 1) & mask;
        if (local[at]) {
            twins[i] = local[at] - 1;
        } else {
            local[at] = (uint16_t)(i + 1);
            absent[count++] = (uint16_t)i;
            prefetch_to_write(&relation->set.slots[lookup->positions[i]]);
        }
    }
    return count;
}

/* Returns the row that represents the key: ours, or that of a worker who was quicker. */
static const term_id *publish(struct relation *relation, size_t row_number, uint32_t tag, size_t at,
                              struct insertion *insertion) {
    term_id *row = relation_row(relation, row_number);
    for (;;) {
        const term_id *winner = search(relation, row, tag, &at);
        if (winner) {
            row[0] = TERM_NONE;
            atomic_fetch_add_explicit(&relation->lost, 1, memory_order_relaxed);
            return winner;
        }
        /* Releases our finished row to whoever loads the slot. */
        uint64_t empty = 0;
        if (atomic_compare_exchange_strong_explicit(&relation->set.slots[at], &empty,
                                                    (uint64_t)tag << 32 | (row_number + 1),
                                                    memory_order_release, memory_order_relaxed)) {
            insertion->added++;
            return row;
        }
        insertion->failed_exchanges++;
    }
}

static bool append_absent(struct relation *relation, struct insertion *insertion,
                          struct lookup *lookup, const uint16_t *absent, uint32_t count) {
    struct promise promise;
    if (!promise_rows(relation, 0, count, &promise))
        return false;
    const struct value_source *source = insertion->fresh_values;
    uint32_t fresh_count = source ? source->count : 0, given = relation->width - fresh_count;
    uint64_t wanted = (uint64_t)count * fresh_count;
    uint64_t value = source ? atomic_fetch_add(source->next, wanted) : 0;
    if (value + wanted >= TERM_NONE) {
        claims_take(&relation->claims, promise, 0, relation->rows, relation->width);
        return false;
    }
    size_t row_number =
        claims_take(&relation->claims, promise, count, relation->rows, relation->width);
    for (uint32_t k = 0; k < count; k++, row_number++) {
        uint32_t i = absent[k];
        const term_id *from = insertion->rows + (size_t)i * relation->width;
        term_id *row = relation_row(relation, row_number);
        for (uint32_t column = 0; column < given; column++)
            row[column] = from[column];
        for (uint32_t column = given; column < relation->width; column++)
            row[column] = (term_id)value++;
        lookup->stored[i] =
            publish(relation, row_number, lookup->tags[i], lookup->positions[i], insertion);
    }
    return true;
}

static bool insert_rows(struct relation *relation, struct insertion *insertion) {
    struct lookup lookup;
    uint16_t absent[BATCH], twins[BATCH];
    uint32_t count = insertion->count;
    look_up(relation, insertion->rows, count, &lookup);
    uint32_t absent_count = list_absent(relation, insertion, &lookup, absent, twins);
    if (absent_count && !append_absent(relation, insertion, &lookup, absent, absent_count))
        return false;
    for (uint32_t i = 0; insertion->stored && i < count; i++)
        insertion->stored[i] = lookup.stored[twins[i]];
    return true;
}

bool rowset_append(struct relation *relation, struct insertion *insertion) {
    struct promise promise;
    insertion->added = 0;
    if (insertion->count == 0)
        return true;
    if (!claims_promise(&relation->claims, insertion->lease_number, insertion->count,
                        relation->capacity, &promise))
        return false;
    write_rows(relation, promise, insertion->rows, insertion->added = insertion->count);
    return true;
}

bool rowset_insert(struct relation *relation, struct insertion *insertion) {
    insertion->added = 0;
    if (relation->set.layout == ROWSET_NONE)
        return rowset_append(relation, insertion);
    if (relation->set.slot_count == 0)
        return insertion->count == 0;
    if (relation->set.layout == ROWSET_BITMAP)
        return insert_bits(relation, insertion);
    if (relation->set.layout == ROWSET_INLINE)
        return insert_packed(relation, insertion);
    return insert_rows(relation, insertion);
}

uint32_t rowset_select(const struct relation *relation, const term_id *rows, uint32_t count,
                       uint32_t *present) {
    struct rowset set = relation->set;
    uint32_t found = 0;
    if (set.slot_count == 0)
        return 0;
    if (set.layout == ROWSET_INLINE)
        return select_packed(relation, rows, count, present);
    if (set.layout == ROWSET_BITMAP) {
        for (uint32_t i = 0; i < count; i++) {
            present[found] = i;
            found += has_bit(&set, rows[i]);
        }
        return found;
    }
    struct lookup lookup;
    look_up(relation, rows, count, &lookup);
    for (uint32_t i = 0; i < count; i++)
        if (lookup.stored[i])
            present[found++] = i;
    return found;
}
