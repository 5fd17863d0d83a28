#include "tests/differential/proofs/steps.h"

#include <stdlib.h>
#include <string.h>

bool has_text(const json_t *object, const char *key, const char *value) {
    const char *text = json_string_value(json_object_get(object, key));
    return text && strcmp(text, value) == 0;
}

json_int_t integer_at(const json_t *object, const char *key) {
    return json_integer_value(json_object_get(object, key));
}

bool agree_on(const json_t *left, const json_t *right, const char *key) {
    return json_equal(json_object_get(left, key), json_object_get(right, key));
}

int number_in(const char *name, char letter, int limit) {
    long number = name && name[0] == letter ? strtol(name + 1, NULL, 10) : INVALID;
    return number >= 0 && number < limit ? (int)number : INVALID;
}

int term_of(struct checker *checker, const json_t *term) {
    json_int_t null = integer_at(term, "null");
    if (null > 0 && (size_t)null <= json_array_size(checker->nulls))
        return checker->first_null + (int)null - 1;
    bool is_constant = json_is_string(term);
    const char *name = json_string_value(is_constant ? term : json_object_get(term, "stored_null"));
    if (!name || is_constant == (strncmp(name, "_:", 2) == 0))
        return INVALID;
    for (int known = 0; known < checker->term_count; known++)
        if (checker->spellings[known] && strcmp(name, checker->spellings[known]) == 0)
            return known;
    if (!is_constant || checker->term_count == MOST_PROOF_TERMS)
        return INVALID;
    checker->spellings[checker->term_count] = name;
    checker->classes[checker->term_count] = checker->term_count;
    return checker->term_count++;
}

const json_t *null_of(const struct checker *checker, int term) {
    return term < checker->first_null ? NULL
                                      : json_array_get(checker->nulls, term - checker->first_null);
}

struct claim claim_of(struct checker *checker, const json_t *step) {
    const json_t *sides = json_object_get(step, "equal");
    const json_t *terms = sides ? sides : json_object_get(step, "terms");
    bool is_query = has_text(step, "kind", "query");
    bool concludes = is_query || has_text(step, "kind", "fact") || has_text(step, "kind", "rule") ||
                     has_text(step, "kind", "chain") || has_text(step, "kind", "congruence");
    struct claim claim = {EQUALS, (int)json_array_size(terms), {0}};
    if (!sides)
        claim.predicate = number_in(json_string_value(json_object_get(step, "predicate")),
                                    is_query ? 'q' : 'p', PREDICATE_COUNT);
    if (!concludes || claim.arity > MOST_ARGUMENTS || (sides && claim.arity != 2))
        return (struct claim){.predicate = INVALID};
    for (int i = 0; i < claim.arity; i++) {
        claim.terms[i] = term_of(checker, json_array_get(terms, i));
        if (claim.terms[i] == INVALID)
            return (struct claim){.predicate = INVALID};
    }
    return claim;
}

const json_t *premise_of(const struct checker *checker, const json_t *step, size_t number) {
    json_int_t id = json_integer_value(json_array_get(json_object_get(step, "premises"), number));
    const json_t *premise = json_array_get(checker->steps, id - 1);
    return id >= 1 && id < integer_at(step, "id") && !has_text(premise, "kind", "query") ? premise
                                                                                         : NULL;
}

size_t premise_count(const json_t *step) {
    return json_array_size(json_object_get(step, "premises"));
}

const struct statement *statement_at(const struct checker *checker, const json_t *object) {
    bool is_query = has_text(object, "file", "queries.txt");
    json_int_t line = 0;
    for (int i = 0; i < checker->statement_count; i++) {
        const struct statement *statement = &checker->statements[i];
        if ((statement->clause.kind == CLAUSE_QUERY) == is_query &&
            ++line == integer_at(object, "line"))
            return is_query || has_text(object, "file", "rules.txt") ? statement : NULL;
    }
    return NULL;
}

void assume_equalities(struct checker *checker, const json_t *step) {
    for (int term = 0; term < checker->term_count; term++)
        checker->classes[term] = term;
    for (size_t i = 0; i < premise_count(step); i++) {
        struct claim claim = claim_of(checker, premise_of(checker, step, i));
        int from = checker->classes[claim.terms[0]], to = checker->classes[claim.terms[1]];
        for (int term = 0; term < checker->term_count && claim.predicate == EQUALS; term++)
            if (checker->classes[term] == from)
                checker->classes[term] = to;
    }
}

bool are_linked(const struct checker *checker, int left, int right) {
    return left != INVALID && right != INVALID && checker->classes[left] == checker->classes[right];
}
