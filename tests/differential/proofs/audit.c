#include "tests/differential/proofs/audit.h"

#include <string.h>

#include "tests/differential/proofs/steps.h"
#include "tests/support/random.h"

static const char *const KINDS[STEP_KINDS] = {"fact",  "rule",       "chain",     "congruence",
                                              "query", "constraint", "absent",    "different",
                                              "test",  "computed",   "aggregate", "tuple"};

static json_t *stranger(void) {
    return json_string("stranger");
}

static bool is_equality(const json_t *proof, const json_t *id) {
    const json_t *step =
        json_array_get(json_object_get(proof, "steps"), json_integer_value(id) - 1);
    return json_object_get(step, "equal");
}

/* Spoils the step or the null of that number. Returns false if the forgery does not apply to it. */
static bool forge(json_t *proof, size_t number, enum forgery forgery) {
    json_t *step = json_array_get(json_object_get(proof, "steps"), number);
    json_t *premises = json_object_get(step, "premises");
    json_t *terms = json_object_get(step, json_object_get(step, "equal") ? "equal" : "terms");
    json_t *frontier =
        json_object_get(json_array_get(json_object_get(proof, "nulls"), number), "frontier");
    json_t *formula = json_object_get(step, "formula");
    bool is_aggregate = has_text(step, "kind", "aggregate");
    size_t count = json_array_size(premises);
    switch (forgery) {
    case DROP_FIRST_PREMISE:
        return json_array_remove(premises, 0) == 0;
    case DROP_ONLY_EQUALITY:
        return count > 1 && !is_equality(proof, json_array_get(premises, count - 2)) &&
               is_equality(proof, json_array_get(premises, count - 1)) &&
               json_array_remove(premises, count - 1) == 0;
    case CITE_ITSELF:
        return json_array_set(premises, 0, json_object_get(step, "id")) == 0;
    case CALL_IT_A_FACT:
        return count && json_object_set_new(step, "kind", json_string("fact")) == 0;
    case CHANGE_A_TERM:
        return json_array_set_new(terms, 0, stranger()) == 0;
    case CHANGE_A_FRONTIER:
        return json_object_iter_set_new(frontier, json_object_iter(frontier), stranger()) == 0;
    case CHANGE_A_RESULT:
        return json_object_get(step, "result") &&
               json_object_set_new(step, "result", stranger()) == 0;
    case CHANGE_AN_OPERATION:
        return json_object_set_new(
                   formula, "operation",
                   json_string(has_text(formula, "operation", "<=") ? ">=" : "<=")) == 0;
    case DROP_LAST_TUPLE:
        return is_aggregate && json_array_remove(premises, count - 1) == 0;
    default:
        return is_aggregate && json_array_append(premises, json_array_get(premises, 0)) == 0;
    }
}

/* Where all values are equal, nothing differs, and only an empty relation lacks a fact. */
static bool needs_values_apart(const json_t *step, const struct world *model) {
    int predicate =
        number_in(json_string_value(json_object_get(step, "predicate")), 'p', PREDICATE_COUNT);
    return has_text(step, "kind", "different") ||
           (has_text(step, "kind", "absent") && model->counts[predicate] > 0);
}

/* Tries the steps from a random one on, until the forgery applies. */
static bool rejects(struct audit *audit, const json_t *proof, enum forgery forgery,
                    struct theory theory, const char *const *row) {
    json_t *forged = json_deep_copy(proof), *steps = json_object_get(forged, "steps");
    size_t count = json_array_size(steps), first = random_below(&audit->random, (int)count);
    bool applies = false;
    for (size_t i = 0; i < count && !applies; i++)
        applies = forgery == MERGE_THE_MODEL
                      ? theory.oracle &&
                            needs_values_apart(json_array_get(steps, i), &theory.oracle->model)
                      : forge(forged, (first + i) % count, forgery);
    struct oracle merged;
    if (applies && forgery == MERGE_THE_MODEL) {
        merged = *theory.oracle;
        memset(merged.model.classes, 0, sizeof merged.model.classes);
        theory.oracle = &merged;
    }
    audit->forgeries[forgery] += applies;
    bool is_accepted = applies && proof_is_valid(forged, &theory, row);
    if (is_accepted) {
        fprintf(stderr, "forgery %d passed: ", forgery);
        json_dumpf(forged, stderr, 0);
        fputs("\n", stderr);
    }
    json_decref(forged);
    return !is_accepted;
}

bool audit_proof(struct audit *audit, const char *text, const struct theory *theory,
                 const char *const *row) {
    json_t *proof = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    bool is_sound = proof && proof_is_valid(proof, theory, row);
    for (int forgery = 0; is_sound && forgery < FORGERY_COUNT; forgery++)
        is_sound = rejects(audit, proof, forgery, *theory, row);
    const json_t *steps = json_object_get(proof, "steps");
    for (int kind = 0; is_sound && kind < STEP_KINDS; kind++) {
        bool is_there = false;
        for (size_t i = 0; i < json_array_size(steps); i++)
            is_there |= has_text(json_array_get(steps, i), "kind", KINDS[kind]);
        audit->proofs_with[kind] += is_there;
    }
    json_decref(proof);
    return is_sound;
}

size_t audit_proofs_with(const struct audit *audit, const char *kind) {
    for (int i = 0; i < STEP_KINDS; i++)
        if (strcmp(KINDS[i], kind) == 0)
            return audit->proofs_with[i];
    return 0;
}
