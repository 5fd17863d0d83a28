/* The functions that descend return how many levels keep their values: the search goes on with the
 * next value of the last of those. One that has tried all that it was given returns EXHAUSTED. */
#include "engine/join/sets/descent.h"

#include "base/prefetch.h"
#include "engine/join/sets/sieve.h"

enum {
    STEP_WORK = 4,
    WORDS_FOR_A_UNIT = 4,
    LOOKAHEAD = 4,
    HUB_SIZE = 256,
    EXHAUSTED = MAX_NODES + 1,
    ASSUMED_FOR_A_WORD = 16 /* known facts are worth assuming if they span no more than this */
};

static uint32_t visit(struct walker *walker, uint32_t at);
static uint32_t take_values(struct walker *walker, uint32_t at, const uint32_t *values,
                            size_t count);

static inline const struct level *level_at(const struct walker *walker, uint32_t at) {
    return &walker->walk->levels->items[at];
}

static inline bool is_last(const struct walker *walker, uint32_t at) {
    return at + 1 == walker->walk->levels->count;
}

static inline bool goes_on(struct walker *walker) {
    if (walker->work >= walker->walk->report_work)
        walker_report(walker);
    return !walker->is_stopped;
}

static inline const struct set *find(const struct walker *walker, const struct fetch *fetch) {
    uint32_t key[MAX_NODES];
    key[0] = walker->values[fetch->key[0]];
    for (uint32_t i = 1; i < fetch->index->key_count; i++)
        key[i] = walker->values[fetch->key[i]];
    return set_index_find(fetch->index, key);
}

/* Adds a set to what the level has seen. */
static inline void unite(struct walker *walker, uint32_t at, const struct set *set) {
    struct seen *seen = &walker->seen[at];
    if (!walker_reserve(walker, &seen->members, set->count))
        return;
    if (!set_is_bitmap(set)) {
        uint32_t length = 0;
        const uint32_t *cells = set_cells(set, &length);
        seen_add(seen, cells, length);
        walker->work += length;
        return;
    }
    const struct set *known = walker->known;
    if (known && !seen->assumed && is_last(walker, at) && set_is_bitmap(known) &&
        known->room <= ASSUMED_FOR_A_WORD * set->room)
        seen_assume(seen, known);
    seen_add_bitmap(seen, walker->walk->unite, set);
    walker->work += set->room / WORDS_FOR_A_UNIT;
}

/* Of bitmaps. The result's count is only an upper bound. */
static struct set intersect_words(struct walker *walker, const struct set *const *sets,
                                  uint32_t count, const struct set *smallest) {
    uint32_t first = 0, end = UINT32_MAX;
    for (uint32_t i = 0; i < count; i++) {
        first = sets[i]->first_word > first ? sets[i]->first_word : first;
        end = sets[i]->first_word + sets[i]->room < end ? sets[i]->first_word + sets[i]->room : end;
    }
    if (first >= end)
        return (struct set){0};
    uint32_t room = end - first;
    if (room > walker->common_words) {
        memory_free(walker->common);
        walker->common = memory_allocate(walker->job, 2 * (size_t)room, sizeof *walker->common);
        walker->common_words = walker->common ? 2 * (size_t)room : 0;
        walker->is_stopped |= !walker->common;
    }
    uint64_t *restrict common = walker->common;
    if (!common)
        return (struct set){0};
    memcpy(common, sets[0]->words + (first - sets[0]->first_word), room * sizeof *common);
    for (uint32_t i = 1; i < count; i++) {
        const uint64_t *restrict words = sets[i]->words + (first - sets[i]->first_word);
        for (uint32_t word = 0; word < room; word++)
            common[word] &= words[word];
    }
    walker->work += count * room / WORDS_FOR_A_UNIT;
    return (struct set){.count = smallest->count,
                        .room = room,
                        .words = common,
                        .first_word = first,
                        .has_words = true};
}

/* Keeps the values that all the level's sets have, but for one that they came from. */
static size_t keep_common(struct walker *walker, uint32_t at, const struct set *const *origin,
                          uint32_t *values, size_t count) {
    const struct level *level = level_at(walker, at);
    const struct set *const *sets = walker->sources + level->first_source;
    for (const struct set *const *set = sets; count && set < sets + level->source_count; set++) {
        if (set == origin)
            continue;
        walker->work += count;
        count = set_select(*set, values, (uint32_t)count, true, values);
    }
    return count;
}

/* Takes the members of `found` that the level's other sets have: into what it has seen if it
 * remembers its own values, and else into its candidates. `origin` is the set that `found` is a
 * part of, or NULL if all have its members. */
static void offer(struct walker *walker, uint32_t at, const struct set *found,
                  const struct set *const *origin) {
    bool is_remembered = level_at(walker, at)->remembers == REMEMBER_OWN;
    struct numbers *candidates = &walker->candidates[at];
    candidates->count = 0;
    if (is_remembered && !origin) {
        if (is_last(walker, at) && walker->walk->executor->timed)
            walker->derivations += set_count_members(found);
        unite(walker, at, found);
        return;
    }
    if (!walker_reserve(walker, candidates, found->count))
        return;
    size_t count = set_list(found, candidates->items);
    walker->work += count + (set_is_bitmap(found) ? found->room / WORDS_FOR_A_UNIT : 0);
    candidates->count = origin ? keep_common(walker, at, origin, candidates->items, count) : count;
    if (is_remembered && walker_reserve(walker, &walker->seen[at].members, candidates->count)) {
        walker->derivations += is_last(walker, at) ? candidates->count : 0;
        seen_add(&walker->seen[at], candidates->items, candidates->count);
    }
}

/* Goes on with what a level that remembers its own values has seen since it had `before`. */
static uint32_t take_unseen(struct walker *walker, uint32_t at, size_t before) {
    const struct numbers *members = &walker->seen[at].members;
    if (is_last(walker, at) || members->count == before)
        return EXHAUSTED;
    return take_values(walker, at, members->items + before, members->count - before);
}

static uint32_t take_set(struct walker *walker, uint32_t at, const struct set *found,
                         const struct set *const *origin) {
    size_t before = walker->seen[at].members.count;
    offer(walker, at, found, origin);
    if (level_at(walker, at)->remembers == REMEMBER_OWN)
        return take_unseen(walker, at, before);
    return take_values(walker, at, walker->candidates[at].items, walker->candidates[at].count);
}

/* The first witness may well do, so a hub's set is not listed whole. */
static uint32_t take_in_parts(struct walker *walker, uint32_t at, const struct set *const *origin) {
    const struct set *set = *origin;
    for (uint32_t begin = 0, length = set->has_words ? 1 : SET_BUCKET;
         begin < set->room && goes_on(walker); begin += length, length *= 2) {
        struct set part = set_part(set, begin, length);
        uint32_t kept = take_set(walker, at, &part, origin);
        if (kept != EXHAUSTED)
            return kept;
    }
    return EXHAUSTED;
}

static uint32_t visit(struct walker *walker, uint32_t at) {
    const struct level *level = level_at(walker, at);
    const struct set *const *sets = walker->sources + level->first_source, *const *smallest = sets;
    bool are_bitmaps = true;
    for (uint32_t i = 0; i < level->source_count; i++) {
        smallest = sets[i]->count < (*smallest)->count ? &sets[i] : smallest;
        are_bitmaps &= set_is_bitmap(sets[i]);
    }
    walker->work += STEP_WORK;
    if (level->seeks_witness && (*smallest)->count > HUB_SIZE)
        return take_in_parts(walker, at, smallest);
    if (level->source_count == 1 || !are_bitmaps)
        return take_set(walker, at, *smallest, level->source_count == 1 ? NULL : smallest);
    struct set common = intersect_words(walker, sets, level->source_count, *smallest);
    return take_set(walker, at, &common, NULL);
}

/* The inner loop of a closure, and of a product of sparse matrices. Sets of a few members are first
 * laid end to end, since a loop over each would end at a branch that cannot be foreseen. */
static void gather_some(struct walker *walker, uint32_t at, const uint32_t *values, size_t count) {
    const struct fetch *fetch = level_at(walker, at)->fetches.items;
    const struct set_index *index = fetch->index;
    const struct set *larger[VALUES_AT_ONCE];
    uint32_t cells[VALUES_AT_ONCE * SET_FEW], cell_count = 0, larger_count = 0;
    const struct set *by_number = index->by_number;
    size_t number_room = index->number_room;
    for (size_t i = 0; i < count; i++) {
        const struct set *set = NULL;
        if (by_number) {
            set = &by_number[values[i] < number_room ? values[i] : 0];
        } else {
            walker->values[at] = values[i];
            if (!(set = find(walker, fetch)))
                continue;
        }
        memcpy(cells + cell_count, set->few, sizeof set->few);
        larger[larger_count] = set;
        uint32_t is_larger = set->room != 0;
        larger_count += is_larger;
        cell_count += set->count & (is_larger - 1);
    }
    for (uint32_t i = 0; i < larger_count; i++)
        prefetch(larger[i]->slots);
    uint64_t offered = cell_count;
    if (walker_reserve(walker, &walker->seen[at + 1].members, cell_count))
        seen_add(&walker->seen[at + 1], cells, cell_count);
    for (uint32_t i = 0; i < larger_count; i++) {
        offered += larger[i]->count;
        unite(walker, at + 1, larger[i]);
    }
    walker->work += FETCH_WORK * count + cell_count;
    walker->derivations += is_last(walker, at + 1) ? offered : 0;
}

static uint32_t gather(struct walker *walker, uint32_t at, const uint32_t *values, size_t count) {
    for (size_t i = 0; i < count && goes_on(walker); i += VALUES_AT_ONCE) {
        size_t before = walker->seen[at + 1].members.count;
        gather_some(walker, at, values + i,
                    count - i < VALUES_AT_ONCE ? count - i : VALUES_AT_ONCE);
        uint32_t kept = take_unseen(walker, at + 1, before);
        if (kept <= at)
            return kept;
    }
    return EXHAUSTED;
}

static bool is_new(struct walker *walker, uint32_t at) {
    const struct level *level = level_at(walker, at);
    struct seen *seen = &walker->seen[at];
    if (level->remembers == REMEMBER_OTHER) {
        size_t before = seen->members.count;
        if (walker_reserve(walker, &seen->members, 1))
            seen_add(seen, &walker->values[first_node(level->remembered)], 1);
        return seen->members.count > before;
    }
    if (level->remembers != REMEMBER_RECENT)
        return true;
    uint32_t tuple[MAX_NODES], width = 0;
    for (node_set rest = level->remembered; rest; rest &= rest - 1)
        tuple[width++] = walker->values[first_node(rest)];
    walker->work += FETCH_WORK;
    return seen_add_tuple(seen, tuple);
}

static bool fetch_sets(struct walker *walker, const struct level *level) {
    for (size_t i = 0; i < level->fetches.count; i++) {
        const struct fetch *fetch = &level->fetches.items[i];
        walker->work += FETCH_WORK;
        walker->sources[fetch->target] = find(walker, fetch);
        if (!walker->sources[fetch->target])
            return false;
    }
    return true;
}

static bool collects(const struct level *last) {
    return last->remembers == REMEMBER_OWN || last->remembers == REMEMBER_OTHER;
}

/* With feedback, a key's new facts are its next delta, until it has none. */
static void harvest(struct walker *walker, uint32_t scope) {
    uint32_t feedback = walker->walk->levels->feedback;
    struct numbers *fresh = &walker->fresh;
    for (walker_harvest(walker); feedback != NO_ID && fresh->count && goes_on(walker);
         walker_harvest(walker))
        take_values(
            walker, scope, fresh->items,
            keep_common(walker, scope, &walker->sources[feedback], fresh->items, fresh->count));
}

static uint32_t descend(struct walker *walker, uint32_t at) {
    const struct levels *levels = walker->walk->levels;
    uint32_t last = levels->count - 1;
    node_set closed = levels->items[at].closes;
    bool ends_harvest = closed & node_bit(last) && collects(&levels->items[last]);
    if (ends_harvest && levels->sink == SINK_ALIGNED)
        walker_find_known(walker);
    uint32_t kept = visit(walker, at + 1);
    if (ends_harvest) {
        harvest(walker, at + 1);
        walker->harvested = 0;
    }
    for (; closed; closed &= closed - 1)
        seen_forget(&walker->seen[first_node(closed)]);
    return kept;
}

static uint32_t take_value(struct walker *walker, uint32_t at, uint32_t value) {
    const struct level *level = level_at(walker, at);
    walker->values[at] = value;
    walker->work++;
    if (level->binds_head && (seen_has(&walker->seen[walker->walk->levels->count - 1], value) ||
                              (walker->known && set_has(walker->known, value))))
        return level->resumes;
    if (is_last(walker, at)) {
        walker->derivations++;
        if (is_new(walker, at) && !collects(level))
            walker_emit(walker);
        if (level->resumes == 0)
            walker->walk->is_satisfied = true;
        return level->resumes;
    }
    if (!is_new(walker, at) || !fetch_sets(walker, level))
        return level->resumes;
    uint32_t kept = descend(walker, at);
    return kept < level->resumes ? kept : level->resumes;
}

static uint32_t take_each(struct walker *walker, uint32_t at, const uint32_t *values,
                          size_t count) {
    const struct level *level = level_at(walker, at);
    const struct fetch *first = level->fetches.count ? level->fetches.items : NULL;
    const struct set_index *ahead = first && first->index->key_count == 1 ? first->index : NULL;
    for (size_t i = 0; i < count; i++) {
        if (ahead && i + LOOKAHEAD < count)
            prefetch(set_index_place(ahead, &values[i + LOOKAHEAD]));
        uint32_t kept = goes_on(walker) ? take_value(walker, at, values[i]) : 0;
        if (kept <= at)
            return kept;
    }
    return EXHAUSTED;
}

static uint32_t take_values(struct walker *walker, uint32_t at, const uint32_t *values,
                            size_t count) {
    const struct level *level = level_at(walker, at);
    if (level->gathers)
        return gather(walker, at, values, count);
    if (level->sieve == NO_ID)
        return take_each(walker, at, values, count);
    for (size_t i = 0; i < count && goes_on(walker); i += VALUES_AT_ONCE) {
        uint32_t met[VALUES_AT_ONCE];
        size_t some = sieve_keep(walker, level, values + i,
                                 count - i < VALUES_AT_ONCE ? count - i : VALUES_AT_ONCE, met);
        uint32_t kept = take_each(walker, at, met, some);
        if (kept != EXHAUSTED)
            return kept;
    }
    return EXHAUSTED;
}

void descent_list_roots(struct walker *walker) {
    const struct level *level = level_at(walker, 0);
    const struct set *const *smallest = NULL;
    const struct set_index *keyed = NULL;
    size_t fewest = SIZE_MAX;
    for (const struct set *const *set = walker->sources;
         set < walker->sources + level->source_count; set++) {
        smallest = (*set)->count < fewest ? set : smallest;
        fewest = (*smallest)->count;
    }
    for (size_t i = 0; i < level->fetches.count; i++) {
        size_t keys = set_index_most_keys(level->fetches.items[i].index);
        if (keys < fewest) {
            keyed = level->fetches.items[i].index;
            fewest = keys;
        }
    }
    struct numbers *roots = &walker->candidates[0];
    roots->count = 0;
    if (!walker_reserve(walker, roots, fewest))
        return;
    size_t count = keyed      ? set_index_list_keys(keyed, roots->items)
                   : smallest ? set_list(*smallest, roots->items)
                              : 0;
    roots->count = keep_common(walker, 0, keyed ? NULL : smallest, roots->items, count);
}

void descent_run(struct walker *walker, const uint32_t *roots, size_t count) {
    const struct level *last = level_at(walker, walker->walk->levels->count - 1);
    if (level_at(walker, 0)->remembers != REMEMBER_OWN)
        take_values(walker, 0, roots, count);
    else if (walker_reserve(walker, &walker->seen[0].members, count))
        seen_add(&walker->seen[0], roots, count); /* it is the only level */
    if (collects(last) && last->scope == 0)
        walker_harvest(walker);
}
