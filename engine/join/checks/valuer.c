#include "engine/join/checks/valuer.h"

#include "base/sizes.h"
#include "storage/computed.h"

enum { LONGEST_QUOTED_VALUE = 400 };

struct valuer *valuer_of(struct pipeline *pipeline) {
    if (pipeline->valuer)
        return pipeline->valuer;
    struct valuer *valuer = memory_allocate(pipeline->job, 1, sizeof *valuer);
    if (!valuer)
        return NULL;
    memset(valuer, 0, offsetof(struct valuer, read_values));
    valuer->pipeline = pipeline;
    valuer->vocabulary = pipeline->valuation->vocabulary;
    valuer->names = pipeline->valuation->names;
    valuer->calculator = calculator_create(pipeline->job);
    if (valuer->calculator)
        pipeline->valuer = valuer;
    else
        memory_free(valuer);
    return pipeline->valuer;
}

void valuer_destroy(struct valuer *valuer) {
    if (!valuer)
        return;
    calculator_destroy(valuer->calculator);
    memory_free(valuer->scalars);
    memory_free(valuer);
}

bool valuer_reserve(struct valuer *valuer, size_t count) {
    if (count <= valuer->capacity)
        return true;
    size_t capacity = larger(count, 2 * valuer->capacity);
    struct scalar *scalars = memory_resize(valuer->pipeline->job, valuer->scalars, capacity, sizeof *scalars);
    if (scalars) {
        valuer->scalars = scalars;
        valuer->capacity = capacity;
    }
    return scalars != NULL;
}

bool valuer_fetch(struct valuer *valuer, term_id term) {
    if (term_is_null(&valuer->vocabulary->space, term))
        return false;
    valuer->read_terms[term % VALUER_CACHE_SIZE] = term;
    valuer->read_values[term % VALUER_CACHE_SIZE] =
        scalar_of(vocabulary_value(valuer->vocabulary, valuer->pipeline->job, term));
    return true;
}

static term_id intern(const struct valuer *valuer, const struct scalar *result) {
    const struct pipeline *pipeline = valuer->pipeline;
    char buffer[SCALAR_SPELLING_SIZE];
    struct slice value = scalar_spell(result, buffer);
    term_id term = vocabulary_find(valuer->vocabulary, pipeline->job, value);
    if (term != TERM_NONE)
        return term;
    return computed_add(pipeline->valuation->computed, pipeline->job, value, pipeline->next_term);
}

static term_id term_of(struct valuer *valuer, const struct scalar *result) {
    if (result->kind != SCALAR_INTEGER || result->text.bytes)
        return intern(valuer, result);
    size_t at = (uint64_t)result->integer % VALUER_CACHE_SIZE;
    if (valuer->integer_terms[at] == TERM_PADDING || valuer->integers[at] != result->integer) {
        valuer->integers[at] = result->integer;
        valuer->integer_terms[at] = intern(valuer, result);
    }
    return valuer->integer_terms[at];
}

static void report_merged_result(const struct valuer *valuer, const struct place *place, term_id term) {
    struct job *job = valuer->pipeline->job;
    struct slice value = value_display(vocabulary_value(valuer->vocabulary, job, term));
    job_fail(job, QUARRY_INPUT,
             "%s:%u:%u: error: this rule computes \"%.*s\", which an EGD merges with another value; "
             "that closes a cycle, in which the merge can change a negation, an inequality or an "
             "aggregate that it depends on",
             place->source ? place->source->name : "", place->line, place->column,
             (int)smaller(value.length, LONGEST_QUOTED_VALUE), value.bytes);
}

term_id valuer_represent(struct valuer *valuer, const struct check *check, const struct scalar *result) {
    term_id term = term_of(valuer, result);
    if (!valuer->names || term == TERM_NONE)
        return term;
    if (check->stays_apart && valuer_next_name(valuer, term) != term)
        report_merged_result(valuer, check->place, term);
    return valuer->names->represent(valuer->names, term);
}
