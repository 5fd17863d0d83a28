#include "tests/differential/proof_checker.h"

#include <stdlib.h>
#include <string.h>

/* A term is a value, or VALUE_COUNT and up for the proof's nulls. */
enum { INVALID = -1, MOST_PROOF_TERMS = 1024 };

struct claim {
    int predicate, arity; /* the predicate is INVALID if the claim is malformed */
    int terms[MOST_ARGUMENTS];
};

struct checker {
    const struct scenario *scenario;
    const json_t *nulls, *steps;

    /* Of the step at hand. */
    const json_t *step, *premises;
    struct claim claim;
    int bindings[MOST_VARIABLES];
    int classes[MOST_PROOF_TERMS]; /* as its own premises make them */
};

static bool has(const json_t *object, const char *key, const char *value) {
    const char *text = json_string_value(json_object_get(object, key));
    return text && strcmp(text, value) == 0;
}

static json_int_t integer(const json_t *object, const char *key) {
    return json_integer_value(json_object_get(object, key));
}

/* The number in a name like p3. */
static int number_in(const char *name, char letter, int limit) {
    long number = name && name[0] == letter ? strtol(name + 1, NULL, 10) : INVALID;
    return number >= 0 && number < limit ? (int)number : INVALID;
}

static int term_of(const struct checker *checker, const json_t *term) {
    json_int_t null = integer(term, "null");
    if (null > 0 && (size_t)null <= json_array_size(checker->nulls))
        return VALUE_COUNT + (int)null - 1;
    for (int value = 0; value < VALUE_COUNT; value++) {
        const char *name =
            json_string_value(value < CONSTANT_COUNT ? term : json_object_get(term, "stored_null"));
        if (name && strcmp(name, value_name(value)) == 0)
            return value;
    }
    return INVALID;
}

static struct claim claim_of(const struct checker *checker, const json_t *step) {
    const json_t *sides = json_object_get(step, "equal");
    const json_t *terms = sides ? sides : json_object_get(step, "terms");
    struct claim claim = {EQUALS, (int)json_array_size(terms), {0}};
    if (!sides)
        claim.predicate = number_in(json_string_value(json_object_get(step, "predicate")),
                                    has(step, "kind", "query") ? 'q' : 'p', PREDICATE_COUNT);
    if (claim.arity > MOST_ARGUMENTS || (sides && claim.arity != 2))
        return (struct claim){.predicate = INVALID};
    for (int i = 0; i < claim.arity; i++) {
        claim.terms[i] = term_of(checker, json_array_get(terms, i));
        if (claim.terms[i] == INVALID)
            return (struct claim){.predicate = INVALID};
    }
    return claim;
}

static struct claim premise(const struct checker *checker, size_t number) {
    json_int_t id = json_integer_value(json_array_get(checker->premises, number));
    const json_t *step = json_array_get(checker->steps, id - 1);
    if (id < 1 || id >= integer(checker->step, "id") || has(step, "kind", "query") ||
        has(step, "kind", "constraint"))
        return (struct claim){.predicate = INVALID};
    return claim_of(checker, step);
}

static bool claims(const struct claim *claim, const struct literal *literal) {
    bool same = claim->predicate == literal->predicate && claim->arity == literal->arity;
    for (int i = 0; same && i < claim->arity; i++)
        same = claim->terms[i] == literal->terms[i];
    return same;
}

static bool check_fact(const struct checker *checker) {
    for (int i = 0; i < checker->scenario->fact_count; i++)
        if (claims(&checker->claim, &checker->scenario->facts[i]))
            return true;
    return false;
}

/* Where an equality leads from one of its sides, or INVALID. */
static int other_side(struct claim claim, int side) {
    if (claim.predicate != EQUALS || (claim.terms[0] != side && claim.terms[1] != side))
        return INVALID;
    return claim.terms[claim.terms[0] == side];
}

static bool check_chain(const struct checker *checker) {
    int reached = checker->claim.terms[0];
    for (size_t i = 0; i < json_array_size(checker->premises); i++)
        reached = other_side(premise(checker, i), reached);
    return checker->claim.predicate == EQUALS && reached == checker->claim.terms[1];
}

static const json_t *null_of(const struct checker *checker, int term) {
    return term < VALUE_COUNT ? NULL : json_array_get(checker->nulls, term - VALUE_COUNT);
}

static bool agree_on(const json_t *left, const json_t *right, const char *key) {
    return json_equal(json_object_get(left, key), json_object_get(right, key));
}

static bool check_congruence(const struct checker *checker) {
    const json_t *left = null_of(checker, checker->claim.terms[0]);
    const json_t *right = null_of(checker, checker->claim.terms[1]);
    if (checker->claim.predicate != EQUALS || !agree_on(left, right, "line") ||
        !agree_on(left, right, "variable"))
        return false;
    const char *name = NULL;
    json_t *argument = NULL;
    json_object_foreach(json_object_get(left, "frontier"), name, argument) {
        int from = term_of(checker, argument);
        int to = term_of(checker, json_object_get(json_object_get(right, "frontier"), name));
        bool equal = from == to;
        for (size_t i = 0; i < json_array_size(checker->premises); i++)
            equal |= other_side(premise(checker, i), from) == to;
        if (!equal)
            return false;
    }
    return true;
}

static const struct clause *clause_at(const struct checker *checker, const json_t *object) {
    bool is_query = has(object, "file", "queries.txt");
    json_int_t line = 0;
    for (int i = 0; i < checker->scenario->clause_count; i++) {
        const struct clause *clause = &checker->scenario->clauses[i];
        if ((clause->kind == CLAUSE_QUERY) == is_query && ++line == integer(object, "line"))
            return is_query || has(object, "file", "rules.txt") ? clause : NULL;
    }
    return NULL;
}

static int value_of(const struct checker *checker, int term) {
    return is_variable(term) ? checker->bindings[term - FIRST_VARIABLE] : term;
}

static bool are_equal(const struct checker *checker, int left, int right) {
    return left != INVALID && right != INVALID && checker->classes[left] == checker->classes[right];
}

static void assume_equalities(struct checker *checker) {
    int term_count = VALUE_COUNT + (int)json_array_size(checker->nulls);
    for (int term = 0; term < term_count; term++)
        checker->classes[term] = term;
    for (size_t i = 0; i < json_array_size(checker->premises); i++) {
        struct claim claim = premise(checker, i);
        int from = checker->classes[claim.terms[0]], to = checker->classes[claim.terms[1]];
        for (int term = 0; term < term_count && claim.predicate == EQUALS; term++)
            if (checker->classes[term] == from)
                checker->classes[term] = to;
    }
}

static bool body_holds(struct checker *checker, const struct clause *clause) {
    const struct literal *end = clause->body + clause->body_count;
    size_t next_premise = 0;
    assume_equalities(checker);
    for (int variable = 0; variable < MOST_VARIABLES; variable++)
        checker->bindings[variable] = INVALID;
    for (const struct literal *atom = clause->body; atom < end; atom++) {
        if (atom->predicate == EQUALS)
            continue;
        struct claim fact = premise(checker, next_premise++);
        if (fact.predicate != atom->predicate || fact.arity != atom->arity)
            return false;
        for (int i = 0; i < atom->arity; i++) {
            if (value_of(checker, atom->terms[i]) == INVALID)
                checker->bindings[atom->terms[i] - FIRST_VARIABLE] = fact.terms[i];
            if (!are_equal(checker, value_of(checker, atom->terms[i]), fact.terms[i]))
                return false;
        }
    }
    for (const struct literal *atom = clause->body; atom < end; atom++)
        if (atom->predicate == EQUALS && !are_equal(checker, value_of(checker, atom->terms[0]),
                                                    value_of(checker, atom->terms[1])))
            return false;
    return true;
}

/* A bit for each variable that the null lists. */
static uint64_t frontier_of(const json_t *null) {
    uint64_t variables = 0;
    const char *name = NULL;
    json_t *argument = NULL;
    json_object_foreach(json_object_get(null, "frontier"), name, argument) {
        variables |= variable_bit(FIRST_VARIABLE + number_in(name, 'x', MOST_VARIABLES));
    }
    return variables;
}

static bool is_invented_here(const struct checker *checker, int term, int variable) {
    const json_t *null = null_of(checker, term);
    if (!agree_on(null, checker->step, "line") ||
        number_in(json_string_value(json_object_get(null, "variable")), 'x', MOST_VARIABLES) !=
            variable - FIRST_VARIABLE)
        return false;
    const char *name = NULL;
    json_t *argument = NULL;
    json_object_foreach(json_object_get(null, "frontier"), name, argument) {
        int listed = number_in(name, 'x', MOST_VARIABLES);
        if (listed == INVALID ||
            !are_equal(checker, checker->bindings[listed], term_of(checker, argument)))
            return false;
    }
    return true;
}

static bool concludes(const struct checker *checker, const struct literal *head) {
    const struct claim *claim = &checker->claim;
    bool holds = claim->predicate == head->predicate && claim->arity == head->arity;
    for (int i = 0; holds && i < head->arity; i++) {
        int value = value_of(checker, head->terms[i]);
        holds = value == INVALID ? is_invented_here(checker, claim->terms[i], head->terms[i])
                                 : are_equal(checker, value, claim->terms[i]);
    }
    return holds;
}

static bool check_clause(struct checker *checker, enum clause_kind kind) {
    const struct clause *clause = clause_at(checker, checker->step);
    if (!clause || clause->kind != kind || !body_holds(checker, clause))
        return false;
    for (int i = 0; i < clause->head_count; i++)
        if (concludes(checker, &clause->head[i]))
            return true;
    return kind == CLAUSE_CONSTRAINT;
}

static bool check_step(struct checker *checker, const json_t *step) {
    checker->step = step;
    checker->premises = json_object_get(step, "premises");
    checker->claim = claim_of(checker, step);
    if (has(step, "kind", "fact"))
        return check_fact(checker);
    if (has(step, "kind", "chain"))
        return check_chain(checker);
    if (has(step, "kind", "congruence"))
        return check_congruence(checker);
    if (has(step, "kind", "constraint"))
        return check_clause(checker, CLAUSE_CONSTRAINT);
    if (has(step, "kind", "query"))
        return check_clause(checker, CLAUSE_QUERY);
    return has(step, "kind", "rule") && check_clause(checker, CLAUSE_RULE);
}

/* A null must be a Skolem term: built from earlier terms, by a function of all that the rule's head
 * takes from its body, and with the same parameters as the rule's other nulls. */
static bool check_null(const struct checker *checker, size_t number) {
    const json_t *null = json_array_get(checker->nulls, number);
    const struct clause *rule = clause_at(checker, null);
    if (!rule || rule->kind != CLAUSE_RULE || integer(null, "id") != (json_int_t)number + 1)
        return false;
    uint64_t listed = frontier_of(null), determined = listed;
    for (int i = 0; i < rule->body_count; i++)
        if (rule->body[i].predicate == EQUALS && variables_of(&rule->body[i], 1, true) & listed)
            determined |= variables_of(&rule->body[i], 1, true);
    bool valid = (variables_of(rule->body, rule->body_count, true) &
                  variables_of(rule->head, rule->head_count, false) & ~determined) == 0;
    for (size_t earlier = 0; earlier < number; earlier++) {
        const json_t *other = json_array_get(checker->nulls, earlier);
        valid &= !agree_on(null, other, "line") || frontier_of(other) == listed;
    }
    const char *name = NULL;
    json_t *argument = NULL;
    json_object_foreach(json_object_get(null, "frontier"), name, argument) {
        int term = term_of(checker, argument);
        valid &= term != INVALID && term < VALUE_COUNT + (int)number;
    }
    return valid;
}

bool proof_is_valid(const json_t *proof, const struct scenario *scenario,
                    const struct literal *answer) {
    struct checker checker = {.scenario = scenario,
                              .nulls = json_object_get(proof, "nulls"),
                              .steps = json_object_get(proof, "steps")};
    if (VALUE_COUNT + json_array_size(checker.nulls) > MOST_PROOF_TERMS)
        return false;
    for (size_t i = 0; i < json_array_size(checker.nulls); i++)
        if (!check_null(&checker, i))
            return false;
    for (size_t i = 0; i < json_array_size(checker.steps); i++) {
        const json_t *step = json_array_get(checker.steps, i);
        if (integer(step, "id") != (json_int_t)i + 1 || !check_step(&checker, step))
            return false;
    }
    const struct claim *last = &checker.claim;
    if (answer)
        return has(checker.step, "kind", "query") && claims(last, answer);
    return has(checker.step, "kind", "constraint") ||
           (last->predicate == EQUALS && last->terms[0] != last->terms[1] &&
            last->terms[0] < CONSTANT_COUNT && last->terms[1] < CONSTANT_COUNT);
}
