#include "tests/endless/ontologies.h"

#include "tests/support/random.h"

enum { CLASS_COUNT = 5, ROLE_COUNT = PREDICATE_COUNT - CLASS_COUNT, INDIVIDUALS = 5 };
enum { X = FIRST_VARIABLE, Y };
enum query_shape { TREE, FORK, CYCLE, SHAPE_COUNT };

static struct literal any_class(uint64_t *random, int term) {
    return (struct literal){(uint8_t)random_below(random, CLASS_COUNT), 1, {(uint8_t)term}};
}

static struct literal any_role(uint64_t *random, int from, int to, bool may_invert) {
    bool inverts = may_invert && random_below(random, 3) == 0;
    return (struct literal){(uint8_t)(CLASS_COUNT + random_below(random, ROLE_COUNT)),
                            2,
                            {(uint8_t)(inverts ? to : from), (uint8_t)(inverts ? from : to)}};
}

static struct clause any_rule(uint64_t *random, bool is_linear) {
    struct clause rule = {.kind = CLAUSE_RULE, .body_count = 1, .head_count = 1};
    int kind = random_below(random, is_linear ? 8 : 11);
    rule.body[0] = kind < 4 || kind == 8 ? any_class(random, X) : any_role(random, X, Y, is_linear);
    rule.head[0] = any_class(random, X);
    if (kind < 3 || kind == 4) {
        rule.head[0] = any_role(random, X, Y + 1, is_linear);
        rule.head[1] = any_class(random, Y + 1);
        rule.head_count += kind != 0;
    } else if (kind == 5) {
        rule.head[0] = any_role(random, X, Y, false);
    } else if (kind == 6) {
        rule.head[0] = any_class(random, Y);
    } else if (kind >= 8) {
        rule.body[rule.body_count++] = any_class(random, kind == 8 ? X : Y);
    }
    return rule;
}

static struct clause any_query(uint64_t *random, int number) {
    enum query_shape shape = number % SHAPE_COUNT;
    struct clause query = {.kind = CLAUSE_QUERY, .head_count = 1};
    int edges = 1 + (shape == FORK) + random_below(random, 3 + (shape == CYCLE));
    int last = shape == CYCLE ? X + edges - 1 : X + edges;
    for (int i = 0; i < edges; i++) {
        int from = shape == TREE ? X + random_below(random, i + 1) : X + i;
        int to = X + i < last ? X + i + 1 : X;
        bool comes_back = shape == FORK && 2 * i >= edges;
        query.body[query.body_count++] =
            any_role(random, comes_back ? to : from, comes_back ? from : to, shape != FORK);
    }
    for (int i = random_below(random, 3); i > 0; i--)
        query.body[query.body_count++] = any_class(random, X + random_below(random, last - X + 1));
    query.head[0] =
        (struct literal){(uint8_t)number, (uint8_t)random_below(random, 3), {X, (uint8_t)last}};
    return query;
}

void ontology_generate(uint64_t seed, bool is_linear, struct scenario *scenario) {
    uint64_t *random = &seed;
    *scenario = (struct scenario){0};
    for (int i = 6 + random_below(random, 12); i > 0; i--)
        scenario->clauses[scenario->clause_count++] = any_rule(random, is_linear);
    for (int i = 0; i < MOST_QUERIES; i++)
        scenario->clauses[scenario->clause_count++] = any_query(random, i);
    for (int i = 2 + random_below(random, 7); i > 0; i--) {
        int from = random_below(random, INDIVIDUALS), to = random_below(random, INDIVIDUALS);
        scenario->facts[scenario->fact_count++] =
            random_below(random, 3) ? any_class(random, from) : any_role(random, from, to, false);
    }
}

static void add_before_queries(struct scenario *scenario, struct clause clause) {
    int at = scenario->clause_count++;
    for (; scenario->clauses[at - 1].kind == CLAUSE_QUERY; at--)
        scenario->clauses[at] = scenario->clauses[at - 1];
    scenario->clauses[at] = clause;
}

void ontology_constrain(uint64_t *random, struct scenario *scenario) {
    struct literal first = any_role(random, X, Y, true), second = first;
    second.terms[second.terms[1] == Y] = Y + 1;
    add_before_queries(
        scenario, (struct clause){CLAUSE_RULE, 2, 1, {first, second}, {{EQUALS, 2, {Y, Y + 1}}}});
    first = any_class(random, X);
    second = any_class(random, X);
    if (random_below(random, 4) == 0)
        add_before_queries(scenario,
                           (struct clause){CLAUSE_CONSTRAINT, 2, 0, .body = {first, second}});
}
