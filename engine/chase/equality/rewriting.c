#include "engine/chase/equality/rewriting.h"

#include "base/prefetch.h"
#include "base/search.h"
#include "base/sizes.h"
#include "engine/chase/equality/mentions.h"
#include "engine/chase/equality/term_rows.h"

enum {
    SCAN_GRAIN = 1 << 14,
    TERM_GRAIN = 1 << 9,
    ROWS_DELIVERED_AT_ONCE = 1 << 11,
    DELIVERIES_FOR_A_WORKER = 16,
    ROWS_FOR_A_DISPLACED_TERM = 64, /* a scan that reads more is wasteful */
    SCANS_WORTH_A_LIST = 16,
    ROWS_SCANNED_FOR_A_UNIT = 4 /* of work */
};

/* Retired rows wait in the workers' buffers, in canonical form, as parcels: a header, and up to
 * BATCH rows of one slot. */
enum { PARCEL_SLOT, PARCEL_COUNT, PARCEL_HEADER };

struct rewriter {
    struct arena *arena;
    struct compiled_program *compiled;
    struct agenda *agenda;
    struct executor *executor;
    struct equality *equality;
    struct team *team;
    term_id stored_limit; /* shared relations have only terms below this */
    size_t shared_rows;
    mention_list mentions;
    struct term_buffer *parcels;
    atomic_bool *must_thaw; /* by slot */

    size_t wasted_rows;
    struct term_rows *term_rows; /* NULL until it is worth having */

    /* Of the round. */
    number_list scanned; /* slots */
    size_t *scan_starts; /* their rows, or the workers' displaced terms, laid end to end */
    VECTOR(term_id *) deliveries;
    _Atomic uint64_t failed_exchanges;
};

struct rewriter *rewriter_create(struct arena *arena, struct agenda *agenda,
                                 struct executor *executor, struct equality *equality) {
    struct compiled_program *compiled = agenda->compiled;
    struct rewriter *rewriter = arena_new(arena, struct rewriter);
    *rewriter =
        (struct rewriter){.arena = arena,
                          .compiled = compiled,
                          .agenda = agenda,
                          .executor = executor,
                          .equality = equality,
                          .team = executor->team,
                          .stored_limit = (term_id)executor->next_term,
                          .mentions = mentions_find(compiled),
                          .parcels = term_buffers_create(arena, executor->team),
                          .must_thaw = arena_array(arena, atomic_bool, compiled->slots.count)};
    for (size_t slot = 0; slot < compiled->slots.count; slot++)
        if (compiled->slots.items[slot].relation->shared)
            rewriter->shared_rows += compiled->slots.items[slot].relation->count;
    return rewriter;
}

static struct relation *relation_in(const struct rewriter *rewriter, uint32_t slot) {
    return rewriter->compiled->slots.items[slot].relation;
}

/* The values of a table that no rule reads can stay stale: whoever uses one looks it up. */
static uint32_t watched_width(const struct rewriter *rewriter, uint32_t slot) {
    const struct relation *relation = relation_in(rewriter, slot);
    const uint32_t *starts = rewriter->compiled->readers.starts;
    bool is_read = starts[slot] < starts[slot + 1];
    return is_read || relation->key_width > relation->arity ? relation->arity : relation->key_width;
}

/* Stored rows belong to other queries too, so rewriting them takes a private copy. */
static void thaw(struct rewriter *rewriter, uint32_t slot) {
    const struct relation *shared = relation_in(rewriter, slot);
    if (!executor_charge(rewriter->executor, shared->count))
        return;
    rewriter->shared_rows -= shared->count;
    agenda_replace(rewriter->agenda, slot, relation_thaw(rewriter->arena, rewriter->team, shared));
}

/* `*parcel` is the offset of the parcel that the worker is filling, or SIZE_MAX. `first` is the
 * term that the retired row began with. */
static bool post_row(struct rewriter *rewriter, uint32_t worker, size_t *parcel, uint32_t slot,
                     term_id first, const term_id *row) {
    struct term_buffer *buffer = &rewriter->parcels[worker];
    uint32_t width = relation_in(rewriter, slot)->width;
    if (*parcel == SIZE_MAX || buffer->terms[*parcel + PARCEL_SLOT] != slot ||
        buffer->terms[*parcel + PARCEL_COUNT] == BATCH) {
        if (!term_buffer_reserve(buffer, rewriter->team->job,
                                 PARCEL_HEADER + (size_t)BATCH * width))
            return false;
        *parcel = buffer->count;
        buffer->terms[buffer->count++] = slot;
        buffer->terms[buffer->count++] = 0;
    }
    buffer->terms[*parcel + PARCEL_COUNT]++;
    for (uint32_t column = 0; column < width; column++) {
        term_id term = column ? row[column] : first;
        buffer->terms[buffer->count++] = equality_is_marked(rewriter->equality, term)
                                             ? equality_representative(rewriter->equality, term)
                                             : term;
    }
    return true;
}

/* For when terms share their marks. */
static uint32_t keep_displaced(const struct equality *equality, uint32_t watched, term_id **rows,
                               uint32_t count) {
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t column = 0;
        while (column < watched && union_find_is_root(&equality->sets, rows[i][column]))
            column++;
        rows[kept] = rows[i];
        kept += column < watched;
    }
    return kept;
}

/* Lists the rows that hold a displaced term, and starts to fetch what will replace it. */
static uint32_t find_stale(const struct rewriter *rewriter, uint32_t slot, size_t begin, size_t end,
                           term_id **stale) {
    const struct relation *relation = relation_in(rewriter, slot);
    const struct equality *equality = rewriter->equality;
    uint32_t watched = watched_width(rewriter, slot), count = 0;
    for (term_id *row = relation_row(relation, begin), *stop = relation_row(relation, end);
         row < stop; row += relation->width) {
        if (row_is_retired(row))
            continue;
        bool is_stale = false;
        for (uint32_t column = 0; column < watched; column++)
            is_stale |= equality_is_marked(equality, row[column]);
        stale[count] = row;
        count += is_stale;
    }
    if (equality->sets.keys)
        return keep_displaced(equality, watched, stale, count);
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t column = 0; column < relation->width; column++)
            if (equality_is_marked(equality, stale[i][column]))
                prefetch(&equality->sets.parents[stale[i][column]]);
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t column = 0; column < relation->width; column++)
            if (equality_is_marked(equality, stale[i][column]))
                union_find_look_ahead(&equality->sets, stale[i][column]);
    return count;
}

static void scan_slot(struct rewriter *rewriter, uint32_t worker, uint32_t slot, size_t begin,
                      size_t end) {
    const struct relation *relation = relation_in(rewriter, slot);
    size_t parcel = SIZE_MAX;
    if (!relation_verify(relation, rewriter->team->job, begin, end))
        return;
    for (; begin < end && !rewriter->must_thaw[slot]; begin += BATCH) {
        term_id *stale[BATCH];
        uint32_t count =
            find_stale(rewriter, slot, begin, end - begin < BATCH ? end : begin + BATCH, stale);
        if (count && relation->shared)
            rewriter->must_thaw[slot] = true;
        for (uint32_t i = 0; i < count && !relation->shared; i++) {
            if (!post_row(rewriter, worker, &parcel, slot, stale[i][0], stale[i]))
                return;
            stale[i][0] = TERM_NONE;
        }
    }
}

static void scan_range(void *context, uint32_t worker, size_t begin, size_t end) {
    struct rewriter *rewriter = context;
    const size_t *starts = rewriter->scan_starts;
    for (size_t i = last_at_most(starts, rewriter->scanned.count, begin); begin < end; i++) {
        size_t stop = end < starts[i + 1] ? end : starts[i + 1];
        scan_slot(rewriter, worker, rewriter->scanned.items[i], begin - starts[i],
                  stop - starts[i]);
        begin = stop;
    }
}

static void scan(struct rewriter *rewriter, struct arena *scratch, number_list slots) {
    size_t *starts = arena_array(scratch, size_t, slots.count + 1);
    for (size_t i = 0; i < slots.count; i++)
        starts[i + 1] = starts[i] + relation_in(rewriter, slots.items[i])->count;
    rewriter->scanned = slots;
    rewriter->scan_starts = starts;
    if (executor_charge(rewriter->executor, starts[slots.count] / ROWS_SCANNED_FOR_A_UNIT) &&
        !team_for(rewriter->team, starts[slots.count], team_grain(rewriter->team, SCAN_GRAIN),
                  scan_range, rewriter))
        job_unwind(rewriter->team->job);
}

static void retire_by_scanning(struct rewriter *rewriter, struct arena *scratch, bool stored_too) {
    number_list slots = {0}, thawed = {0};
    for (uint32_t slot = 0; slot < rewriter->compiled->slots.count; slot++)
        if (stored_too || !relation_in(rewriter, slot)->shared)
            vector_push(scratch, &slots, slot);
    scan(rewriter, scratch, slots);
    for (uint32_t slot = 0; stored_too && slot < rewriter->compiled->slots.count; slot++) {
        if (atomic_exchange(&rewriter->must_thaw[slot], false)) {
            thaw(rewriter, slot);
            vector_push(scratch, &thawed, slot);
        }
    }
    scan(rewriter, scratch, thawed);
}

static void list_new_rows(struct rewriter *rewriter, bool stored_too, term_id limit) {
    struct agenda *agenda = rewriter->agenda;
    for (uint32_t slot = 0;
         stored_too && rewriter->shared_rows && slot < rewriter->compiled->slots.count; slot++)
        if (relation_in(rewriter, slot)->shared)
            thaw(rewriter, slot);
    if (!rewriter->term_rows)
        rewriter->term_rows =
            term_rows_create(rewriter->arena, rewriter->team, rewriter->compiled->slots.count);
    for (; agenda->grown.count; agenda->grown.count--) {
        uint32_t slot = agenda->grown.items[agenda->grown.count - 1];
        agenda->has_grown[slot] = false;
        term_rows_update(rewriter->term_rows, slot, relation_in(rewriter, slot),
                         watched_width(rewriter, slot), limit);
    }
}

void rewriter_forget(struct rewriter *rewriter, uint32_t slot) {
    if (rewriter->term_rows)
        term_rows_forget(rewriter->term_rows, slot);
}

void rewriter_expect_few(struct rewriter *rewriter, term_id term_limit) {
    rewriter->shared_rows = 0;
    list_new_rows(rewriter, false, term_limit);
    term_rows_leave_room(rewriter->term_rows);
    equality_mark_displaced(rewriter->equality, term_limit);
}

/* A row may hold several displaced terms: the worker whose exchange retires it posts it. */
static bool retire_rows(struct rewriter *rewriter, uint32_t worker, size_t *parcel,
                        const struct occurrence_walk *walk) {
    term_id *rows[BATCH], firsts[BATCH];
    uint32_t slots[BATCH], count = 0;
    for (const struct occurrence *at = walk->found; at < walk->found + walk->count; at++) {
        if (at->row == NO_ID)
            continue;
        slots[count] = at->slot;
        rows[count] = relation_row(relation_in(rewriter, at->slot), at->row);
        prefetch_to_write(rows[count++]);
    }
    for (uint32_t i = 0; i < count; i++) {
        firsts[i] =
            atomic_exchange_explicit((_Atomic term_id *)rows[i], TERM_NONE, memory_order_relaxed);
        uint32_t width = firsts[i] == TERM_NONE ? 0 : relation_in(rewriter, slots[i])->width;
        for (uint32_t column = 0; column < width; column++)
            prefetch(equality_mark_word(rewriter->equality, column ? rows[i][column] : firsts[i]));
    }
    for (uint32_t i = 0; i < count; i++)
        if (firsts[i] != TERM_NONE &&
            !post_row(rewriter, worker, parcel, slots[i], firsts[i], rows[i]))
            return false;
    return true;
}

static void retire_listed(void *context, uint32_t worker, size_t begin, size_t end) {
    struct rewriter *rewriter = context;
    const size_t *starts = rewriter->scan_starts;
    size_t parcel = SIZE_MAX, visited = 0;
    while (begin < end) {
        size_t owner = last_at_most(starts, rewriter->team->size, begin);
        uint32_t count = (uint32_t)smaller(BATCH, smaller(end, starts[owner + 1]) - begin);
        struct occurrence_walk walk;
        term_rows_start(rewriter->term_rows, &walk,
                        rewriter->equality->displaced[owner].terms + begin - starts[owner], count);
        for (; term_rows_step(rewriter->term_rows, &walk); visited += walk.count)
            if (!retire_rows(rewriter, worker, &parcel, &walk))
                return;
        begin += count;
    }
    executor_charge(rewriter->executor, visited);
}

static void retire_by_lists(struct rewriter *rewriter, struct arena *scratch) {
    struct team *team = rewriter->team;
    size_t *starts = rewriter->scan_starts = arena_array(scratch, size_t, team->size + 1);
    for (uint32_t worker = 0; worker < team->size; worker++)
        starts[worker + 1] = starts[worker] + rewriter->equality->displaced[worker].count;
    if (!team_for(team, starts[team->size], team_grain(team, TERM_GRAIN), retire_listed, rewriter))
        job_unwind(team->job);
}

static void retire_stale_rows(struct rewriter *rewriter, struct arena *scratch, size_t displaced,
                              bool stored_too) {
    size_t rows = rewriter->agenda->private_rows + (stored_too ? rewriter->shared_rows : 0);
    size_t scan_cost = rows + rewriter->compiled->slots.count;
    bool are_few = displaced * team_grain(rewriter->team, ROWS_FOR_A_DISPLACED_TERM) < scan_cost;
    if (are_few && !rewriter->term_rows)
        rewriter->wasted_rows += scan_cost;
    if (!are_few ||
        (!rewriter->term_rows &&
         rewriter->wasted_rows <= team_grain(rewriter->team, SCANS_WORTH_A_LIST) * scan_cost)) {
        retire_by_scanning(rewriter, scratch, stored_too);
        return;
    }
    list_new_rows(rewriter, stored_too, (term_id)rewriter->executor->next_term);
    retire_by_lists(rewriter, scratch);
}

static void deliver(void *context, uint32_t worker, size_t begin, size_t end) {
    struct rewriter *rewriter = context;
    struct effect_counts counts = {0};
    for (size_t i = begin; i < end; i++) {
        term_id *parcel = rewriter->deliveries.items[i];
        const struct slot *slot = &rewriter->compiled->slots.items[parcel[PARCEL_SLOT]];
        /* Room is reserved, so only a failure of the job can stop this. */
        if (!merger_insert(&rewriter->equality->merger, worker, slot->relation,
                           parcel + PARCEL_HEADER, parcel[PARCEL_COUNT], slot->place, &counts))
            return;
    }
    if (counts.failed_exchanges)
        rewriter->failed_exchanges += counts.failed_exchanges;
}

static void reinsert(struct rewriter *rewriter, struct arena *scratch) {
    struct team *team = rewriter->team;
    VECTOR(struct relation *) relations = {0};
    number_list slots = {0};
    size_t rows = 0;
    rewriter->deliveries.count = 0;
    for (struct term_buffer *buffer = rewriter->parcels; buffer < rewriter->parcels + team->size;
         buffer++->count = 0) {
        for (size_t at = 0; at < buffer->count;) {
            term_id *parcel = buffer->terms + at;
            struct relation *relation = relation_in(rewriter, parcel[PARCEL_SLOT]);
            if (relation->expected == 0) {
                vector_push(scratch, &relations, relation);
                vector_push(scratch, &slots, parcel[PARCEL_SLOT]);
                relation->expected = relation->count;
            }
            relation->expected += parcel[PARCEL_COUNT];
            relation->retired += parcel[PARCEL_COUNT];
            rows += parcel[PARCEL_COUNT];
            vector_push(rewriter->arena, &rewriter->deliveries, parcel);
            at += PARCEL_HEADER + (size_t)parcel[PARCEL_COUNT] * relation->width;
        }
    }
    term_id limit = (term_id)rewriter->executor->next_term;
    size_t count = rewriter->deliveries.count;
    size_t share = rows / (DELIVERIES_FOR_A_WORKER * (size_t)team->size + 1);
    size_t least = team_grain(team, ROWS_DELIVERED_AT_ONCE);
    size_t grain = 1 + count * (share > least ? share : least) / (rows + 1);
    executor_charge(rewriter->executor, rows);
    for (size_t i = 0; i < relations.count; i++)
        set_store_settle(rewriter->executor->sets, relations.items[i]);
    if (!relations_reserve_expected(relations.items, relations.count, team, limit) ||
        !team_for(team, count, grain, deliver, rewriter))
        job_unwind(team->job);
    team->statistics.failed_exchanges += atomic_exchange(&rewriter->failed_exchanges, 0);
    for (size_t i = 0; i < slots.count; i++) {
        size_t first_row = relations.items[i]->count;
        relation_publish(relations.items[i]);
        agenda_announce_rewritten(rewriter->agenda, slots.items[i], first_row);
    }
}

static size_t count_displaced(const struct rewriter *rewriter) {
    size_t count = 0;
    for (uint32_t worker = 0; worker < rewriter->team->size; worker++)
        count += rewriter->equality->displaced[worker].count;
    return count;
}

void rewriter_run(struct rewriter *rewriter, struct arena *scratch) {
    for (size_t displaced = 0;
         !executor_is_spent(rewriter->executor) && (displaced = count_displaced(rewriter));) {
        arena_reset(scratch);
        job_check(rewriter->team->job);
        term_id limit = (term_id)rewriter->executor->next_term;
        bool stored_too =
            equality_mark_displaced(rewriter->equality, limit) < rewriter->stored_limit;
        /* A computed term may represent a rule's constant. */
        if (stored_too || rewriter->equality->space.computed)
            mentions_rewrite(&rewriter->mentions, rewriter->agenda, rewriter->equality);
        retire_stale_rows(rewriter, scratch, displaced, stored_too);
        equality_update_members(rewriter->equality, limit);
        for (uint32_t worker = 0; worker < rewriter->team->size; worker++)
            rewriter->equality->displaced[worker].count = 0;
        reinsert(rewriter, scratch);
    }
}
