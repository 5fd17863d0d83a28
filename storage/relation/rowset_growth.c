/* Chooses the layout and size of a rowset, between phases. */
#include "parallel/tables.h"
#include "storage/relation/relation.h"
#include "storage/slots.h"

enum {
    CONVERSION_GRAIN = 1 << 16,
    CACHED_ROWS = 1 << 15,
    BITS_WORTH_A_ROW = 256 /* clearing this many bits costs less than hashing one row */
};

struct move {
    struct rowset from, to;
};

static void convert_to_bits(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct move move = *(struct move *)context;
    for (size_t at = begin; at < end; at++) {
        uint64_t slot = atomic_load_explicit(&move.from.slots[at], memory_order_relaxed);
        term_id term = (term_id)~slot;
        if (slot)
            atomic_fetch_or_explicit(&move.to.slots[term / 64], (uint64_t)1 << (term % 64),
                                     memory_order_relaxed);
    }
}

static bool move_slots(struct team *team, struct move move) {
    if (move.to.layout == ROWSET_BITMAP)
        return team_for(team, move.from.slot_count, team_grain(team, CONVERSION_GRAIN),
                        convert_to_bits, &move);
    return slots_rehash(team, (struct slots){move.from.slots, move.from.slot_count},
                        (struct slots){move.to.slots, move.to.slot_count},
                        move.to.layout == ROWSET_ROWS ? SLOT_TAGGED : SLOT_PLAIN);
}

static enum rowset_layout choose_layout(const struct relation *relation, size_t rows,
                                        term_id term_limit) {
    if (relation->set.layout == ROWSET_NONE)
        return ROWSET_NONE;
    if (relation->width > 2 || relation->key_width < relation->width)
        return ROWSET_ROWS;
    bool dense = relation->width == 1 && term_limit <= rows * BITS_WORTH_A_ROW;
    return dense || relation->set.layout == ROWSET_BITMAP ? ROWSET_BITMAP : ROWSET_INLINE;
}

bool rowset_is_hashed(const struct relation *relation, size_t rows, term_id term_limit) {
    enum rowset_layout layout = choose_layout(relation, rows, term_limit);
    return layout == ROWSET_INLINE || layout == ROWSET_ROWS;
}

/* While a table fits the caches, long runs of filled slots cost more than its size does. */
static size_t slots_for(size_t rows) {
    return rows + rows / 2 + (rows < CACHED_ROWS ? rows : CACHED_ROWS) + 1;
}

static bool extend_bitmap(struct rowset *set, struct team *team, size_t words) {
    void *slots = table_extend(team, (void *)set->slots, set->slot_count, words, sizeof(uint64_t));
    if (slots)
        *set = (struct rowset){ROWSET_BITMAP, words, slots};
    return slots;
}

bool rowset_fit(struct relation *relation, struct team *team, term_id term_limit) {
    size_t room = relation->set_end - relation->set_begin;
    struct move move = {relation->set, {.layout = choose_layout(relation, room, term_limit)}};
    bool bitmap = move.to.layout == ROWSET_BITMAP, is_kept = move.to.layout == move.from.layout;
    size_t needed = bitmap ? term_limit / 64 + 1 : slots_for(room);
    bool fits =
        needed <= move.from.slot_count || (!bitmap && room && room <= rowset_most_rows(&move.from));
    if (is_kept && (move.to.layout == ROWSET_NONE || fits))
        return true;
    /* A bitmap gets slack for the nulls to come. */
    move.to.slot_count = bitmap ? needed + needed / 2 : needed;
    if (bitmap && (is_kept || move.from.slot_count == 0))
        return extend_bitmap(&relation->set, team, move.to.slot_count);
    move.to.slots = table_allocate(team, move.to.slot_count, sizeof(uint64_t));
    if (!move.to.slots)
        return false;
    relation->set = move.to;
    bool moved = move_slots(team, move);
    memory_free((void *)move.from.slots);
    return moved;
}
