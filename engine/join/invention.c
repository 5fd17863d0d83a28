#include "engine/join/invention.h"

#include <string.h>

#include "engine/join/lineage.h"

/* In a table. TERM_NONE would retire the row of a key without columns. */
#define DECLINED TERM_PADDING

/* Some tuples of a batch. */
struct selection {
    uint32_t count;
    uint32_t tuples[BATCH];
    struct descent descents[BATCH];
};

static term_id *lane_of(const struct application *application, uint32_t column) {
    return application->tuples + (size_t)application->arguments[column].at * BATCH;
}

static term_id *gather(const struct application *application, uint32_t given) {
    return pipeline_gather_rows(application->pipeline, application->tuples, application->arguments,
                                given, application->action->relation->width, application->count);
}

/* Finds the table's row for each key. A new one gets fresh nulls, or else keeps its values. */
static bool look_up(const struct application *application, const term_id *rows, uint32_t count,
                    bool is_fresh, const term_id **stored) {
    struct pipeline *pipeline = application->pipeline;
    struct relation *table = application->action->relation;
    struct value_source nulls = {pipeline->next_term, table->width - table->key_width};
    struct insertion insertion = {
        .rows = rows, .count = count, .fresh_values = is_fresh ? &nulls : NULL, .stored = stored};
    if (count && !rowset_insert(table, &insertion))
        return false;
    pipeline->tally.failed_exchanges += insertion.failed_exchanges;
    return true;
}

/* `tuples` says whose each row is, or is NULL if they are all there. */
static void bind_values(const struct application *application, const term_id *const *stored,
                        const uint32_t *tuples, uint32_t count) {
    const struct relation *table = application->action->relation;
    const struct union_find *sets = application->pipeline->merger->sets;
    /* Rewriting leaves the values of a table alone if no rule reads it, so they may be stale. */
    for (uint32_t column = table->key_width; column < table->width; column++) {
        term_id *values = lane_of(application, column);
        for (uint32_t i = 0; i < count; i++)
            values[tuples ? tuples[i] : i] = union_find_root(sets, stored[i][column]);
    }
}

/* Returns the rows of the tuples whose nulls lie on one side of the horizon. */
static term_id *select_side(const struct application *application, uint32_t given, bool is_beyond,
                            struct selection *selection) {
    const struct family *family = application->action->family;
    const struct relation *table = application->action->relation;
    term_id *rows = gather(application, given);
    selection->count = 0;
    for (uint32_t i = 0; i < application->count; i++) {
        const term_id *row = rows + (size_t)i * table->width;
        struct descent descent = lineage_descend(family, row, table->key_width);
        if (lineage_is_beyond(family->lineage, descent) != is_beyond)
            continue;
        memmove(rows + (size_t)selection->count * table->width, row, given * sizeof *row);
        selection->descents[selection->count] = descent;
        selection->tuples[selection->count++] = i;
    }
    return rows;
}

static bool invent_selected(const struct application *application, const term_id *rows,
                            const struct selection *selection) {
    const struct relation *table = application->action->relation;
    const term_id *stored[BATCH];
    if (!look_up(application, rows, selection->count, true, stored))
        return false;
    for (uint32_t i = 0; i < selection->count; i++)
        for (uint32_t column = table->key_width; column < table->width; column++)
            if (!lineage_note(application->action->family->lineage, application->pipeline->job,
                              stored[i][column], column, selection->descents[i]))
                return false;
    bind_values(application, stored, selection->tuples, selection->count);
    return true;
}

/* Folded nulls are entered under their true arguments too. So the table stays a function, which
 * bodies can read and merges keep congruent. */
static bool invent_within_horizon(const struct application *application) {
    struct family *family = application->action->family;
    const struct relation *table = application->action->relation;
    bool folds = family->lineage->horizon.folds;
    struct selection selection;
    const term_id *rows = select_side(application, table->key_width, false, &selection);
    uint32_t beyond = application->count - selection.count;
    for (uint32_t column = table->key_width; beyond && !folds && column < table->width; column++)
        for (uint32_t i = 0; i < application->count; i++)
            lane_of(application, column)[i] = TERM_NONE;
    if (!invent_selected(application, rows, &selection))
        return false;
    if (beyond == 0)
        return true;
    if (!folds) {
        atomic_fetch_add_explicit(&family->withheld, beyond, memory_order_relaxed);
        return true;
    }
    const term_id *stored[BATCH];
    rows = select_side(application, table->width, true, &selection);
    if (!look_up(application, rows, selection.count, false, stored))
        return false;
    bind_values(application, stored, selection.tuples, selection.count);
    return true;
}

static void blank_declined(const struct application *application) {
    const struct relation *table = application->action->relation;
    for (uint32_t column = table->key_width; column < table->width; column++) {
        term_id *values = lane_of(application, column);
        for (uint32_t i = 0; i < application->count; i++)
            values[i] = values[i] == DECLINED ? TERM_NONE : values[i];
    }
}

bool invention_invent(const struct application *application) {
    if (application->action->family)
        return invent_within_horizon(application);
    const term_id *stored[BATCH];
    const term_id *rows = gather(application, application->action->relation->key_width);
    if (!look_up(application, rows, application->count, true, stored))
        return false;
    bind_values(application, stored, NULL, application->count);
    if (application->action->may_lack_nulls)
        blank_declined(application);
    return true;
}

bool invention_number(const struct application *application) {
    const struct relation *table = application->action->relation;
    uint64_t wanted = (uint64_t)application->count * (table->width - table->key_width);
    uint64_t next = atomic_fetch_add(application->pipeline->next_term, wanted);
    if (next + wanted >= TERM_NONE)
        return false;
    for (uint32_t column = table->key_width; column < table->width; column++) {
        term_id *values = lane_of(application, column);
        for (uint32_t i = 0; i < application->count; i++)
            values[i] = (term_id)next++;
    }
    return true;
}

bool invention_fold(const struct application *application) {
    const struct relation *names = application->action->relation;
    struct selection selection;
    term_id *rows = select_side(application, names->key_width, true, &selection);
    for (uint32_t i = 0; i < selection.count; i++) {
        term_id name = lineage_name(application->action->family->lineage, selection.descents[i]);
        for (uint32_t column = 0; column < names->key_width; column++)
            rows[(size_t)i * names->width + column] = name;
    }
    return invent_selected(application, rows, &selection);
}

bool invention_decline(const struct application *application) {
    const struct relation *table = application->action->relation;
    const term_id *stored[BATCH];
    term_id *rows = gather(application, table->key_width);
    for (uint32_t i = 0; i < application->count; i++)
        for (uint32_t column = table->key_width; column < table->width; column++)
            rows[(size_t)i * table->width + column] = DECLINED;
    return look_up(application, rows, application->count, false, stored);
}
