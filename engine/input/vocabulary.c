#include "engine/input/vocabulary.h"

struct vocabulary *vocabulary_create(struct arena *arena, const struct dictionary *dictionary,
                                     const struct signature *signature) {
    struct vocabulary *vocabulary = arena_new(arena, struct vocabulary);
    vocabulary->dictionary = dictionary;
    vocabulary->space = dictionary_space(dictionary, arena->job);
    vocabulary->first_extra = dictionary_limit(dictionary);
    vocabulary->terms = arena_array(arena, term_id, signature->constant_count);
    for (constant_id constant = 0; constant < signature->constant_count; constant++) {
        struct slice value = signature_constant(signature, constant);
        term_id term = dictionary_find(dictionary, arena->job, value);
        if (term == TERM_NONE) {
            term = vocabulary->space.first_invented++;
            vector_push(arena, &vocabulary->extras, value);
        }
        vocabulary->terms[constant] = term;
    }
    job_check(arena->job);
    return vocabulary;
}

struct slice vocabulary_value(const struct vocabulary *vocabulary, struct job *job, term_id term) {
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
