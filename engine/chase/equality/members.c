/* Lists the constants of each class side by side, in three parallel passes over `positions`. First
 * each member draws its rank from its representative's entry. Then each representative, whose entry
 * is now its number of members, takes a stretch. Last each member goes to its place. */
#include "base/prefetch.h"
#include "engine/chase/equality/equality.h"
#include "parallel/tables.h"

enum { LISTING_GRAIN = 1 << 14, CLASS_OVERHEAD = 2 /* the size and the representative */ };

struct listing {
    struct equality *equality;
    _Atomic size_t cells; /* at most; and later, taken */
};

struct batch_of_members {
    term_id members[BATCH], representatives[BATCH];
    uint32_t count;
};

static term_id term_at(const struct equality *equality, size_t entry) {
    return equality->listed ? equality->listed[entry] : (term_id)entry;
}

static void find_members(const struct equality *equality, size_t begin, size_t end,
                         struct batch_of_members *batch) {
    uint32_t count = 0;
    for (size_t entry = begin; entry < end && entry < begin + BATCH; entry++) {
        term_id term = term_at(equality, entry);
        batch->members[count] = term;
        count +=
            !union_find_is_root(&equality->sets, term) && !term_is_null(&equality->space, term);
        union_find_look_ahead(&equality->sets, term);
    }
    for (uint32_t i = 0; i < count; i++) {
        batch->representatives[i] = equality_representative(equality, batch->members[i]);
        prefetch(&equality->positions[equality_entry(equality, batch->representatives[i])]);
    }
    batch->count = count;
}

static void draw_ranks(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct listing *listing = context;
    const struct equality *equality = listing->equality;
    _Atomic uint32_t *positions = equality->positions;
    size_t cells = 0;
    for (struct batch_of_members batch; begin < end; begin += BATCH) {
        find_members(listing->equality, begin, end, &batch);
        /* Neighbours of one class draw together, or a large class would be one hot line. */
        for (uint32_t first = 0, last = 0; first < batch.count; first = last) {
            while (last < batch.count &&
                   batch.representatives[last] == batch.representatives[first])
                last++;
            uint32_t rank = atomic_fetch_add_explicit(
                &positions[equality_entry(equality, batch.representatives[first])], last - first,
                memory_order_relaxed);
            cells += last - first + (rank ? 0 : CLASS_OVERHEAD);
            for (uint32_t i = first; i < last; i++)
                atomic_store_explicit(&positions[equality_entry(equality, batch.members[i])],
                                      ++rank, memory_order_relaxed);
        }
    }
    listing->cells += cells;
}

static uint32_t count_others(const struct equality *equality, size_t at) {
    uint32_t entry = atomic_load_explicit(&equality->positions[at], memory_order_relaxed);
    return entry && union_find_is_root(&equality->sets, term_at(equality, at)) ? entry : 0;
}

static void take_stretches(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    struct listing *listing = context;
    const struct equality *equality = listing->equality;
    size_t cells = 0;
    for (size_t entry = begin; entry < end; entry++)
        cells += count_others(equality, entry) ? count_others(equality, entry) + CLASS_OVERHEAD : 0;
    size_t at = cells ? atomic_fetch_add(&listing->cells, cells) : 0;
    for (size_t entry = begin; cells && entry < end; entry++) {
        uint32_t others = count_others(equality, entry);
        if (others == 0)
            continue;
        equality->members[at] = others + 1;
        equality->members[at + 1] = term_at(equality, entry);
        atomic_store_explicit(&equality->positions[entry], (uint32_t)at + 1, memory_order_relaxed);
        at += others + CLASS_OVERHEAD;
    }
}

static void place_members(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct equality *equality = ((struct listing *)context)->equality;
    for (struct batch_of_members batch; begin < end; begin += BATCH) {
        find_members(equality, begin, end, &batch);
        for (uint32_t i = 0; i < batch.count; i++) {
            uint32_t at = equality_position(equality, batch.representatives[i]) +
                          equality_position(equality, batch.members[i]);
            equality->members[at] = batch.members[i];
        }
    }
}

/* Enters the few constants that have merged, so that the passes need not visit all. */
static size_t list_merged(struct equality *equality) {
    const struct union_find *sets = &equality->sets;
    equality->listed_slots = 3 * sets->key_count + 1;
    equality->listed = memory_allocate_zeroed(equality->team->job, equality->listed_slots,
                                              sizeof *equality->listed);
    if (!equality->listed)
        job_unwind(equality->team->job);
    for (size_t slot = 0; slot < sets->slot_count; slot++) {
        term_id term = sets->keys[slot];
        if (term == TERM_PADDING || term_is_null(&equality->space, term))
            continue;
        term_id representative = equality_representative(equality, term);
        equality->listed[equality_entry(equality, term)] = term;
        equality->listed[equality_entry(equality, representative)] = representative;
    }
    return equality->listed_slots;
}

void equality_list_members(struct equality *equality) {
    struct team *team = equality->team;
    size_t grain = team_grain(team, LISTING_GRAIN);
    struct listing listing = {.equality = equality};
    if (!equality->constants_merged)
        return;
    equality->listed_limit = term_constant_limit(&equality->space);
    bool are_few = equality->sets.keys && !equality->keeps_members;
    size_t count = are_few ? list_merged(equality) : equality->listed_limit;
    equality->positions = table_allocate(team, count, sizeof *equality->positions);
    if (!equality->positions || !team_for(team, count, grain, draw_ranks, &listing))
        job_unwind(team->job);
    if (listing.cells >= UINT32_MAX)
        job_throw(team->job, QUARRY_LIMIT, TOO_MANY_MEMBERS);
    equality->member_cells = atomic_exchange(&listing.cells, 0);
    equality->members =
        memory_allocate(team->job, equality->member_cells, sizeof *equality->members);
    if (!equality->members || !team_for(team, count, grain, take_stretches, &listing) ||
        !team_for(team, count, grain, place_members, &listing))
        job_unwind(team->job);
}
