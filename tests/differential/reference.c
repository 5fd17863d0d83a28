#include "tests/differential/reference.h"

#include <string.h>

enum { UNBOUND = UINT8_MAX, SMALL_MODEL_FACTS = 300, SMALL_STEPS = 12000, LARGE_STEPS = 1500000 };

struct assignment {
    uint8_t values[MOST_VARIABLES];
};

struct search {
    const struct reference *model;
    const struct scenario *scenario;
    const struct clause *clause;
    void (*on_match)(struct search *search, struct assignment assignment);
    long steps_left; /* below 0, the search has given up */

    struct reference *growing;
    bool with_egds, changed;
    struct verdict *verdict;
};

static long steps_for(const struct scenario *scenario) {
    return scenario->is_large ? LARGE_STEPS : SMALL_STEPS;
}

static int value_of(const struct assignment *assignment, int term) {
    return is_variable(term) ? assignment->values[term - FIRST_VARIABLE] : term;
}

/* A variable takes the value of its first occurrence. The others must only be equal to that. */
static bool unify(const struct reference *model, struct assignment *assignment,
                  const struct literal *pattern, const struct literal *fact) {
    for (int i = 0; i < pattern->arity; i++) {
        int value = value_of(assignment, pattern->terms[i]);
        if (value == UNBOUND)
            assignment->values[pattern->terms[i] - FIRST_VARIABLE] = fact->terms[i];
        else if (!model->equal[value][fact->terms[i]])
            return false;
    }
    return true;
}

/* Checks the body's equalities, once its other atoms have matched. */
static bool equalities_hold(const struct search *search, struct assignment *assignment) {
    for (int i = 0; i < search->clause->body_count; i++) {
        const struct literal *atom = &search->clause->body[i];
        if (atom->predicate == EQUALS &&
            !search->model->equal[value_of(assignment, atom->terms[0])]
                                 [value_of(assignment, atom->terms[1])])
            return false;
    }
    return true;
}

static void match_from(struct search *search, int position, struct assignment assignment) {
    if (position == search->clause->body_count) {
        if (equalities_hold(search, &assignment))
            search->on_match(search, assignment);
        return;
    }
    const struct literal *pattern = &search->clause->body[position];
    if (pattern->predicate == EQUALS) {
        match_from(search, position + 1, assignment);
        return;
    }
    const struct reference *model = search->model;
    for (int link = model->firsts[pattern->predicate]; link && --search->steps_left >= 0;
         link = model->nexts[link - 1]) {
        struct assignment extended = assignment;
        if (unify(model, &extended, pattern, &model->facts[link - 1]))
            match_from(search, position + 1, extended);
    }
}

static void match_clauses(struct search *search, bool rules) {
    struct assignment empty;
    memset(&empty, UNBOUND, sizeof empty);
    for (int i = 0; i < search->scenario->clause_count; i++) {
        search->clause = &search->scenario->clauses[i];
        if ((search->clause->kind == CLAUSE_RULE) == rules)
            match_from(search, 0, empty);
    }
}

static void add_fact(struct search *search, struct literal fact) {
    struct reference *model = search->growing;
    struct assignment none = {0};
    for (int link = model->firsts[fact.predicate]; link; link = model->nexts[link - 1]) {
        search->steps_left -= search->scenario->is_large && link % 4 == 0;
        if (unify(model, &none, &fact, &model->facts[link - 1]))
            return;
    }
    if (model->fact_count == (search->scenario->is_large ? MOST_MODEL_FACTS : SMALL_MODEL_FACTS)) {
        search->steps_left = -1;
        return;
    }
    model->facts[model->fact_count++] = fact;
    uint16_t *last = &model->lasts[fact.predicate];
    *(*last ? &model->nexts[*last - 1] : &model->firsts[fact.predicate]) =
        (uint16_t)model->fact_count;
    *last = (uint16_t)model->fact_count;
    search->changed = true;
}

static void add_equality(struct search *search, int left, int right) {
    struct reference *model = search->growing;
    if (model->equal[left][right] || !search->with_egds)
        return;
    bool joined[MOST_TERMS];
    for (int term = 0; term < model->term_count; term++)
        joined[term] = model->equal[left][term] || model->equal[right][term];
    for (int first = 0; first < model->term_count; first++)
        for (int second = 0; second < model->term_count; second++)
            model->equal[first][second] |= joined[first] && joined[second];
    search->changed = true;
}

static uint8_t skolem_term(struct search *search, const struct invention *invention) {
    struct reference *model = search->growing;
    int term = VALUE_COUNT;
    while (term < model->term_count &&
           memcmp(&model->inventions[term], invention, sizeof *invention) != 0)
        term++;
    if (term == MOST_TERMS) {
        search->steps_left = -1;
        return 0;
    }
    if (term == model->term_count)
        model->inventions[model->term_count++] = *invention;
    return (uint8_t)term;
}

static void apply_rule(struct search *search, struct assignment assignment) {
    const struct clause *rule = search->clause;
    uint64_t in_head = variables_of(rule->head, rule->head_count, true);
    struct invention invention = {.clause = (uint8_t)(rule - search->scenario->clauses)};
    for (uint64_t rest = in_head; rest; rest &= rest - 1)
        invention.frontier[__builtin_ctzll(rest)] = assignment.values[__builtin_ctzll(rest)];
    for (uint64_t rest = in_head; rest; rest &= rest - 1) {
        invention.variable = (uint8_t)__builtin_ctzll(rest);
        if (assignment.values[invention.variable] == UNBOUND)
            assignment.values[invention.variable] = skolem_term(search, &invention);
    }
    for (int i = 0; i < rule->head_count; i++) {
        struct literal fact = rule->head[i];
        for (int at = 0; at < fact.arity; at++)
            fact.terms[at] = (uint8_t)value_of(&assignment, fact.terms[at]);
        if (fact.predicate == EQUALS)
            add_equality(search, fact.terms[0], fact.terms[1]);
        else
            add_fact(search, fact);
    }
}

bool reference_chase(struct reference *model, const struct scenario *scenario, bool with_egds) {
    struct search search = {.model = model,
                            .scenario = scenario,
                            .on_match = apply_rule,
                            .steps_left = steps_for(scenario),
                            .growing = model,
                            .with_egds = with_egds};
    *model = (struct reference){.term_count = VALUE_COUNT};
    for (int term = 0; term < MOST_TERMS; term++)
        model->equal[term][term] = true;
    for (int i = 0; i < scenario->fact_count; i++)
        add_fact(&search, scenario->facts[i]);
    do {
        search.changed = false;
        match_clauses(&search, true);
    } while (search.changed && search.steps_left >= 0);
    return search.steps_left >= 0;
}

/* Notes every row of constants that are equal to the outputs from `column` down. */
static void note_rows(struct search *search, const struct assignment *assignment, int column,
                      int row) {
    const struct literal *head = search->clause->head;
    if (column < 0) {
        search->verdict->answers[head->predicate][row] = true;
        search->steps_left--;
        return;
    }
    for (int constant = 0; constant < CONSTANT_COUNT; constant++)
        if (search->model->equal[constant][value_of(assignment, head->terms[column])])
            note_rows(search, assignment, column - 1, row * CONSTANT_COUNT + constant);
}

static void note_match(struct search *search, struct assignment assignment) {
    if (search->clause->kind == CLAUSE_CONSTRAINT)
        search->verdict->violated = true;
    else
        note_rows(search, &assignment, search->clause->head->arity - 1, 0);
}

bool reference_has_clash(const struct reference *model) {
    for (int first = 0; first < CONSTANT_COUNT; first++)
        for (int second = 0; second < first; second++)
            if (model->equal[first][second])
                return true;
    return false;
}

bool reference_judge(const struct reference *model, const struct scenario *scenario,
                     struct verdict *verdict) {
    struct search search = {.model = model,
                            .scenario = scenario,
                            .on_match = note_match,
                            .steps_left = steps_for(scenario),
                            .verdict = verdict};
    *verdict = (struct verdict){.clash = reference_has_clash(model)};
    match_clauses(&search, false);
    return search.steps_left >= 0;
}

bool reference_solve(const struct scenario *scenario, struct verdict *verdict) {
    struct reference model;
    return reference_chase(&model, scenario, true) && reference_judge(&model, scenario, verdict);
}
