#include "engine/join/merger.h"

#include "storage/relation/sets/set_index.h"

bool merger_insert(struct merger *merger, uint32_t worker, struct relation *relation, term_id *rows,
                   uint32_t count, const struct place *place, struct effect_counts *counts) {
    if (relation->settled)
        count = (uint32_t)set_index_drop_known(relation->settled, rows, count);
    const term_id *stored[BATCH];
    bool has_key = relation->key_width < relation->width;
    struct insertion insertion = {.rows = rows,
                                  .count = count,
                                  .lease_number = worker + 1,
                                  .stored = has_key ? stored : NULL};
    if (!rowset_insert(relation, &insertion))
        return false;
    counts->rows += insertion.added;
    counts->failed_exchanges += insertion.failed_exchanges;
    if (!has_key || insertion.added == count)
        return true;
    for (uint32_t column = relation->key_width; column < relation->width; column++) {
        term_id pairs[2 * BATCH], *pair = pairs;
        for (uint32_t i = 0; i < count; i++) {
            pair[0] = stored[i][column];
            pair[1] = rows[(size_t)i * relation->width + column];
            pair += pair[0] != pair[1] ? 2 : 0;
        }
        uint32_t differing = (uint32_t)(pair - pairs) / 2;
        if (differing && !merger->merge(merger, worker, pairs, differing, place, counts))
            return false;
    }
    return true;
}
