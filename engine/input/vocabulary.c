#include "engine/input/vocabulary.h"

static struct vocabulary *number_constants(struct arena *arena, struct vocabulary start,
                                           constant_id known, const struct signature *signature) {
    struct vocabulary *vocabulary = arena_copy(arena, &start, 1, sizeof start);
    vocabulary->first_extra = start.space.first_invented;
    vocabulary->terms = arena_array(arena, term_id, signature->constant_count);
    for (constant_id constant = 0; constant < signature->constant_count; constant++) {
        struct slice value = signature_constant(signature, constant);
        term_id term = constant < known ? start.parent->terms[constant]
                                        : dictionary_find(start.dictionary, arena->job, value);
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
    term_id term = dictionary_find(vocabulary->dictionary, job, value);
    vocabulary->terms[constant] = term == TERM_NONE ? spare : term;
    vocabulary->extras.items[spare - vocabulary->first_extra] = value;
}

struct slice vocabulary_value(const struct vocabulary *vocabulary, struct job *job, term_id term) {
    if (vocabulary->parent && term < vocabulary->first_extra) {
        vocabulary = vocabulary->parent;
        if (term >= vocabulary->space.first_invented)
            return slice_of("");
    }
    if (term >= vocabulary->first_extra)
        return vocabulary->extras.items[term - vocabulary->first_extra];
    return dictionary_value(vocabulary->dictionary, job, term);
}

void vocabulary_values(const struct vocabulary *vocabulary, struct job *job, const term_id *terms,
                       size_t count, struct slice *values) {
    dictionary_prefetch(vocabulary->dictionary, job, terms, count);
    for (size_t i = 0; i < count; i++)
        values[i] = terms[i] < vocabulary->space.first_invented
                        ? vocabulary_value(vocabulary, job, terms[i])
                        : (struct slice){"", 0};
}
