#include "engine/input/vocabulary.h"

#include "storage/computed.h"

term_id vocabulary_find_constant(const struct vocabulary *vocabulary, struct slice value) {
    for (size_t i = 0; vocabulary->is_rebound && i < vocabulary->extras.count; i++)
        if (slices_equal(vocabulary->extras.items[i], value))
            return vocabulary->first_extra + (term_id)i;
    constant_id constant = signature_find_constant(vocabulary->signature, value);
    return constant < vocabulary->constant_count ? vocabulary->terms[constant] : TERM_NONE;
}

/* Among the terms below first_extra. */
static term_id find_earlier(const struct vocabulary *vocabulary, struct job *job,
                            struct slice value) {
    const struct vocabulary *parent = vocabulary->parent;
    if (!parent) {
        /* The dictionary may have grown since, into numbers that mean something else here. */
        term_id term = dictionary_find(vocabulary->dictionary, job, value);
        return term < vocabulary->first_extra ? term : TERM_NONE;
    }
    term_id term = vocabulary_find(parent, job, value);
    return term == TERM_NONE ? computed_find(parent->space.computed, value) : term;
}

term_id vocabulary_find(const struct vocabulary *vocabulary, struct job *job, struct slice value) {
    term_id term = find_earlier(vocabulary, job, value);
    return term == TERM_NONE ? vocabulary_find_constant(vocabulary, value) : term;
}

static struct vocabulary *number_constants(struct arena *arena, struct vocabulary start,
                                           constant_id known, const struct signature *signature) {
    struct vocabulary *vocabulary = arena_copy(arena, &start, 1, sizeof start);
    vocabulary->first_extra = start.space.first_invented;
    vocabulary->signature = signature;
    vocabulary->constant_count = signature->constant_count;
    vocabulary->terms = arena_array(arena, term_id, signature->constant_count);
    for (constant_id constant = 0; constant < signature->constant_count; constant++) {
        struct slice value = signature_constant(signature, constant);
        term_id term = constant < known ? start.parent->terms[constant]
                                        : find_earlier(vocabulary, arena->job, value);
        if (term == TERM_NONE) {
            term = vocabulary->space.first_invented++;
            vector_push(arena, &vocabulary->extras, value);
        }
        vocabulary->terms[constant] = term;
    }
    job_check(arena->job);
    return vocabulary;
}

struct vocabulary *vocabulary_create(struct arena *arena, const struct dictionary *dictionary,
                                     const struct signature *signature) {
    struct vocabulary start = {dictionary, .space = dictionary_space(dictionary, arena->job)};
    return number_constants(arena, start, 0, signature);
}

struct vocabulary *vocabulary_extend(struct arena *arena, const struct vocabulary *parent,
                                     constant_id known, struct term_space space,
                                     const struct signature *signature) {
    struct vocabulary start = {parent->dictionary, space, .parent = parent};
    return number_constants(arena, start, known, signature);
}

void vocabulary_rebind(struct vocabulary *vocabulary, struct job *job, constant_id constant,
                       term_id spare, struct slice value) {
    term_id term = find_earlier(vocabulary, job, value);
    vocabulary->is_rebound = true;
    vocabulary->terms[constant] = term == TERM_NONE ? spare : term;
    vocabulary->extras.items[spare - vocabulary->first_extra] = value;
}

struct slice vocabulary_value(const struct vocabulary *vocabulary, struct job *job, term_id term) {
    if (vocabulary->parent && term < vocabulary->first_extra)
        return vocabulary_value(vocabulary->parent, job, term);
    if (term >= vocabulary->space.first_invented) {
        struct slice value = computed_value(vocabulary->space.computed, term);
        return value.bytes ? value : slice_of("");
    }
    if (term >= vocabulary->first_extra)
        return vocabulary->extras.items[term - vocabulary->first_extra];
    return dictionary_value(vocabulary->dictionary, job, term);
}

void vocabulary_prefetch(const struct vocabulary *vocabulary, struct job *job, const term_id *terms,
                         size_t count) {
    dictionary_prefetch(vocabulary->dictionary, job, terms, count);
    computed_prefetch(vocabulary->space.computed, terms, count);
}

void vocabulary_values(const struct vocabulary *vocabulary, struct job *job, const term_id *terms,
                       size_t count, struct slice *values) {
    vocabulary_prefetch(vocabulary, job, terms, count);
    for (size_t i = 0; i < count; i++)
        values[i] = vocabulary_value(vocabulary, job, terms[i]);
}
