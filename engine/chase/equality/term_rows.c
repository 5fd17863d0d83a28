#include "engine/chase/equality/term_rows.h"

#include "base/prefetch.h"
#include "base/sizes.h"
#include "parallel/tables.h"

enum { LISTING_GRAIN = 1 << 10, LOOKAHEAD = 16, SLOT_GROUPS = 32 };

static void destroy(void *object) {
    struct term_rows *term_rows = object;
    memory_free((void *)term_rows->firsts);
    memory_free(term_rows->entries);
}

struct term_rows *term_rows_create(struct arena *arena, struct team *team, size_t slot_count) {
    struct term_rows *term_rows = arena_new(arena, struct term_rows);
    term_rows->team = team;
    term_rows->count = 1;
    term_rows->listed = arena_array(arena, size_t, slot_count);
    term_rows->first_entries = arena_array(arena, size_t, slot_count);
    arena_defer(arena, destroy, term_rows);
    return term_rows;
}

static void *enlarge(struct job *job, void *items, size_t count, size_t size) {
    items = memory_resize(job, items, count, size);
    if (!items)
        job_unwind(job);
    return items;
}

static void reserve(struct term_rows *term_rows, size_t extra, term_id term_limit) {
    struct job *job = term_rows->team->job;
    if (term_rows->count + extra > UINT32_MAX)
        job_throw(job, QUARRY_LIMIT, "error: merges affect more than %u values in facts",
                  UINT32_MAX);
    if (term_rows->count + extra > term_rows->capacity) {
        size_t capacity = term_rows->count + term_rows->count / 2 + extra;
        term_rows->entries = enlarge(job, term_rows->entries, capacity, sizeof(struct occurrence));
        term_rows->capacity = capacity;
    }
    size_t known = term_rows->term_capacity;
    if (term_limit > known) {
        size_t capacity = (size_t)term_limit + known / 2;
        void *firsts = table_extend(term_rows->team, (void *)term_rows->firsts, known, capacity,
                                    sizeof(uint32_t));
        if (!firsts)
            job_unwind(job);
        term_rows->firsts = firsts;
        term_rows->term_capacity = capacity;
    }
}

struct listing {
    const struct term_rows *term_rows;
    const struct relation *relation;
    uint32_t slot, width;
};

/* Each cell has an entry of its own, used or not, so the workers share no counter. */
static void list_rows(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct listing *listing = context;
    const struct term_rows *term_rows = listing->term_rows;
    size_t first_row = term_rows->listed[listing->slot], width = listing->width;
    for (size_t at = begin; at < end; at++) {
        const term_id *row = relation_row(listing->relation, first_row + at);
        const term_id *later = at + LOOKAHEAD < end
                                   ? relation_row(listing->relation, first_row + at + LOOKAHEAD)
                                   : row;
        for (size_t column = 0; column < width && !row_is_retired(row); column++) {
            uint32_t entry = (uint32_t)(term_rows->count + at * width + column);
            if (!row_is_retired(later))
                prefetch_to_write(&term_rows->firsts[later[column]]);
            term_rows->entries[entry] =
                (struct occurrence){listing->slot, (uint32_t)(first_row + at),
                                    atomic_exchange_explicit(&term_rows->firsts[row[column]], entry,
                                                             memory_order_relaxed)};
        }
    }
}

void term_rows_update(struct term_rows *term_rows, uint32_t slot, const struct relation *relation,
                      uint32_t width, term_id term_limit) {
    struct team *team = term_rows->team;
    size_t rows = relation->count - term_rows->listed[slot];
    reserve(term_rows, rows * width, term_limit);
    if (!team_for(team, rows, team_grain(team, LISTING_GRAIN), list_rows,
                  &(struct listing){term_rows, relation, slot, width}))
        job_unwind(team->job);
    term_rows->count += rows * width;
    term_rows->listed[slot] = relation->count;
}

void term_rows_leave_room(struct term_rows *term_rows) {
    size_t count = term_rows->count, size = sizeof(struct occurrence);
    size_t spare = smaller(count / SPARE_SHARE, UINT32_MAX - count);
    reserve(term_rows, spare, 0);
    if (!table_prepare(term_rows->team, term_rows->entries, count * size, (count + spare) * size))
        job_unwind(term_rows->team->job);
}

void term_rows_forget(struct term_rows *term_rows, uint32_t slot) {
    term_rows->listed[slot] = 0;
    term_rows->first_entries[slot] = term_rows->count;
}

void term_rows_start(const struct term_rows *term_rows, struct occurrence_walk *walk,
                     const term_id *terms, uint32_t count) {
    walk->count = count;
    for (uint32_t i = 0; i < count; i++)
        walk->found[i].next =
            terms[i] < term_rows->term_capacity
                ? atomic_load_explicit(&term_rows->firsts[terms[i]], memory_order_relaxed)
                : 0;
}

bool term_rows_step(const struct term_rows *term_rows, struct occurrence_walk *walk) {
    uint32_t links[BATCH], count = 0;
    for (uint32_t i = 0; i < walk->count; i++) {
        links[count] = walk->found[i].next;
        count += links[count] != 0;
    }
    for (uint32_t i = 0; i < count; i++)
        prefetch(&term_rows->entries[links[i]]);
    uint32_t places[SLOT_GROUPS + 1] = {0};
    for (uint32_t i = 0; i < count; i++)
        places[term_rows->entries[links[i]].slot % SLOT_GROUPS + 1]++;
    for (uint32_t group = 1; group < SLOT_GROUPS; group++)
        places[group] += places[group - 1];
    for (uint32_t i = 0; i < count; i++) {
        struct occurrence entry = term_rows->entries[links[i]];
        entry.row = links[i] < term_rows->first_entries[entry.slot] ? NO_ID : entry.row;
        walk->found[places[entry.slot % SLOT_GROUPS]++] = entry;
    }
    walk->count = count;
    return count != 0;
}
