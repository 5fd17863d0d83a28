#include "engine/output/classes.h"

enum { TERMS_BETWEEN_POLLS = 1 << 16 };

static bool precedes(const struct vocabulary *vocabulary, struct job *job, term_id first,
                     term_id second) {
    struct slice left = vocabulary_value(vocabulary, job, first);
    struct slice right = vocabulary_value(vocabulary, job, second);
    int order =
        memcmp(left.bytes, right.bytes, left.length < right.length ? left.length : right.length);
    return order ? order < 0 : left.length < right.length;
}

struct rows classes_list(struct arena *arena, const struct model *model) {
    static const char *const COLUMN_NAMES[] = {"name", "least"};
    const struct equality *equality = chase_equality(model->chase);
    const struct vocabulary *vocabulary = model->vocabulary;
    term_id limit = equality->constants_merged ? term_constant_limit(&vocabulary->space) : 0;
    term_id *least = arena_array(arena, term_id, limit); /* by representative, if it is not alone */
    VECTOR(term_id) pairs = {0};
    for (term_id term = 1; term < limit; term++) {
        if (term % TERMS_BETWEEN_POLLS == 0)
            job_check(arena->job);
        term_id representative = equality_representative(equality, term);
        if (representative == term || term_is_null(&vocabulary->space, term))
            continue;
        if (least[representative] == TERM_PADDING) {
            least[representative] = representative;
            vector_push(arena, &pairs, representative);
            vector_push(arena, &pairs, representative);
        }
        if (precedes(vocabulary, arena->job, term, least[representative]))
            least[representative] = term;
        vector_push(arena, &pairs, term);
        vector_push(arena, &pairs, representative);
    }
    for (size_t i = 1; i < pairs.count; i += 2)
        pairs.items[i] = least[pairs.items[i]];
    job_check(arena->job);
    return (struct rows){.terms = pairs.items,
                         .count = pairs.count / 2,
                         .arity = 2,
                         .vocabulary = vocabulary,
                         .column_names = COLUMN_NAMES};
}
