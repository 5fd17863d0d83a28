/* Query rewriting by piece unifiers. With linear rules a query never grows, so
 * it has finitely many rewritings that no other subsumes. */
#include <stdlib.h>
#include <string.h>

#include "tests/endless/ontologies.h"
#include "tests/support/fixture.h"

/* A rule's variables are moved past the query's. */
enum { RULE_OFFSET = 32, TERM_COUNT = 256, UNBOUND = 255, MOST_REWRITINGS = 1 << 14 };

struct rewritings {
    int count;
    struct clause queries[MOST_REWRITINGS];
    uint8_t predicates[MOST_REWRITINGS]; /* a bit for each that the body has */
};

struct mapping {
    uint8_t terms[TERM_COUNT];
};

static bool extend(struct mapping *mapping, const struct literal *from, const struct literal *to) {
    for (int i = 0; i < from->arity && from->predicate == to->predicate; i++) {
        uint8_t *image = &mapping->terms[from->terms[i]];
        if (*image == UNBOUND)
            *image = is_variable(from->terms[i]) ? to->terms[i] : from->terms[i];
        if (*image != to->terms[i])
            return false;
    }
    return from->predicate == to->predicate;
}

static bool maps_from(const struct clause *query, int at, const struct mapping *mapping,
                      const struct literal *atoms, int count) {
    for (int i = 0; at < query->body_count && i < count; i++) {
        if (query->body[at].predicate != atoms[i].predicate)
            continue;
        struct mapping longer = *mapping;
        if (extend(&longer, &query->body[at], &atoms[i]) &&
            maps_from(query, at + 1, &longer, atoms, count))
            return true;
    }
    return at == query->body_count;
}

static bool maps_into(const struct clause *query, const struct literal *head,
                      const struct literal *atoms, int count) {
    struct mapping mapping;
    memset(&mapping, UNBOUND, sizeof mapping);
    return extend(&mapping, query->head, head) && maps_from(query, 0, &mapping, atoms, count);
}

static void offer(struct rewritings *found, const struct clause *query) {
    uint8_t predicates = 0;
    for (int i = 0; i < query->body_count; i++)
        predicates |= 1U << query->body[i].predicate;
    for (int i = 0; i < found->count; i++)
        if (!(found->predicates[i] & ~predicates) &&
            maps_into(&found->queries[i], query->head, query->body, query->body_count))
            return;
    assert_true(found->count < MOST_REWRITINGS);
    found->predicates[found->count] = predicates;
    found->queries[found->count++] = *query;
}

static int root_of(const struct mapping *classes, int term) {
    while (classes->terms[term] != UNBOUND)
        term = classes->terms[term];
    return term;
}

/* The rules and queries have no constants, so every root is a variable.
 */
static uint64_t roots_of(const struct mapping *classes, uint64_t variables) {
    uint64_t roots = 0;
    for (int i = 0; i < MOST_VARIABLES; i++)
        roots |= variables >> i & 1 ? variable_bit(root_of(classes, FIRST_VARIABLE + i)) : 0;
    return roots;
}

static void renumber(struct literal *literal, const struct mapping *classes, struct mapping *names,
                     int *next) {
    for (int i = 0; i < literal->arity; i++) {
        uint8_t *name = &names->terms[root_of(classes, literal->terms[i])];
        *name = *name == UNBOUND ? (uint8_t)(*next)++ : *name;
        literal->terms[i] = *name;
    }
}

/* Each digit of `choice` keeps an atom of the query, or names the head atom that yields it. */
static void rewrite(struct rewritings *found, const struct clause *query, const struct clause *rule,
                    int choice) {
    struct mapping classes, names;
    memset(&classes, UNBOUND, sizeof classes);
    names = classes;
    struct clause result = {CLAUSE_QUERY, 0, 1, .head = {query->head[0]}};
    for (int i = 0; i < query->body_count; i++, choice /= rule->head_count + 1) {
        int digit = choice % (rule->head_count + 1);
        if (digit == 0)
            result.body[result.body_count++] = query->body[i];
        else if (rule->head[digit - 1].predicate != query->body[i].predicate)
            return;
        for (int at = 0; digit && at < query->body[i].arity; at++) {
            int left = root_of(&classes, query->body[i].terms[at]);
            int right = root_of(&classes, rule->head[digit - 1].terms[at]);
            classes.terms[left] = left == right ? UNBOUND : (uint8_t)right;
        }
    }
    result.body[result.body_count++] = rule->body[0];
    /* A null equals nothing else, and is known only to the atoms that came with it. */
    uint64_t existentials =
        variables_of(rule->head, rule->head_count, false) & ~variables_of(rule->body, 1, false);
    uint64_t nulls = roots_of(&classes, existentials);
    uint64_t kept =
        variables_of(result.body, result.body_count, false) | variables_of(result.head, 1, false);
    if (nulls & roots_of(&classes, kept) ||
        __builtin_popcountll(nulls) != __builtin_popcountll(existentials))
        return;
    int next = FIRST_VARIABLE;
    renumber(result.head, &classes, &names, &next);
    for (int i = 0; i < result.body_count; i++)
        renumber(&result.body[i], &classes, &names, &next);
    offer(found, &result);
}

static void move_variables(struct literal *literals, int count) {
    for (int i = 0; i < count; i++)
        for (int at = 0; at < literals[i].arity; at++)
            literals[i].terms[at] += RULE_OFFSET;
}

static void rewrite_with(struct rewritings *found, const struct clause *query, struct clause rule) {
    move_variables(rule.body, rule.body_count);
    move_variables(rule.head, rule.head_count);
    int choices = 1;
    for (int i = 0; i < query->body_count; i++)
        choices *= rule.head_count + 1;
    for (int choice = 1; choice < choices; choice++)
        rewrite(found, query, &rule, choice);
}

static void judge(const struct rewritings *found, const struct scenario *scenario, bool *answers) {
    struct literal head = found->queries->head[0];
    for (int row = 0; row < rows_of_arity(head.arity); row++) {
        for (int column = 0; column < head.arity; column++)
            head.terms[column] = (uint8_t)row_constant(row, column);
        for (int i = 0; i < found->count && !answers[row]; i++)
            answers[row] =
                maps_into(&found->queries[i], &head, scenario->facts, scenario->fact_count);
    }
}

void rewriting_solve(const struct scenario *scenario, struct verdict *verdict) {
    struct rewritings *found = malloc(sizeof *found);
    assert_non_null(found);
    memset(verdict, 0, sizeof *verdict);
    const struct clause *end = scenario->clauses + scenario->clause_count;
    for (const struct clause *query = scenario->clauses; query < end; query++) {
        if (query->kind != CLAUSE_QUERY)
            continue;
        found->count = 0;
        offer(found, query);
        for (int i = 0; i < found->count; i++)
            for (const struct clause *rule = scenario->clauses; rule->kind == CLAUSE_RULE; rule++)
                rewrite_with(found, &found->queries[i], *rule);
        judge(found, scenario, verdict->answers[query->head->predicate]);
    }
    free(found);
}
