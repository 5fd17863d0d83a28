#include "engine/join/sets/walker.h"

enum { MOST_ROWS_APPENDED = 1 << 16 };

bool walker_join(struct walker *walker, struct walk *walk) {
    const struct levels *levels = walk->levels;
    struct job *job = walker->job = walk->executor->team->job;
    if (walker->source_capacity < levels->source_count) {
        memory_free((void *)walker->sources);
        walker->sources = memory_allocate(job, levels->source_count, sizeof *walker->sources);
        walker->source_capacity = walker->sources ? levels->source_count : 0;
    }
    if (!walker->sources)
        return false;
    memcpy((void *)walker->sources, (const void *)levels->sources,
           levels->source_count * sizeof *walker->sources);
    for (uint32_t at = 0; at < levels->count; at++) {
        const struct level *level = &levels->items[at];
        uint32_t width = level->remembers == REMEMBER_RECENT
                             ? (uint32_t)__builtin_popcount(level->remembered)
                             : 0;
        if (level->remembers != REMEMBER_NOTHING &&
            !seen_prepare(&walker->seen[at], job, walk->numbering->taken, width))
            return false;
    }
    walker->walk = walk;
    return true;
}

void walker_leave(struct walker *walker) {
    for (uint32_t at = 0; walker->walk && at < walker->walk->levels->count; at++)
        seen_forget(&walker->seen[at]);
    walker->walk = NULL;
    walker->known = walker->sieved = walker->last_sieve = NULL;
    walker->harvested = walker->rows.count = 0;
    walker->is_blocked = walker->is_stopped = false;
}

void walker_free(struct walker *walker) {
    for (uint32_t at = 0; at < MAX_NODES; at++) {
        seen_free(&walker->seen[at]);
        memory_free(walker->candidates[at].items);
    }
    memory_free((void *)walker->sources);
    seen_free(&walker->sieve);
    memory_free(walker->common);
    memory_free(walker->fresh.items);
    memory_free(walker->rows.items);
}

void walker_report(struct walker *walker) {
    struct walk *walk = walker->walk;
    struct action *action = walk->levels->action;
    walk->work += walker->work;
    action->derivations += walker->derivations;
    if (walker->facts) {
        walk->facts += walker->facts;
        action->effects += walker->facts;
        if (action->derives_facts)
            executor_count_facts(walk->executor, walker->facts);
    }
    bool may_go_on =
        executor_charge(walk->executor, walker->work / SET_WORK_FOR_A_UNIT + walker->facts);
    walker->is_stopped |= !may_go_on || walk->is_satisfied || !job_poll(walker->job);
    walker->work = walker->derivations = walker->facts = 0;
}

void walker_find_known(struct walker *walker) {
    const struct levels *levels = walker->walk->levels;
    const struct set_index *own = levels->action->relation->settled;
    uint32_t key[MAX_NODES];
    if (own->covered == 0)
        return;
    key[0] = 0;
    for (uint32_t i = 0; i < own->key_count; i++) {
        uint32_t level = levels->head_levels[own->columns[i]];
        key[i] = level == NO_ID ? levels->head_key[i] : walker->values[level];
    }
    walker->known = set_index_find(own, key);
}

static bool is_checked(const struct walk *walk, uint32_t level) {
    return walk->may_meet_displaced ||
           (walk->may_meet_nulls && walk->levels->constants_only & node_bit(level));
}

/* A row with a displaced term can be dropped: what it came from returns rewritten, as a delta. */
static bool is_admissible(const struct walk *walk, uint32_t level, term_id term) {
    const struct merger *merger = walk->executor->merger;
    return union_find_is_root(merger->sets, term) &&
           !(walk->levels->constants_only & node_bit(level) && term_is_null(merger->space, term));
}

/* Fills the columns of all levels but `skipped`. Returns false if the row is to be dropped. */
static bool fill_row(const struct walker *walker, uint32_t skipped, term_id *row) {
    const struct walk *walk = walker->walk;
    const struct action *action = walk->levels->action;
    for (uint32_t column = 0; column < action->relation->width; column++) {
        uint32_t level = walk->levels->head_levels[column];
        if (level == NO_ID || level == skipped) {
            row[column] = action->operands[column].value;
            continue;
        }
        row[column] = walk->numbering->terms[walker->values[level]];
        if (is_checked(walk, level) && !is_admissible(walk, level, row[column]))
            return false;
    }
    return true;
}

static void note_buffered(struct walker *walker, size_t cells) {
    walker->rows.count += cells;
    if (walker->rows.count >= walker->walk->buffered_cells && !walker->is_blocked)
        walker_store(walker);
}

void walker_emit(struct walker *walker) {
    uint32_t width = walker->walk->levels->action->relation->width;
    if (walker_reserve(walker, &walker->rows, width) &&
        fill_row(walker, NO_ID, walker->rows.items + walker->rows.count))
        note_buffered(walker, width);
}

/* The first row is there already, but for the level's columns. */
static void write_rows(const struct walker *walker, uint32_t level, term_id *rows) {
    const struct levels *levels = walker->walk->levels;
    const term_id *terms = walker->walk->numbering->terms;
    const uint32_t *fresh = walker->fresh.items;
    size_t width = levels->action->relation->width, count = walker->fresh.count;
    for (size_t column = 0; column < width; column++) {
        term_id *cell = rows + column, fixed = *cell;
        if (levels->head_levels[column] == level)
            for (size_t i = 0; i < count; i++)
                cell[i * width] = terms[fresh[i]];
        else
            for (size_t i = 1; i < count; i++)
                cell[i * width] = fixed;
    }
}

/* Feedback harvests again and again. Once it has asked about as many values as are known, it takes
 * those as seen and need ask no more. */
static void absorb_known(struct walker *walker, struct seen *seen) {
    const struct set *known = walker->known;
    if (!seen->assumed && known->count > 2 * seen->members.count)
        return;
    if (set_is_bitmap(known)) {
        if (!seen->assumed)
            seen_assume(seen, known);
    } else if (walker_reserve(walker, &seen->members, known->count)) {
        uint32_t length = 0;
        const uint32_t *cells = set_cells(known, &length);
        seen_add(seen, cells, length);
        walker->harvested = seen->members.count;
    }
    walker->known = NULL;
}

void walker_harvest(struct walker *walker) {
    const struct walk *walk = walker->walk;
    uint32_t last = walk->levels->count - 1,
             level = first_node(walk->levels->items[last].remembered);
    const struct numbers *members = &walker->seen[last].members;
    uint32_t count = (uint32_t)(members->count - walker->harvested);
    size_t width = walk->levels->action->relation->width;
    walker->fresh.count = 0;
    if (count == 0 || !walker_reserve(walker, &walker->fresh, count) ||
        !walker_reserve(walker, &walker->rows, count * width))
        return;
    const uint32_t *collected = members->items + walker->harvested;
    uint32_t *fresh = walker->fresh.items;
    term_id *rows = walker->rows.items + walker->rows.count;
    walker->harvested = members->count;
    walker->work += count;
    if (!fill_row(walker, level, rows))
        return;
    if (walker->known)
        count = set_select(walker->known, collected, count, false, fresh);
    else
        memcpy(fresh, collected, count * sizeof *fresh);
    if (is_checked(walk, level)) {
        uint32_t offered = count;
        for (uint32_t i = count = 0; i < offered; i++) {
            fresh[count] = fresh[i];
            count += is_admissible(walk, level, walk->numbering->terms[fresh[i]]);
        }
    }
    walker->fresh.count = count;
    if (walker->known && walk->levels->feedback != NO_ID)
        absorb_known(walker, &walker->seen[last]);
    write_rows(walker, level, rows);
    note_buffered(walker, count * width);
}

void walker_store(struct walker *walker) {
    const struct levels *levels = walker->walk->levels;
    struct relation *relation = levels->action->relation;
    size_t width = relation->width, count = walker->rows.count / width;
    term_id *rows = walker->rows.items;
    if (levels->sink != SINK_ALIGNED) {
        walker->work += count * (levels->sink == SINK_INSERT ? 4 : 2) * SET_WORK_FOR_A_UNIT;
        count = relation->settled ? set_index_drop_known(relation->settled, rows, count) : count;
    }
    size_t most = levels->sink == SINK_INSERT ? BATCH : MOST_ROWS_APPENDED;
    walker->is_blocked = false;
    while (count && !walker->is_blocked) {
        struct insertion some = {.rows = rows, .count = (uint32_t)(count < most ? count : most)};
        walker->is_blocked = levels->sink == SINK_INSERT ? !rowset_insert(relation, &some)
                                                         : !rowset_append(relation, &some);
        walker->failed_exchanges += some.failed_exchanges;
        if (!walker->is_blocked) {
            walker->facts += some.added;
            rows += some.count * width;
            count -= some.count;
        }
    }
    walker->rows.count = count * width;
    if (count)
        memmove(walker->rows.items, rows, count * width * sizeof *rows);
}
