#include "engine/join/checks/valuer.h"

#include "base/hash.h"
#include "base/sizes.h"

enum {
    FEWEST_CONVERSIONS = 1 << 6,
    MOST_CONVERSIONS = 1 << 17,
    MISSES_FOR_A_PLACE = 4,
    LONGEST_QUOTED_VALUE = 400
};

/* Forgets what they hold. */
static bool resize(struct conversions *conversions, struct job *job, uint32_t count, size_t size) {
    void *items = memory_allocate_zeroed(job, count, size);
    if (items) {
        memory_free(conversions->items);
        *conversions = (struct conversions){items, count - 1, 0};
    }
    return items != NULL;
}

static bool note_miss(struct conversions *conversions, struct job *job, size_t size) {
    uint32_t count = conversions->mask + 1;
    return ++conversions->misses < (uint64_t)MISSES_FOR_A_PLACE * count ||
           count == MOST_CONVERSIONS || resize(conversions, job, 2 * count, size);
}

struct valuer *valuer_of(struct pipeline *pipeline) {
    if (pipeline->valuer)
        return pipeline->valuer;
    struct job *job = pipeline->job;
    struct valuer *valuer = memory_allocate(job, 1, sizeof *valuer);
    if (!valuer)
        return NULL;
    *valuer = (struct valuer){pipeline, pipeline->valuation->vocabulary, pipeline->valuation->names,
                              .calculator = calculator_create(job)};
    if (valuer->calculator &&
        resize(&valuer->readings, job, FEWEST_CONVERSIONS, sizeof(struct reading)) &&
        resize(&valuer->results, job, FEWEST_CONVERSIONS, sizeof(struct result)))
        pipeline->valuer = valuer;
    else
        valuer_destroy(valuer);
    return pipeline->valuer;
}

void valuer_destroy(struct valuer *valuer) {
    if (!valuer)
        return;
    calculator_destroy(valuer->calculator);
    memory_free(valuer->scalars);
    memory_free(valuer->readings.items);
    memory_free(valuer->results.items);
    memory_free(valuer);
}

bool valuer_reserve(struct valuer *valuer, size_t count) {
    if (count <= valuer->capacity)
        return true;
    size_t capacity = larger(count, 2 * valuer->capacity);
    struct scalar *scalars =
        memory_resize(valuer->pipeline->job, valuer->scalars, capacity, sizeof *scalars);
    if (scalars) {
        valuer->scalars = scalars;
        valuer->capacity = capacity;
    }
    return scalars != NULL;
}

const struct scalar *valuer_fetch(struct valuer *valuer, term_id term) {
    struct job *job = valuer->pipeline->job;
    if (term == TERM_PADDING || term_is_null(&valuer->vocabulary->space, term) ||
        !note_miss(&valuer->readings, job, sizeof(struct reading)))
        return NULL;
    struct reading *reading = valuer_place(valuer, term);
    *reading = (struct reading){term, scalar_of(vocabulary_value(valuer->vocabulary, job, term))};
    return &reading->value;
}

void valuer_prefetch(const struct valuer *valuer, const term_id *terms, uint32_t count) {
    term_id missing[BATCH];
    uint32_t missing_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        missing[missing_count] = terms[i];
        missing_count += valuer_place(valuer, terms[i])->term != terms[i];
    }
    if (missing_count)
        vocabulary_prefetch(valuer->vocabulary, valuer->pipeline->job, missing, missing_count);
}

static inline bool is_integer(const struct scalar *value, int64_t *integer) {
    *integer = value && value->kind == SCALAR_INTEGER ? value->integer : 0;
    return value && value->kind == SCALAR_INTEGER;
}

void valuer_read_integers(struct valuer *valuer, const term_id *terms, uint32_t count,
                          int64_t *integers, bool *is_odd) {
    const struct reading *readings = valuer->readings.items;
    uint32_t mask = valuer->readings.mask, places[BATCH], other_count = 0;
    term_id others[BATCH];
    for (uint32_t i = 0; i < count; i++) {
        const struct reading *reading = &readings[terms[i] & mask];
        integers[i] = reading->value.integer;
        if (reading->term != terms[i] || reading->value.kind != SCALAR_INTEGER) {
            others[other_count] = terms[i];
            places[other_count++] = i;
        }
    }
    if (other_count)
        valuer_prefetch(valuer, others, other_count);
    for (uint32_t i = 0; i < other_count; i++)
        is_odd[places[i]] |= !is_integer(valuer_read(valuer, others[i]), &integers[places[i]]);
    for (uint32_t i = 0; valuer->names && i < count; i++)
        is_odd[i] = is_odd[i] || valuer_next_name(valuer, terms[i]) != terms[i];
}

static term_id intern(const struct valuer *valuer, struct slice value) {
    const struct pipeline *pipeline = valuer->pipeline;
    term_id term = vocabulary_find(valuer->vocabulary, pipeline->job, value);
    if (term != TERM_NONE)
        return term;
    return computed_add(pipeline->valuation->computed, pipeline->job, value, pipeline->next_term);
}

static struct result *place_of(const struct valuer *valuer, const struct scalar *number) {
    uint32_t bits = (uint32_t)number->integer;
    if (number->kind == SCALAR_DOUBLE)
        bits = hash_permute(bits ^ (uint32_t)((uint64_t)number->integer >> 32));
    return (struct result *)valuer->results.items + (bits & valuer->results.mask);
}

static bool was_computed(const struct scalar *value) {
    return value->kind != SCALAR_TEXT && !value->text.bytes;
}

static void settle_pending(struct valuer *valuer) {
    const struct pipeline *pipeline = valuer->pipeline;
    dictionary_expect(valuer->vocabulary->dictionary, valuer->hashes, valuer->pending_count);
    computed_expect(pipeline->valuation->computed, valuer->hashes, valuer->pending_count);
    for (uint32_t i = 0; i < valuer->pending_count; i++) {
        const struct pending_result *pending = &valuer->pending[i];
        term_id term = intern(valuer, (struct slice){pending->spelling, pending->length});
        if (was_computed(&pending->value) && term != TERM_NONE)
            *place_of(valuer, &pending->value) =
                (struct result){term, pending->value.kind, pending->value.integer};
        *pending->term = term;
    }
    valuer->pending_count = 0;
}

void valuer_request(struct valuer *valuer, const struct scalar *result, term_id *term) {
    if (was_computed(result)) {
        const struct result *known = place_of(valuer, result);
        if (known->kind == result->kind && known->bits == result->integer) {
            *term = known->term;
            return;
        }
        note_miss(&valuer->results, valuer->pipeline->job, sizeof *known);
    }
    char buffer[SCALAR_SPELLING_SIZE];
    struct slice text = scalar_spell(result, buffer);
    struct pending_result *pending = &valuer->pending[valuer->pending_count];
    if (text.length > sizeof pending->spelling) {
        *term = intern(valuer, text);
        return;
    }
    pending->value = *result;
    pending->term = term;
    pending->length = (uint32_t)text.length;
    memcpy(pending->spelling, text.bytes, text.length);
    valuer->hashes[valuer->pending_count++] = hash_bytes(text.bytes, text.length);
    if (valuer->pending_count == MOST_EXPECTED_VALUES)
        settle_pending(valuer);
}

static void report_merged_result(const struct valuer *valuer, const struct place *place,
                                 term_id term) {
    struct job *job = valuer->pipeline->job;
    struct slice value = value_display(vocabulary_value(valuer->vocabulary, job, term));
    job_fail(
        job, QUARRY_INPUT,
        "%s:%u:%u: error: this rule computes \"%.*s\", which an EGD merges with another value; "
        "that closes a cycle, in which the merge can change a negation, an inequality or an "
        "aggregate that it depends on",
        place->source ? place->source->name : "", place->line, place->column,
        (int)smaller(value.length, LONGEST_QUOTED_VALUE), value.bytes);
}

void valuer_represent(struct valuer *valuer, const struct check *check, term_id *terms,
                      uint32_t count) {
    if (valuer->pending_count)
        settle_pending(valuer);
    for (uint32_t i = 0; valuer->names && i < count && !job_failed(valuer->pipeline->job); i++) {
        if (check->stays_apart && valuer_next_name(valuer, terms[i]) != terms[i])
            report_merged_result(valuer, check->place, terms[i]);
        terms[i] = valuer->names->represent(valuer->names, terms[i]);
    }
}

/* Without merges, a result that is only compared needs no term. */
bool valuer_equals(struct valuer *valuer, const struct check *check, const struct scalar *result,
                   term_id representative) {
    if (valuer->names) {
        term_id term = TERM_NONE;
        valuer_request(valuer, result, &term);
        valuer_represent(valuer, check, &term, 1);
        return term == representative;
    }
    const struct scalar *value = valuer_read(valuer, representative);
    if (!value || (value->kind == SCALAR_INTEGER && result->kind == SCALAR_INTEGER &&
                   value->integer != result->integer))
        return false;
    char buffer[SCALAR_SPELLING_SIZE];
    return slices_equal(value->text, scalar_spell(result, buffer));
}
