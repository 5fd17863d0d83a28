#include "engine/join/sets/sieve.h"

enum {
    CELLS_FOR_A_PROBE = 6, /* reading so many in a row costs as much as one search of a table */
    CELLS_AT_ONCE = 32
};

/* Returns whether the walker's bitmap has the sieve, once the values tested have paid for that. */
static bool copy_sieve(struct walker *walker, const struct set *sieve, size_t values) {
    if (sieve == walker->sieved)
        return true;
    walker->sieve_rent = values + (sieve == walker->last_sieve ? walker->sieve_rent : 0);
    walker->last_sieve = sieve;
    if (set_is_bitmap(sieve) || CELLS_FOR_A_PROBE * walker->sieve_rent < sieve->count)
        return false;
    struct seen *seen = &walker->sieve;
    seen_forget(seen);
    walker->sieved = NULL;
    if (!seen_prepare(seen, walker->job, walker->walk->numbering->taken, 0) ||
        !walker_reserve(walker, &seen->members, sieve->count))
        return false;
    uint32_t length = 0;
    const uint32_t *cells = set_cells(sieve, &length);
    seen_add(seen, cells, length);
    seen->bits[0] &= ~(uint64_t)1; /* a free slot must not match; forgetting sets it again */
    walker->work += length;
    walker->sieved = sieve;
    return true;
}

static bool meets_bits(const uint64_t *bits, const struct set *set, uint64_t *work) {
    uint32_t length = 0, at = 0;
    const uint32_t *cells = set_cells(set, &length);
    uint64_t any = 0;
    if (set->room == 0) /* a loop of fixed length has no branch to mistake */
        for (; at < SET_FEW; at++)
            any |= bits[cells[at] / 64] >> (cells[at] % 64);
    while (at < length && !(any & 1))
        for (uint32_t end = length - at < CELLS_AT_ONCE ? length : at + CELLS_AT_ONCE; at < end;
             at++)
            any |= bits[cells[at] / 64] >> (cells[at] % 64);
    *work += at / 2;
    return any & 1;
}

size_t sieve_keep(struct walker *walker, const struct level *level, const uint32_t *values,
                  size_t count, uint32_t *kept) {
    const struct set_index *index = level->fetches.items->index;
    const struct set *sieve = walker->sources[level->sieve], *sets[VALUES_AT_ONCE];
    size_t found = 0, met = 0;
    for (size_t i = 0; i < count; i++) {
        kept[found] = values[i];
        sets[found] = set_index_find(index, &values[i]);
        found += sets[found] != NULL;
    }
    for (size_t i = 0; i < found; i++)
        prefetch(sets[i]->room ? (const void *)sets[i]->slots : sets[i]);
    size_t longest = copy_sieve(walker, sieve, found)
                         ? CELLS_FOR_A_PROBE * (size_t)sieve->count + SET_BUCKET
                         : 0;
    uint64_t work = FETCH_WORK * count;
    for (size_t i = 0; i < found; i++) {
        kept[met] = kept[i];
        met += sets[i]->count <= longest && !set_is_bitmap(sets[i])
                   ? meets_bits(walker->sieve.bits, sets[i], &work)
                   : sets_meet(sets[i], sieve, &work);
    }
    walker->work += work;
    return met;
}
