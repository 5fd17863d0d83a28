#include "tests/differential/proofs/checker.h"

#include <string.h>

#include "tests/differential/proofs/steps.h"

static bool check_fact(const struct checker *checker, const struct claim *claim) {
    for (const struct literal *fact = checker->facts; fact < checker->facts + checker->fact_count;
         fact++) {
        bool same = claim->predicate == fact->predicate && claim->arity == fact->arity;
        for (int i = 0; same && i < claim->arity; i++)
            same = claim->terms[i] == fact->terms[i];
        if (same)
            return true;
    }
    return false;
}

/* Where a premise leads from one of its sides, or INVALID. */
static int other_side(struct checker *checker, const json_t *step, size_t premise, int side) {
    struct claim claim = claim_of(checker, premise_of(checker, step, premise));
    if (claim.predicate != EQUALS || (claim.terms[0] != side && claim.terms[1] != side))
        return INVALID;
    return claim.terms[claim.terms[0] == side];
}

static bool check_chain(struct checker *checker, const json_t *step, const struct claim *claim) {
    int reached = claim->terms[0];
    for (size_t i = 0; i < premise_count(step); i++)
        reached = other_side(checker, step, i, reached);
    return claim->predicate == EQUALS && reached == claim->terms[1];
}

static bool check_congruence(struct checker *checker, const json_t *step,
                             const struct claim *claim) {
    const json_t *left = null_of(checker, claim->terms[0]);
    const json_t *right = null_of(checker, claim->terms[1]);
    if (claim->predicate != EQUALS || !agree_on(left, right, "line") ||
        !agree_on(left, right, "variable"))
        return false;
    const char *name = NULL;
    json_t *argument = NULL;
    json_object_foreach(json_object_get(left, "frontier"), name, argument) {
        int from = term_of(checker, argument);
        int to = term_of(checker, json_object_get(json_object_get(right, "frontier"), name));
        bool equal = from == to;
        for (size_t i = 0; i < premise_count(step); i++)
            equal |= other_side(checker, step, i, from) == to;
        if (!equal)
            return false;
    }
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

static bool is_invented_here(struct checker *checker, const json_t *step, int term, int variable,
                             const struct bindings *bindings) {
    const json_t *null = null_of(checker, term);
    if (!agree_on(null, step, "line") ||
        number_in(json_string_value(json_object_get(null, "variable")), 'x', MOST_VARIABLES) !=
            variable - FIRST_VARIABLE)
        return false;
    const char *name = NULL;
    json_t *argument = NULL;
    json_object_foreach(json_object_get(null, "frontier"), name, argument) {
        int listed = number_in(name, 'x', MOST_VARIABLES);
        if (listed == INVALID ||
            !are_linked(checker, bindings->terms[listed], term_of(checker, argument)))
            return false;
    }
    return !checker->oracle ||
           find_counterpart(checker, term, statement_at(checker, step), variable, bindings);
}

/* Aggregates are left to the caller. */
static bool concludes(struct checker *checker, const json_t *step, const struct literal *head,
                      const struct bindings *bindings) {
    struct claim claim = claim_of(checker, step);
    bool holds = claim.predicate == head->predicate && claim.arity == head->arity;
    for (int i = 0; holds && i < head->arity; i++) {
        int value = bound_to(bindings, head->terms[i]);
        if (value == INVALID)
            holds = is_invented_here(checker, step, claim.terms[i], head->terms[i], bindings);
        else
            holds = is_call(head->terms[i]) || are_linked(checker, value, claim.terms[i]);
    }
    return holds;
}

/* The variables whose values follow from those that are listed, by the body's equalities. */
static uint64_t determined_by(const struct statement *rule, uint64_t listed) {
    const struct clause *clause = &rule->clause;
    for (int round = 0; round < clause->body_count; round++)
        for (const struct literal *atom = clause->body; atom < clause->body + clause->body_count;
             atom++)
            for (int side = 0; side < 2 && atom->predicate == EQUALS; side++)
                if (!is_call(atom->terms[side]) && !(variable_bit(atom->terms[side]) & ~listed))
                    listed |= variable_bit(atom->terms[!side]);
    return listed;
}

/* Whether a term that both steps know links a tuple's value to the conclusion's. That is one of the
 * group, or a constant that the body equates the variable with. */
static bool is_linked(struct checker *checker, const json_t *step, const json_t *tuple,
                      int variable, int own, int concluded) {
    const json_t *group = json_object_get(tuple, "group");
    bool is_constant = determined_by(statement_at(checker, step), 0) >> variable & 1;
    int count = is_constant ? checker->first_null : (int)json_array_size(group);
    for (int i = 0; i < count; i++) {
        int link = is_constant ? i : term_of(checker, json_array_get(group, i));
        assume_equalities(checker, tuple);
        if (!are_linked(checker, own, link))
            continue;
        assume_equalities(checker, step);
        if (are_linked(checker, link, concluded))
            return true;
    }
    return false;
}

/* A tuple must come from a match in the group that the step concludes. */
static bool check_tuple(struct checker *checker, const json_t *step, const json_t *tuple,
                        const struct literal *call, const struct bindings *group) {
    const json_t *terms = json_object_get(tuple, "terms");
    struct bindings bindings = no_bindings();
    assume_equalities(checker, tuple);
    bool holds = has_text(tuple, "kind", "tuple") && json_array_size(terms) == call->arity &&
                 body_holds(checker, tuple, statement_at(checker, step), &bindings);
    for (int i = 0; holds && i < call->arity; i++)
        holds = are_linked(checker, bound_to(&bindings, call->terms[i]),
                           term_of(checker, json_array_get(terms, i)));
    for (int i = 0; holds && i < MOST_BOUND; i++)
        holds = group->terms[i] == INVALID ||
                is_linked(checker, step, tuple, i, bindings.terms[i], group->terms[i]);
    return holds;
}

static bool check_aggregate(struct checker *checker, const json_t *step, const json_t *aggregate,
                            int column, const struct bindings *group) {
    const struct statement *statement = statement_at(checker, step);
    const struct literal *call = call_of(statement, statement->clause.head->terms[column]);
    assume_equalities(checker, step);
    bool holds = has_text(aggregate, "kind", "aggregate") &&
                 has_text(aggregate, "function", CALLEES[call->predicate]) &&
                 are_linked(checker, claim_of(checker, step).terms[column],
                            term_of(checker, json_object_get(aggregate, "result")));
    for (size_t i = 0; holds && i < premise_count(aggregate); i++)
        holds = agree_on(aggregate, premise_of(checker, aggregate, i), "group") &&
                check_tuple(checker, step, premise_of(checker, aggregate, i), call, group);
    return holds && aggregate_is_whole(checker, aggregate, statement, call, group);
}

/* The aggregates are the first premises, in the order of the head. */
static bool check_aggregates(struct checker *checker, const json_t *step,
                             const struct statement *statement) {
    const struct literal *head = statement->clause.head;
    struct claim claim = claim_of(checker, step);
    struct bindings group = no_bindings();
    uint64_t bound = statement_bound(statement, statement->clause.body_count);
    for (int i = 0; i < claim.arity; i++)
        if (variable_bit(head->terms[i]) & bound)
            group.terms[head->terms[i] - FIRST_VARIABLE] = claim.terms[i];
    bool holds = concludes(checker, step, head, &group);
    size_t next_premise = 0;
    for (int i = 0; holds && i < head->arity; i++)
        if (is_call(head->terms[i]))
            holds = check_aggregate(checker, step, premise_of(checker, step, next_premise++), i,
                                    &group);
    return holds;
}

static bool check_clause(struct checker *checker, const json_t *step, enum clause_kind kind) {
    const struct statement *statement = statement_at(checker, step);
    if (!statement || statement->clause.kind != kind)
        return false;
    assume_equalities(checker, step);
    if (statement_aggregates(statement))
        return check_aggregates(checker, step, statement);
    struct bindings bindings = no_bindings();
    if (!body_holds(checker, step, statement, &bindings))
        return false;
    for (int i = 0; i < statement->clause.head_count; i++)
        if (concludes(checker, step, &statement->clause.head[i], &bindings))
            return true;
    return kind == CLAUSE_CONSTRAINT;
}

static bool check_step(struct checker *checker, const json_t *step) {
    struct claim claim = claim_of(checker, step);
    if (has_text(step, "kind", "fact"))
        return check_fact(checker, &claim);
    if (has_text(step, "kind", "chain"))
        return check_chain(checker, step, &claim);
    if (has_text(step, "kind", "congruence"))
        return check_congruence(checker, step, &claim);
    if (has_text(step, "kind", "constraint"))
        return check_clause(checker, step, CLAUSE_CONSTRAINT);
    if (has_text(step, "kind", "query"))
        return check_clause(checker, step, CLAUSE_QUERY);
    if (has_text(step, "kind", "rule"))
        return check_clause(checker, step, CLAUSE_RULE);
    /* These two conclude nothing, and are checked with the rule that cites them. */
    return checker->oracle && (has_text(step, "kind", "aggregate") ||
                               has_text(step, "kind", "tuple") || leaf_holds(checker, step));
}

/* A null must be a Skolem term: built from earlier terms, by a function of all that the rule's head
 * takes from its body, and with the same parameters as the rule's other nulls. */
static bool check_null(struct checker *checker, size_t number) {
    const json_t *null = json_array_get(checker->nulls, number);
    const struct statement *rule = statement_at(checker, null);
    if (!rule || rule->clause.kind != CLAUSE_RULE ||
        integer_at(null, "id") != (json_int_t)number + 1)
        return false;
    const struct clause *clause = &rule->clause;
    uint64_t listed = frontier_of(null);
    bool valid =
        (variables_of(clause->body, clause->body_count, true) &
         variables_of(clause->head, clause->head_count, false) & ~determined_by(rule, listed)) == 0;
    for (size_t earlier = 0; earlier < number; earlier++) {
        const json_t *other = json_array_get(checker->nulls, earlier);
        valid &= !agree_on(null, other, "line") || frontier_of(other) == listed;
    }
    const char *name = NULL;
    json_t *argument = NULL;
    json_object_foreach(json_object_get(null, "frontier"), name, argument) {
        int term = term_of(checker, argument);
        valid &= term != INVALID &&
                 (!null_of(checker, term) || term < checker->first_null + (int)number);
    }
    return valid;
}

static bool check_conclusion(struct checker *checker, const json_t *step, const char *const *row) {
    const json_t *terms = json_object_get(step, row ? "terms" : "equal");
    size_t count = 0;
    for (; json_is_string(json_array_get(terms, count)); count++)
        if (row && (!row[count] ||
                    strcmp(row[count], json_string_value(json_array_get(terms, count))) != 0))
            return false;
    if (row)
        return has_text(step, "kind", "query") && !row[count] && count == json_array_size(terms);
    struct claim last = claim_of(checker, step);
    return has_text(step, "kind", "constraint") ||
           (last.predicate == EQUALS && count == 2 && last.terms[0] != last.terms[1]);
}

static bool check_all(struct checker *checker, const json_t *proof, const char *const *row) {
    checker->nulls = json_object_get(proof, "nulls");
    checker->steps = json_object_get(proof, "steps");
    checker->term_count = checker->first_null + (int)json_array_size(checker->nulls);
    if (checker->term_count > MOST_PROOF_TERMS)
        return false;
    for (int term = 0; term < checker->term_count; term++)
        checker->counterparts[term] = INVALID;
    for (size_t i = 0; i < json_array_size(checker->nulls); i++)
        if (!check_null(checker, i))
            return false;
    const json_t *step = NULL;
    for (size_t i = 0; i < json_array_size(checker->steps); i++) {
        step = json_array_get(checker->steps, i);
        if (integer_at(step, "id") != (json_int_t)i + 1 || !check_step(checker, step))
            return false;
    }
    return check_conclusion(checker, step, row);
}

bool proof_is_valid(const json_t *proof, const struct theory *theory, const char *const *row) {
    const struct scenario *scenario = theory->scenario;
    const struct sample *sample = theory->sample;
    struct statement plain[MOST_CLAUSES] = {0};
    for (int i = 0; scenario && i < scenario->clause_count; i++)
        plain[i].clause = scenario->clauses[i];
    struct checker checker = {.facts = scenario ? scenario->facts : sample->facts,
                              .fact_count = scenario ? scenario->fact_count : sample->fact_count,
                              .statements = scenario ? plain : sample->statements,
                              .statement_count =
                                  scenario ? scenario->clause_count : sample->statement_count,
                              .oracle = theory->oracle,
                              .first_null = scenario ? VALUE_COUNT : WRITTEN_VALUES};
    for (int value = 0; value < checker.first_null; value++)
        checker.spellings[value] = scenario ? value_name(value) : WRITTEN[value];
    return check_all(&checker, proof, row);
}
