/* Blindly random rules seldom fire. So most bodies are facts of the model so far, with variables in
 * place of their terms. */
#include "tests/differential/generator.h"

#include <stdlib.h>
#include <string.h>

enum { NO_TERM = UINT8_MAX, POSITION_COUNT = PREDICATE_COUNT * MOST_ARGUMENTS };

/* Few values and facts make joins likely. */
enum { USED_CONSTANTS = 10, MOST_USED_FACTS = 48 };

enum flavour { WITHOUT_EGDS, KEEPS_UNA, BREAKS_UNA };

struct generator {
    uint64_t random;
    enum flavour flavour;
    struct scenario *scenario;
    struct reference model;
    uint8_t arities[PREDICATE_COUNT];
    int predicate_count, first_constant, constant_count;

    /* The clause at hand. */
    struct clause clause;
    int variable_count;
    uint8_t witnesses[MOST_VARIABLES]; /* a value of each variable that satisfies the body */
};

/* SplitMix64. */
static int below(struct generator *generator, int bound) {
    return random_below(&generator->random, bound);
}

static bool chance(struct generator *generator, int percent) {
    return below(generator, 100) < percent;
}

/* Now and then one that the data lacks. */
static uint8_t some_constant(struct generator *generator) {
    int count = generator->constant_count + chance(generator, 10);
    return (uint8_t)((generator->first_constant + below(generator, count)) % USED_CONSTANTS);
}

static uint8_t new_variable(struct generator *generator, int witness) {
    generator->witnesses[generator->variable_count] = (uint8_t)witness;
    return (uint8_t)(FIRST_VARIABLE + generator->variable_count++);
}

/* One of the first `variable_count` variables, or else a constant. */
static uint8_t some_term(struct generator *generator, int variable_count) {
    if (variable_count == 0 || chance(generator, 10))
        return some_constant(generator);
    return (uint8_t)(FIRST_VARIABLE + below(generator, variable_count));
}

static struct literal some_literal(struct generator *generator) {
    int predicate = below(generator, generator->predicate_count);
    return (struct literal){(uint8_t)predicate, generator->arities[predicate], {0}};
}

static void add_facts(struct generator *generator) {
    struct scenario *scenario = generator->scenario;
    int null_percent = chance(generator, 35) ? 15 : 0, next_blank = FIRST_BLANK;
    int stored_count = 1 + below(generator, generator->predicate_count);
    int wanted = 3 + below(generator, chance(generator, 20) ? MOST_USED_FACTS - 2 : 12);
    while (scenario->fact_count < wanted) {
        struct literal fact = some_literal(generator);
        if (fact.predicate >= stored_count)
            continue;
        for (int i = 0; i < fact.arity; i++) {
            if (!chance(generator, null_percent))
                fact.terms[i] = some_constant(generator);
            else if (next_blank < VALUE_COUNT && chance(generator, 40))
                fact.terms[i] = (uint8_t)next_blank++;
            else
                fact.terms[i] = CONSTANT_COUNT + below(generator, FIRST_BLANK - CONSTANT_COUNT);
        }
        scenario->facts[scenario->fact_count++] = fact;
    }
}

/* A variable whose witness is equal to the value, or NO_TERM. */
static uint8_t variable_for(struct generator *generator, int value) {
    int count = generator->variable_count, start = count ? below(generator, count) : 0;
    for (int i = 0; i < count; i++)
        if (generator->model.equal[generator->witnesses[(start + i) % count]][value])
            return (uint8_t)(FIRST_VARIABLE + (start + i) % count);
    return NO_TERM;
}

static uint8_t generalize(struct generator *generator, int value) {
    if (chance(generator, 12))
        for (int i = 0, start = below(generator, USED_CONSTANTS); i < USED_CONSTANTS; i++)
            if (generator->model.equal[(start + i) % USED_CONSTANTS][value])
                return (uint8_t)((start + i) % USED_CONSTANTS);
    uint8_t variable = variable_for(generator, value);
    return variable != NO_TERM && chance(generator, 75) ? variable : new_variable(generator, value);
}

/* Prefers derived facts, and those that join with the body so far. */
static struct literal some_fact(struct generator *generator) {
    const struct reference *model = &generator->model;
    struct literal fact = {0};
    for (int attempt = 0; attempt < 6; attempt++) {
        int first = below(generator, model->fact_count);
        int second = below(generator, model->fact_count);
        fact = model->facts[first > second ? first : second];
        for (int i = 0; i < fact.arity; i++)
            if (variable_for(generator, fact.terms[i]) != NO_TERM)
                return fact;
        if (generator->variable_count == 0)
            break;
    }
    return fact;
}

static void begin_clause(struct generator *generator, enum clause_kind kind) {
    generator->clause = (struct clause){.kind = kind};
    generator->variable_count = 0;
}

static void add_body(struct generator *generator, int length, int blind_percent) {
    struct clause *clause = &generator->clause;
    while (clause->body_count < length) {
        bool blind = chance(generator, blind_percent);
        struct literal atom = blind ? some_literal(generator) : some_fact(generator);
        for (int i = 0; i < atom.arity; i++) {
            if (!blind)
                atom.terms[i] = generalize(generator, atom.terms[i]);
            else if (chance(generator, 50))
                atom.terms[i] = some_term(generator, generator->variable_count);
            else
                atom.terms[i] = new_variable(generator, 0);
        }
        clause->body[clause->body_count++] = atom;
    }
}

static struct literal equality_of(uint8_t left, uint8_t right) {
    return (struct literal){EQUALS, 2, {left, right}};
}

/* Prefers a null on the left, since that keeps UNA. */
static struct literal some_equality(struct generator *generator, int variable_count) {
    uint8_t left = some_term(generator, variable_count);
    for (int attempt = 0; attempt < 3; attempt++)
        if (!is_variable(left) || generator->witnesses[left - FIRST_VARIABLE] < CONSTANT_COUNT)
            left = some_term(generator, variable_count);
    uint8_t right = some_term(generator, variable_count);
    return equality_of(left, right == left ? some_term(generator, variable_count) : right);
}

static void draft_rule(struct generator *generator, int equality_percent) {
    struct clause *clause = &generator->clause;
    add_body(generator, 1 + below(generator, 2) + (chance(generator, 15) ? 2 : 0), 12);
    int universal_count = generator->variable_count;
    int existential_percent = chance(generator, 55) ? 40 : 0;
    int length = chance(generator, 35) ? 2 + below(generator, MOST_HEAD_ATOMS - 1) : 1;
    while (clause->head_count < length) {
        bool equates = chance(generator, equality_percent);
        struct literal atom =
            equates ? some_equality(generator, universal_count) : some_literal(generator);
        for (int i = 0; i < atom.arity && !equates; i++) {
            int known = generator->variable_count - universal_count;
            if (!chance(generator, existential_percent))
                atom.terms[i] = some_term(generator, universal_count);
            else if (known && chance(generator, 60))
                atom.terms[i] = FIRST_VARIABLE + universal_count + below(generator, known);
            else
                atom.terms[i] = new_variable(generator, 0);
        }
        clause->head[clause->head_count++] = atom;
    }
}

/* Copies a relation, perhaps with its columns rotated or the last ones dropped. */
static void draft_copy(struct generator *generator) {
    struct literal source = some_fact(generator), target = some_literal(generator);
    for (int i = 0; i < source.arity; i++)
        source.terms[i] = new_variable(generator, 0);
    for (int i = 0, shift = below(generator, 2); i < target.arity; i++)
        target.terms[i] =
            i < source.arity ? source.terms[(i + shift) % source.arity] : some_constant(generator);
    generator->clause = (struct clause){CLAUSE_RULE, 1, 1, {source}, {target}};
}

static void draft_key(struct generator *generator) {
    struct clause *clause = &generator->clause;
    struct literal first = some_fact(generator), second = first;
    for (int i = 0; i < first.arity; i++) {
        bool determined = chance(generator, first.terms[i] < CONSTANT_COUNT ? 25 : 80);
        second.terms[i] = first.terms[i] = new_variable(generator, 0);
        if (determined || chance(generator, 15))
            second.terms[i] = new_variable(generator, 0);
        if (determined && clause->head_count < MOST_HEAD_ATOMS)
            clause->head[clause->head_count++] = equality_of(first.terms[i], second.terms[i]);
    }
    clause->body[clause->body_count++] = first;
    clause->body[clause->body_count++] = second;
}

static uint32_t positions_of(const struct literal *literals, int count, uint64_t variables) {
    uint32_t positions = 0;
    for (const struct literal *literal = literals; literal < literals + count; literal++)
        for (int i = 0; i < literal->arity && literal->predicate != EQUALS; i++)
            if (variables & variable_bit(literal->terms[i]))
                positions |= 1U << (literal->predicate * MOST_ARGUMENTS + i);
    return positions;
}

/* No cycle of positions passes through the invention of a null. */
static bool is_weakly_acyclic(const struct scenario *scenario) {
    uint32_t reaches[POSITION_COUNT] = {0}, invents[POSITION_COUNT] = {0};
    for (int i = 0; i < scenario->clause_count; i++) {
        const struct clause *rule = &scenario->clauses[i];
        uint64_t universal = variables_of(rule->body, rule->body_count, false);
        uint64_t frontier = universal & variables_of(rule->head, rule->head_count, true);
        uint32_t nulls = positions_of(rule->head, rule->head_count, ~universal);
        for (; frontier; frontier &= frontier - 1) {
            uint32_t sources = positions_of(rule->body, rule->body_count, frontier & -frontier);
            uint32_t targets = positions_of(rule->head, rule->head_count, frontier & -frontier);
            for (int source = 0; source < POSITION_COUNT; source++) {
                reaches[source] |= sources >> source & 1 ? targets | nulls : 0;
                invents[source] |= sources >> source & 1 ? nulls : 0;
            }
        }
    }
    for (int via = 0; via < POSITION_COUNT; via++)
        for (int source = 0; source < POSITION_COUNT; source++)
            reaches[source] |= reaches[source] >> via & 1 ? reaches[via] : 0;
    for (int source = 0; source < POSITION_COUNT; source++)
        for (int target = 0; target < POSITION_COUNT; target++)
            if (invents[source] >> target & 1 && reaches[target] >> source & 1)
                return false;
    return true;
}

static void try_rule(struct generator *generator) {
    struct scenario *scenario = generator->scenario;
    int kind = below(generator, generator->flavour == WITHOUT_EGDS ? 6 : 11);
    begin_clause(generator, CLAUSE_RULE);
    if (kind == 0)
        draft_copy(generator);
    else if (kind < 9)
        draft_rule(generator, kind < 6 ? 0 : kind == 6 ? 40 : 100);
    else
        draft_key(generator);
    struct reference model;
    scenario->clauses[scenario->clause_count++] = generator->clause;
    if (generator->clause.head_count && is_weakly_acyclic(scenario) &&
        reference_chase(&model, scenario, true) &&
        !(generator->flavour == KEEPS_UNA && reference_has_clash(&model)))
        generator->model = model;
    else
        scenario->clause_count--;
}

static void add_constraint(struct generator *generator) {
    struct scenario *scenario = generator->scenario;
    struct verdict verdict;
    for (bool may_be_violated = chance(generator, 30);; scenario->clause_count--) {
        begin_clause(generator, CLAUSE_CONSTRAINT);
        add_body(generator, 1 + below(generator, 3), 50);
        scenario->clauses[scenario->clause_count++] = generator->clause;
        if (!reference_judge(&generator->model, scenario, &verdict) || !verdict.violated ||
            may_be_violated || chance(generator, 2))
            return;
    }
}

static void change_constants(struct generator *generator, struct literal *literals, int count) {
    for (struct literal *literal = literals; literal < literals + count; literal++)
        for (int i = 0; i < literal->arity; i++)
            if (!is_variable(literal->terms[i]) && chance(generator, 70))
                literal->terms[i] = some_constant(generator);
}

static void add_query(struct generator *generator, int number) {
    struct scenario *scenario = generator->scenario;
    struct clause *clause = &generator->clause;
    if (number > 0 && chance(generator, 35)) {
        change_constants(generator, clause->body, clause->body_count);
        change_constants(generator, clause->head, 1);
        clause->head->predicate = (uint8_t)number;
        scenario->clauses[scenario->clause_count++] = *clause;
        return;
    }
    struct literal head = {(uint8_t)number, (uint8_t)below(generator, MOST_OUTPUTS + 1), {0}};
    for (int members = chance(generator, 20) ? 2 : 1; members > 0; members--) {
        begin_clause(generator, CLAUSE_QUERY);
        add_body(generator, 1 + below(generator, chance(generator, 25) ? MOST_BODY_ATOMS - 2 : 3),
                 8);
        for (int i = 0; i < head.arity; i++)
            head.terms[i] = some_term(generator, generator->variable_count);
        clause->head[clause->head_count++] = head;
        scenario->clauses[scenario->clause_count++] = *clause;
    }
}

/* Spells one argument out as an equality, or makes the body depend on two constants being equal. */
static void add_body_equality(struct generator *generator, struct clause *clause) {
    struct literal *atom = &clause->body[below(generator, clause->body_count)];
    struct literal equality = equality_of(some_constant(generator), 0);
    equality.terms[1] = some_constant(generator);
    if (atom->arity && chance(generator, 75)) {
        uint8_t *term = &atom->terms[below(generator, atom->arity)], original = *term;
        *term = FIRST_VARIABLE + MOST_VARIABLES - 1;
        equality = equality_of(*term, original);
        if (variable_bit(original) & ~variables_of(clause->body, clause->body_count, false)) {
            *term = original;
            return;
        }
    }
    int at = below(generator, clause->body_count + 1);
    clause->body[clause->body_count++] = clause->body[at];
    clause->body[at] = equality;
}

static void draft_scenario(struct generator *generator) {
    static const uint8_t arities[] = {0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 4};
    struct scenario *scenario = generator->scenario;
    *scenario = (struct scenario){0};
    generator->predicate_count = 3 + below(generator, PREDICATE_COUNT - 2);
    generator->first_constant = below(generator, USED_CONSTANTS);
    generator->constant_count = 3 + below(generator, USED_CONSTANTS - 3);
    for (int i = 0; i < generator->predicate_count; i++)
        generator->arities[i] = arities[below(generator, sizeof arities)];
    add_facts(generator);
    reference_chase(&generator->model, scenario, true);
    int rule_count = 2 + below(generator, 10);
    for (int attempt = 0; attempt < 40 && scenario->clause_count < rule_count; attempt++)
        try_rule(generator);
    for (int count = chance(generator, 20) ? 1 + below(generator, 2) : 0; count > 0; count--)
        add_constraint(generator);
    for (int number = 0, count = 1 + below(generator, MOST_QUERIES); number < count; number++)
        add_query(generator, number);
    for (int i = 0; i < scenario->clause_count; i++)
        if (chance(generator, 12))
            add_body_equality(generator, &scenario->clauses[i]);
}

static bool is_interesting(struct generator *generator, struct verdict *verdict) {
    struct verdict without;
    if (!reference_solve(generator->scenario, verdict))
        return false;
    if (generator->flavour == WITHOUT_EGDS)
        return true;
    return verdict->clash == (generator->flavour == BREAKS_UNA) &&
           reference_chase(&generator->model, generator->scenario, false) &&
           reference_judge(&generator->model, generator->scenario, &without) &&
           memcmp(verdict->answers, without.answers, sizeof without.answers) != 0;
}

void generate(uint64_t seed, struct scenario *scenario, struct verdict *verdict) {
    static const enum flavour flavours[] = {WITHOUT_EGDS, KEEPS_UNA, BREAKS_UNA, KEEPS_UNA,
                                            BREAKS_UNA};
    struct generator generator = {
        .random = seed, .flavour = flavours[seed % 5], .scenario = scenario};
    do
        draft_scenario(&generator);
    while (!is_interesting(&generator, verdict));
}
