#include "storage/relation/fanout.h"

#include <math.h>
#include <string.h>

#include "base/prefetch.h"
#include "storage/slots.h"

enum { SAMPLING_GRAIN = 1 << 10 };

struct sample {
    struct job *job;
    const struct relation *relation;
    size_t begin;      /* of the rows that it draws from */
    uint32_t column;   /* or the width, for a hash of the row */
    uint32_t left_out; /* of that hash; the width for none */
    bool is_whole;
    uint32_t *rows;
    term_id *values; /* TERM_NONE for a retired row */
};

static term_id value_in(const struct sample *sample, const term_id *row) {
    uint32_t width = sample->relation->width;
    if (sample->column < width)
        return row[sample->column];
    uint64_t hash = 0;
    for (uint32_t column = 0; column < width; column++)
        hash = hash_step(hash, column == sample->left_out ? 0 : row[column]);
    return hash_tag(hash);
}

static void draw_rows(void *context, uint32_t worker, size_t begin, size_t end) {
    (void)worker;
    const struct sample *sample = context;
    const struct relation *relation = sample->relation;
    uint32_t *rows = sample->rows;
    for (size_t i = begin; i < end; i++) {
        size_t drawn = hash_slot(hash_tag(hash_step(0, i + 1)), relation->count - sample->begin);
        rows[i] = (uint32_t)(sample->begin + (sample->is_whole ? i : drawn));
        prefetch(relation_row(relation, rows[i]) + sample->column % relation->width);
    }
    for (size_t i = begin;
         i < end && relation_verify(relation, sample->job, rows[i], rows[i] + 1UL); i++) {
        const term_id *row = relation_row(relation, rows[i]);
        sample->values[i] = row_is_retired(row) ? TERM_NONE : value_in(sample, row);
    }
}

/* The number of pairs of equal keys. `table` has room for twice as many entries as keys. */
static double count_equal_pairs(const uint32_t *keys, size_t count, uint64_t *table) {
    size_t size = 2 * count;
    memset(table, 0, size * sizeof *table);
    double pairs = 0;
    for (size_t i = 0; i < count; i++) {
        size_t at = hash_slot(hash_tag(hash_step(0, keys[i])), size);
        while (table[at] && table[at] >> 32 != keys[i])
            at = slot_after(at, size);
        pairs += (uint32_t)table[at];
        table[at] = (table[at] | (uint64_t)keys[i] << 32) + 1;
    }
    return pairs;
}

/* By the birthday paradox, a few times the square root of the rows meet often enough to tell how
 * likely two rows are to agree. Unlike a count of distinct values, that figure notices a hub. */
static double sample_fanout(const struct relation *relation, struct team *team, size_t begin,
                            uint32_t column, uint32_t left_out) {
    size_t count = relation->count - begin, wanted = (size_t)(3 * sqrt((double)count)) + 16;
    bool whole = wanted >= count;
    if (whole)
        wanted = count;
    uint64_t *table = memory_allocate(team->job, 3 * wanted, sizeof *table);
    if (!table)
        return 1;
    uint32_t *rows = (uint32_t *)(table + 2 * wanted), *values = rows + wanted;
    struct sample sample = {team->job, relation, begin, column, left_out, whole, rows, values};
    bool is_drawn = team_for(team, wanted, team_grain(team, SAMPLING_GRAIN), draw_rows, &sample);
    size_t taken = 0;
    for (size_t i = 0; is_drawn && i < wanted; i++) {
        rows[taken] = rows[i];
        values[taken] = values[i];
        taken += values[i] != TERM_NONE;
    }
    double repeats = count_equal_pairs(rows, taken, table);
    double agreeing = count_equal_pairs(values, taken, table) - repeats;
    double pairs = (double)taken * ((double)taken - 1) / 2 - repeats;
    memory_free(table);
    return pairs > 0
               ? 1 + ((double)(begin ? count : relation_size(relation)) - 1) * agreeing / pairs
               : 1;
}

double relation_fanout(struct relation *relation, struct team *team, uint32_t column) {
    struct column *statistics = &relation->columns[column];
    if (relation->count < 2)
        return 1;
    if (relation->count >= 2 * (size_t)statistics->measured_at) {
        double fanout = sample_fanout(relation, team, 0, column, relation->width);
        if (job_failed(team->job))
            return 1;
        statistics->fanout = (float)fanout;
        statistics->measured_at = (uint32_t)relation->count;
    }
    return statistics->fanout;
}

double relation_repeats(struct relation *relation, struct team *team) {
    return relation_fanout(relation, team, relation->width);
}

double relation_tail_fanout(const struct relation *relation, struct team *team, size_t begin,
                            uint32_t column) {
    return sample_fanout(relation, team, begin, column, relation->width);
}

double relation_set_size(const struct relation *relation, struct team *team, uint32_t column) {
    return sample_fanout(relation, team, 0, relation->width, column);
}
